from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [("shop", "0001_initial")]
    operations = [
        migrations.AddField("Sale", "note", models.TextField(null=True)),
        migrations.RenameField("Sale", "note", "remark"),
        migrations.AddIndex("Sale", models.Index(fields=["day"], name="sale_day")),
        migrations.RemoveField("Sale", "remark"),
    ]

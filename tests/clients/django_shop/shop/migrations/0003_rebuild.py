from django.db import migrations, models


class Migration(migrations.Migration):
    """For each of these, Django copies the table and drops the old one."""

    dependencies = [("shop", "0002_in_place")]
    operations = [
        migrations.AlterField("Sale", "cents", models.FloatField()),
        migrations.AddConstraint("Sale", models.CheckConstraint(
            condition=models.Q(cents__gte=0), name="no_refunds")),
    ]

from django.db import migrations, models


def key():
    return "id", models.BigAutoField(primary_key=True, auto_created=True, serialize=False)


class Migration(migrations.Migration):
    operations = [
        migrations.CreateModel("Shop", [
            key(),
            ("code", models.CharField(max_length=8, unique=True)),
            ("land", models.CharField(max_length=8))]),
        migrations.CreateModel("Sale", [
            key(),
            ("shop", models.ForeignKey("shop.Shop", models.CASCADE)),
            ("receipt", models.IntegerField(unique=True)),
            ("day", models.DateField()),
            ("cents", models.IntegerField()),
            ("channel", models.CharField(max_length=8, default="till"))]),
    ]

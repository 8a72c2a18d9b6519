from django.db import models


class Shop(models.Model):
    code = models.CharField(max_length=8, unique=True)
    land = models.CharField(max_length=8)


class Sale(models.Model):
    shop = models.ForeignKey(Shop, models.CASCADE)
    receipt = models.IntegerField(unique=True)
    day = models.DateField()
    cents = models.IntegerField()
    channel = models.CharField(max_length=8, default="till")

from django.db import models


class Customer(models.Model):
    name = models.CharField(max_length=40)
    country = models.CharField(max_length=2)

    def __str__(self):
        return self.name


class Order(models.Model):
    customer = models.ForeignKey(Customer, models.CASCADE)
    reference = models.CharField(max_length=20)
    status = models.CharField(max_length=10)
    channel = models.CharField(max_length=10)
    placed = models.DateField()
    cents = models.IntegerField()
    note = models.TextField()

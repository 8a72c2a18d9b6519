"""A Django project at work; see ../test_projects.py."""
import datetime
import sys

import django
from django.conf import settings
from django.core.management import call_command
from django.db import IntegrityError, connection, transaction
from django.db.models import Avg, Count, F, Max, Q, Sum

import firecrest
from recorder import Recorder

PATH, WAY = sys.argv[1:]
settings.configure(
    INSTALLED_APPS=["shop"], DEFAULT_AUTO_FIELD="django.db.models.BigAutoField",
    DATABASES={"default": {
        "ENGINE": "django.db.backends.sqlite3", "NAME": PATH,
        "OPTIONS": {"factory": firecrest.Connection} if WAY == "package" else {}}})
django.setup()

from shop.models import Sale, Shop  # noqa: E402

record = Recorder(PATH, WAY, "shop_sale", lambda: connection.cursor().connection)
sales = Sale.objects


def day(number):
    return datetime.date(2025, 1, 1) + datetime.timedelta(number % 30)


def report():
    record.heavy(lambda: list(
        sales.values("day").annotate(Count("id"), Sum("cents")).order_by("day")))
    record.heavy(lambda: sales.filter(cents__gt=500).aggregate(Avg("cents"), Max("day")))
    record.heavy(lambda: list(
        sales.values("shop__land").annotate(total=Sum("cents")).order_by("-total")))
    record.heavy(lambda: list(
        sales.filter(channel="web", cents=7).order_by("receipt").values()))
    record.heavy(lambda: sales.filter(shop__land="l1", cents__range=(10, 20)).count())
    record.heavy(lambda: list(sales.values("channel").annotate(
        dear=Count("id", filter=Q(cents__gt=900))).order_by("channel")))
    record(list(Shop.objects.annotate(Sum("sale__cents")).order_by("code").values()))
    record(sales.values().get(receipt=77))


def write():
    sale = sales.create(shop_id=1, receipt=-1, day=day(40), cents=2, channel="web")
    sale.cents = 1
    sale.save()
    record(sale.id)
    record(sales.filter(cents=999).update(cents=F("cents") + 1))
    some = list(sales.filter(receipt__range=(0, 49)))
    for sale in some:
        sale.channel = "post"
    record(sales.bulk_update(some, ["channel"]))
    record([sale.id for sale in sales.bulk_create(
        [Sale(shop_id=2, receipt=n, day=day(n), cents=0) for n in range(11990, 12010)],
        update_conflicts=True, unique_fields=["receipt"], update_fields=["cents"])])
    record(sales.update_or_create(receipt=5, defaults={"cents": 77})[1])
    try:
        with transaction.atomic():
            sales.filter(cents=1).delete()
            report()
            sales.create(shop_id=1, receipt=7, day=day(0), cents=0)
    except IntegrityError as error:
        record(error)
    record(Shop.objects.get(code="s39").delete())


call_command("migrate", "shop", "0001", verbosity=0)
Shop.objects.bulk_create(Shop(code=f"s{n}", land=f"l{n % 3}") for n in range(40))
sales.bulk_create(Sale(shop_id=1 + n % 40, receipt=n, day=day(n), cents=n * 7 % 1000,
                       channel=("till", "web")[n % 7 < 2]) for n in range(12000))
record.mirror()
report()
write()
report()
for migration in "0002", "0003", "0001":
    call_command("migrate", "shop", migration, verbosity=0)
    record(sales.filter(cents=2).update(cents=3))
    record.after_migration(report, connection.close)
record(connection.introspection.table_names().count("shop_sale"))

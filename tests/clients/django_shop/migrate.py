"""Migrates a mirrored table with firecrest.django installed; see ../test_migrations.py."""
import contextlib
import datetime
import sys

import django
from django.conf import settings
from django.core.management import call_command

import firecrest

PATH, WAY = sys.argv[1:]
settings.configure(
    INSTALLED_APPS=["shop", "firecrest.django"], DEFAULT_AUTO_FIELD="django.db.models.BigAutoField",
    DATABASES={"default": {
        "ENGINE": "django.db.backends.sqlite3", "NAME": PATH,
        "OPTIONS": {"factory": firecrest.Connection} if WAY == "package" else {}}})
django.setup()

from shop.models import Sale, Shop  # noqa: E402


def administer(sql):
    with contextlib.closing(firecrest.connect(PATH)) as db:
        return db.execute(sql).fetchall()


call_command("migrate", "shop", "0001", verbosity=0)
Sale.objects.create(shop=Shop.objects.create(code="s", land="l"), receipt=1, cents=1,
                    day=datetime.date(2025, 1, 1))
administer("SELECT firecrest_mirror('shop_sale')")
for migration in "0002", "0003", "0001":
    call_command("migrate", "shop", migration, verbosity=0)
    for row in administer("SELECT table_name, state, firecrest_check() FROM firecrest_mirrors"):
        print(*row, sep=":")

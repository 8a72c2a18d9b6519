"""A plan that is saved for a query of Django's stays put; see ../test_projects.py."""
import subprocess
import sys

import django
from django.conf import settings
from django.core.management import call_command
from django.db import connection

import firecrest
import support

PATH = sys.argv[1]
settings.configure(
    INSTALLED_APPS=["shop"], DEFAULT_AUTO_FIELD="django.db.models.BigAutoField",
    DATABASES={"default": {"ENGINE": "django.db.backends.sqlite3", "NAME": PATH,
                           "OPTIONS": {"factory": firecrest.Connection}}})
django.setup()

from shop.models import Sale, Shop  # noqa: E402

ROWS, SHOPS = 12000, 4


def run(sql, *parameters):
    return connection.cursor().connection.execute(sql, parameters).fetchall()


def query(shop, cents):
    return Sale.objects.filter(shop_id=shop, cents=cents).values_list("receipt", flat=True)


def entries_read():
    """On a new connection, and with other values than the plan was saved with."""
    connection.close()
    # The source could follow this plan too, but only the mirror counts what it reads.
    run("SELECT firecrest_config('block_rows', 0)")
    assert sorted(query(2, 101)) == list(range(101, ROWS, 1000))
    return run("SELECT total(index_entries) FROM firecrest_stats")[0][0]


call_command("migrate", "shop", "0001", verbosity=0)
Shop.objects.bulk_create(Shop(code=f"s{n}", land="l") for n in range(SHOPS))
Sale.objects.bulk_create(Sale(shop_id=1 + n % SHOPS, receipt=n, day="2025-01-01", cents=n % 1000)
                         for n in range(ROWS))
run("SELECT firecrest_mirror('shop_sale')")
(by_shop,), = run("SELECT name FROM sqlite_schema WHERE name LIKE 'shop_sale_shop_id%'")
statement = query(1, 0).query.sql_with_params()[0].replace("%s", "?")
run("SELECT plan_save(?, ?)", statement, f"PLAN (shop_sale INDEX ({by_shop}))")
WHOLE_SHOP = ROWS // SHOPS
assert entries_read() == WHOLE_SHOP

run("CREATE INDEX tempting ON shop_sale(cents, shop_id)")
run("SELECT firecrest_refresh()")
run("ANALYZE")
assert entries_read() == WHOLE_SHOP

connection.close()
connection.settings_dict["NAME"] = f"{PATH}.restored"
subprocess.run(["sqlite3", "-bail", f"{PATH}.restored"], check=True, text=True,
               input=support.output_of("sqlite3", PATH, ".dump"))
run("SELECT firecrest_refresh()")
assert entries_read() == WHOLE_SHOP

run(f"DROP INDEX {by_shop}")
assert entries_read() < WHOLE_SHOP / 10
print(run("SELECT state FROM firecrest_plans")[0][0])

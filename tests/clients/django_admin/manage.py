"""A Django project with an admin, which knows nothing of Firecrest; see ../test_report.py.

usage: manage.py FILE fill | browse

`browse` prints each page, and the processor time of its quickest visit, as JSON.
"""
import json
import re
import sys
import time

import django
from django.conf import settings
from django.contrib.auth import get_user_model
from django.core.management import call_command
from django.db import connection
from django.test import Client

ORDERS, CUSTOMERS = 300_000, 2_000
PAGES = ["", "?status=paid&placed__year=2024"]
NUMBERS = "WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < {})"

settings.configure(
    SECRET_KEY="only for this test", ALLOWED_HOSTS=["testserver"], ROOT_URLCONF="office.urls",
    STATIC_URL="/static/", DEFAULT_AUTO_FIELD="django.db.models.BigAutoField",
    DATABASES={"default": {"ENGINE": "django.db.backends.sqlite3", "NAME": sys.argv[1]}},
    INSTALLED_APPS=["office", *(f"django.contrib.{name}" for name in (
        "admin", "auth", "contenttypes", "sessions", "messages"))],
    MIDDLEWARE=["django.contrib.sessions.middleware.SessionMiddleware",
                "django.contrib.auth.middleware.AuthenticationMiddleware",
                "django.contrib.messages.middleware.MessageMiddleware"],
    TEMPLATES=[{"BACKEND": "django.template.backends.django.DjangoTemplates", "APP_DIRS": True,
                "OPTIONS": {"context_processors": [
                    "django.template.context_processors.request",
                    "django.contrib.auth.context_processors.auth",
                    "django.contrib.messages.context_processors.messages"]}}])


def fill():
    call_command("migrate", run_syncdb=True, verbosity=0)
    get_user_model().objects.create_superuser("clerk")
    connection.cursor().executescript(f"""
        {NUMBERS.format(CUSTOMERS)} INSERT INTO office_customer (name, country)
        SELECT 'Customer ' || i, substr('DEFRITNLPLSE', 1 + i % 6 * 2, 2) FROM n;
        {NUMBERS.format(ORDERS)}
        INSERT INTO office_order (customer_id, reference, status, channel, placed, cents, note)
        SELECT 1 + i * 7919 % {CUSTOMERS}, printf('R%07d', i),
               CASE i * i % 7 WHEN 0 THEN 'open' WHEN 1 THEN 'sent' ELSE 'paid' END,
               iif(i % 5, 'web', 'phone'), date('2023-01-01', (i / 300) || ' days'),
               i * 104729 % 100003, 'Leave it with the neighbour at number ' || (i % 90) FROM n""")


def visit(client, page):
    connection.close()  # As Django does after each request, though not for its test client.
    start = time.process_time()
    response = client.get("/admin/office/order/" + page)
    assert response.status_code == 200
    return time.process_time() - start, re.sub(r'value="\w{64}"', "", response.content.decode())


def browse():
    client = Client()
    client.force_login(get_user_model().objects.get())
    json.dump([min(visit(client, page) for _ in range(3)) for page in PAGES], sys.stdout)


django.setup()
{"fill": fill, "browse": browse}[sys.argv[2]]()

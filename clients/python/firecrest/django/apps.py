"""The configuration that Django looks for."""
from __future__ import annotations

from typing import Any

from django.apps import AppConfig
from django.db import connections
from django.db.models.signals import post_migrate

from .._loading import load

_HAS_MIRRORS = "SELECT 1 FROM sqlite_master WHERE name GLOB '*_fc[ils]*' LIMIT 1"


def refresh_mirrors(using: str, **details: Any) -> None:
    """On Django's own connection, which has the functions that its tables may need."""
    connection = connections[using]
    if connection.vendor != "sqlite":
        return
    with connection.cursor() as cursor:
        if cursor.execute(_HAS_MIRRORS).fetchall():
            load(connection.connection)
            cursor.execute("SELECT firecrest_refresh()").fetchall()


class FirecrestConfig(AppConfig):  # type: ignore[misc]
    name = "firecrest.django"
    label = "firecrest"

    def ready(self) -> None:
        # Django sends this only for apps that have models, so it cannot be asked for ours alone.
        post_migrate.connect(refresh_mirrors)

"""Firecrest for Python's sqlite3, and for APSW.

Statements on a Connection go through Firecrest's front door: they read a table's mirror where
that is cheaper, and may have PLAN clauses. load() gives any connection the bare extension.
"""
from typing import Any, TypeVar

from ._connection import Connection, connect
from ._cursor import Cursor
from ._loading import load
from ._native import loadable_path

__all__ = ["Connection", "Cursor", "attach", "connect", "load", "loadable_path"]

_ApswConnection = TypeVar("_ApswConnection")


def attach(connection: _ApswConnection) -> _ApswConnection:
    """Loads Firecrest on an apsw.Connection, and sends its statements through the front door."""
    from . import _apsw
    given: Any = connection
    _apsw.attach(given)
    return connection

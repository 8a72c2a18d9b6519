"""Firecrest for Python's sqlite3.

Statements on a Connection go through Firecrest's front door: they read a table's mirror where
that is cheaper, and may have PLAN clauses. load() gives any connection the bare extension.
"""
from ._connection import Connection, connect
from ._cursor import Cursor
from ._loading import load
from ._native import loadable_path

__all__ = ["Connection", "Cursor", "connect", "load", "loadable_path"]

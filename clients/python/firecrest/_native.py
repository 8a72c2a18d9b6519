"""The C functions of firecrest.so and of SQLite, for what sqlite3 has no method for."""
from __future__ import annotations

import functools
import os
import sqlite3
import sys
from typing import Any


def loadable_path() -> str:
    """The path of firecrest.so."""
    return os.path.join(os.path.dirname(os.path.abspath(__file__)), "firecrest.so")


@functools.lru_cache(maxsize=None)
def extension() -> Any:
    """The functions of firecrest.h."""
    import ctypes
    return ctypes.CDLL(loadable_path())


def sqlite(*needed: str) -> Any:
    """The functions of the SQLite behind sqlite3, or None if any that are needed are hidden."""
    if sys.implementation.name != "cpython":
        return None
    try:
        import ctypes
        # The module's handle also finds the symbols of the SQLite that it is linked to.
        library = ctypes.CDLL(getattr(sys.modules["_sqlite3"], "__file__", None))
    except (ImportError, OSError):
        return None
    return library if all(hasattr(library, name) for name in needed) else None


def handle_of(db: sqlite3.Connection) -> Any:
    """Its sqlite3*, for those functions. In every CPython it is a connection's first field."""
    import ctypes
    return ctypes.c_void_p.from_address(id(db) + object.__basicsize__)


def total_changes(db: sqlite3.Connection) -> int:
    """firecrest_total_changes(), for an open connection in CPython."""
    import ctypes
    function = extension().firecrest_total_changes
    function.restype = ctypes.c_int64
    return int(function(handle_of(db)))

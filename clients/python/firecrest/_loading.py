"""Loads the extension, also on a Python that was built without load_extension."""
from __future__ import annotations

import os
import sqlite3

from . import _native
from ._native import loadable_path

_CANNOT_LOAD = (
    "firecrest: this Python cannot load SQLite extensions: its sqlite3 module has no "
    "enable_load_extension, and no shared SQLite that can load them. Use your system's python3, or "
    "build Python with --enable-loadable-sqlite-extensions."
)


def load(db: sqlite3.Connection) -> None:
    """Loads the bare extension on `db`, which may load no other extensions than before."""
    if hasattr(db, "enable_load_extension"):
        _load_by_method(db)
    else:
        _load_by_c_call(db)


def _load_by_method(db: sqlite3.Connection) -> None:
    try:
        db.load_extension(loadable_path())
    except sqlite3.OperationalError as error:
        if str(error) != "not authorized":
            raise
        db.enable_load_extension(True)
        try:
            db.load_extension(loadable_path())
        finally:
            db.enable_load_extension(False)


def _load_by_c_call(db: sqlite3.Connection) -> None:
    if not isinstance(db, sqlite3.Connection):
        raise TypeError(f"expected a sqlite3.Connection, not {type(db).__name__}")
    sqlite3.Connection.cursor(db)  # Raises if it is closed, or another thread's.
    sqlite = _native.sqlite("sqlite3_enable_load_extension", "sqlite3_load_extension")
    if sqlite is None:
        raise sqlite3.NotSupportedError(_CANNOT_LOAD)
    import ctypes
    enable, load_extension = sqlite.sqlite3_enable_load_extension, sqlite.sqlite3_load_extension
    handle = _native.handle_of(db)
    message = ctypes.c_char_p()
    enable(handle, 1)
    code = load_extension(handle, os.fsencode(loadable_path()), None, ctypes.byref(message))
    enable(handle, 0)
    reason = (message.value or b"out of memory").decode(errors="replace")
    sqlite.sqlite3_free(message)
    if code != 0:
        raise sqlite3.OperationalError(reason)

"""Shows a trace callback the application's statements, and not what ran in their place."""
from __future__ import annotations

import functools
import sqlite3
import weakref
from contextlib import contextmanager, suppress
from typing import Any, Callable, ContextManager, Iterator

from . import _native

_SQLITE_TRACE_STMT = 1

# SQLite knows each by its id, and may call after it is gone.
_tracers: weakref.WeakValueDictionary[int, Tracer] = weakref.WeakValueDictionary()


@functools.lru_cache(maxsize=None)
def _expander() -> Callable[[str, str, str], str | None]:
    """firecrest_expand() of firecrest.h."""
    import ctypes
    function = _native.extension().firecrest_expand
    function.restype = ctypes.POINTER(ctypes.c_char)
    free = ctypes.CDLL(None).free

    def expand(original: str, rewritten: str, expanded: str) -> str | None:
        text = function(original.encode(), rewritten.encode(), expanded.encode())
        try:
            return ctypes.string_at(text).decode() if text else None
        finally:
            free(text)

    return expand


@functools.lru_cache(maxsize=None)
def _filtering_callback() -> Any:
    """A callback for firecrest_trace() that leaves out Firecrest's own statements."""
    sqlite = _native.sqlite("sqlite3_expanded_sql", "sqlite3_free")
    if sqlite is None:
        return None
    from ctypes import CFUNCTYPE, c_char_p, c_int, c_uint, c_void_p, py_object, pythonapi, string_at
    is_internal, tracers = _native.extension().firecrest_is_internal, _tracers
    sqlite.sqlite3_expanded_sql.restype = c_void_p

    def trace(event: int, tracer: int, statement: int, text: bytes) -> int:
        if is_internal(c_void_p(statement), text):
            return 0
        expanded = sqlite.sqlite3_expanded_sql(c_void_p(statement))
        try:
            tracers[tracer]((string_at(expanded) if expanded else text).decode())
        except (KeyError, UnicodeDecodeError):
            pass
        finally:
            sqlite.sqlite3_free(c_void_p(expanded))
        return 0

    callback = CFUNCTYPE(c_int, c_uint, c_void_p, c_void_p, c_char_p)(trace)
    pythonapi.Py_IncRef(py_object(callback))  # A connection may outlive this module.
    return callback


class Tracer:
    """Stands between SQLite and the application's callback."""

    def __init__(self) -> None:
        self.callback: Callable[[str], object] | None = None
        self._translate: Callable[[str], str | None] | None = None

    def __call__(self, sql: str) -> None:
        shown = sql if self._translate is None else self._translate(sql)
        if shown is not None and self.callback is not None:
            with suppress(Exception):  # As sqlite3 does with the errors of a trace callback.
                self.callback(shown)

    def install(self, db: sqlite3.Connection) -> None:
        """Replaces the callback of sqlite3, whose text does not tell whose a statement is.

        A report gets back the tracer that sqlite3 has just taken from it.
        """
        callback = _filtering_callback()
        if callback is not None:
            import ctypes
            _tracers[id(self)] = self
            events = 0 if self.callback is None else _SQLITE_TRACE_STMT
            _native.extension().firecrest_trace(
                _native.handle_of(db), events, callback, ctypes.c_void_p(id(self)))

    @contextmanager
    def _translating(self, translate: Callable[[str], str | None]) -> Iterator[None]:
        outer, self._translate = self._translate, translate
        try:
            yield
        finally:
            self._translate = outer

    def muted(self) -> ContextManager[None]:
        return self._translating(lambda sql: None)

    def showing(self, original: str, rewritten: str) -> ContextManager[None]:
        """Also hides the statements that Firecrest runs inside `rewritten`."""
        return self._translating(
            lambda sql: sql if sql.startswith("BEGIN") else _expander()(original, rewritten, sql))

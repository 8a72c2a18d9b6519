"""Connections whose cursors go through the front door."""
from __future__ import annotations

import functools
import os
import sqlite3
import sys
from typing import TYPE_CHECKING, Any, Callable, Iterable, Optional, cast

from . import _native
from ._cursor import Cursor
from ._front_door import FrontDoor
from ._loading import load

_Authorizer = Callable[[int, Optional[str], Optional[str], Optional[str], Optional[str]], int]

_new_cursor: Callable[..., Cursor] = sqlite3.Connection.cursor
_execute = sqlite3.Cursor.execute


@functools.lru_cache(maxsize=256)
def _beneath(theirs: Any, ours: type) -> Any:
    """A class like `theirs`, whose calls of its sqlite3 base class reach `ours` first."""
    if not isinstance(theirs, type) or issubclass(theirs, ours):
        return theirs
    if issubclass(ours, theirs):
        return ours
    return type(theirs.__name__, (theirs, ours), {"__module__": theirs.__module__})


def _unsettling(method: Callable[..., None]) -> Callable[..., None]:
    """`method`, after which Firecrest may rewrite a statement in another way."""
    @functools.wraps(method)
    def call(self: Connection, /, *arguments: Any, **options: Any) -> None:
        self._front_door.answers.clear()
        method(self, *arguments, **options)
    return call


def _sparing_mirrors(authorizer: _Authorizer) -> _Authorizer:
    """`authorizer`, but for verdicts that would stop a mirror's trigger or a handover."""
    def authorize(action: int, first: str | None, second: str | None, database: str | None,
                  trigger: str | None) -> int:
        verdict = authorizer(action, first, second, database, trigger)
        if verdict not in (sqlite3.SQLITE_DENY, sqlite3.SQLITE_IGNORE):
            return verdict
        names = (None if name is None else name.encode() for name in (first, second, trigger))
        return int(_native.extension().firecrest_verdict(int(verdict), action, *names))
    return authorize


class Connection(sqlite3.Connection):
    """A sqlite3.Connection with Firecrest loaded, whose statements go through the front door.

    Give it as `factory` wherever a framework passes options on to sqlite3.connect.
    """

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self._front_door = FrontDoor()
        try:
            load(self)
            if os.isatty(2) and "FIRECREST_PROGRESS_BAR" not in os.environ:
                self._front_door.value_of(self, "SELECT firecrest_config('progress_bar', 1)")
        except BaseException:
            self.close()
            raise

    def cursor(self, factory: Any = Cursor) -> Any:
        return _new_cursor(self, factory if factory is Cursor else _beneath(factory, Cursor))

    def execute(self, sql: str, parameters: Any = (), /) -> Cursor:
        cursor = _new_cursor(self, Cursor)
        # Cursor.execute would do; the call is a tenth of a lookup by key.
        if self._front_door.answers.get(sql, sql) is None:
            return _execute(cursor, sql, parameters)
        return cursor.execute(sql, parameters)

    def executemany(self, sql: str, parameters: Iterable[Any], /) -> Cursor:
        return _new_cursor(self, Cursor).executemany(sql, parameters)

    def executescript(self, sql_script: str, /) -> Cursor:
        return _new_cursor(self, Cursor).executescript(sql_script)

    def set_trace_callback(self, trace_callback: Callable[[str], object] | None) -> None:
        tracer = self._front_door.tracer
        super().set_trace_callback(None if trace_callback is None else tracer)
        tracer.callback = trace_callback
        tracer.install(self)

    def set_authorizer(self, authorizer_callback: _Authorizer | None) -> None:
        self._front_door.answers.clear()
        super().set_authorizer(authorizer_callback and _sparing_mirrors(authorizer_callback))

    if hasattr(sqlite3.Connection, "deserialize"):
        def deserialize(self, data: Any, /, *, name: str = "main") -> None:
            self._front_door.answers.clear()
            super().deserialize(data, name=name)
            load(self)  # SQLite has freed the schema that our table-valued functions were in.

    @property
    def total_changes(self) -> int:
        """Without the rows that were written for mirrors."""
        counted = super().total_changes  # It raises if the connection is closed.
        if sys.implementation.name != "cpython":
            return counted
        return _native.total_changes(self)

    if not TYPE_CHECKING:  # They keep their signatures.
        create_aggregate = _unsettling(sqlite3.Connection.create_aggregate)
        create_collation = _unsettling(sqlite3.Connection.create_collation)
        create_function = _unsettling(sqlite3.Connection.create_function)


def connect(*arguments: Any, **options: Any) -> Connection:
    """As sqlite3.connect. A `factory` of your own is given Connection as a base class."""
    options["factory"] = _beneath(options.get("factory", Connection), Connection)
    return cast(Connection, sqlite3.connect(*arguments, **options))

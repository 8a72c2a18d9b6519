"""Cursors that run what the front door answers."""
from __future__ import annotations

import sqlite3
from typing import Any, Callable, Iterable, TypeVar

from ._front_door import FrontDoor
from ._scripts import starting_with, statements_of

_Self = TypeVar("_Self", bound="Cursor")
_Run = Callable[[sqlite3.Cursor, str, Any], object]

_execute = sqlite3.Cursor.execute
_executemany = sqlite3.Cursor.executemany

# What sqlite3 takes for a write: it begins a transaction before one, and counts its rows.
_WRITE = starting_with("insert|update|delete|replace")
_DEFINITION = starting_with("create|alter|drop")


def _not_as_write(sql: str) -> str:
    return ";" + sql if _WRITE.match(sql) else sql


def _begins_implicitly(db: sqlite3.Connection) -> bool:
    has_legacy_transactions = getattr(db, "autocommit", -1) == -1
    return has_legacy_transactions and db.isolation_level is not None and not db.in_transaction


class Cursor(sqlite3.Cursor):
    """The cursor of a firecrest.Connection."""

    connection: Any
    _rowcount: int | None = None  # Of a write that sqlite3 did not take for one.

    @property
    def rowcount(self) -> int:
        return super().rowcount if self._rowcount is None else self._rowcount

    def execute(self: _Self, sql: str, parameters: Any = (), /) -> _Self:
        self._rowcount = None
        door: FrontDoor = self.connection._front_door
        rewritten = door.answers[sql] if sql in door.answers else door.ask(self.connection, sql)
        try:
            self._run(_execute, sql, rewritten, parameters)
        except sqlite3.OperationalError:
            door.forget_rewrite(sql, rewritten)
            raise
        return self

    def executemany(self: _Self, sql: str, seq_of_parameters: Iterable[Any], /) -> _Self:
        self._rowcount = None
        rewritten = self.connection._front_door.ask(self.connection, sql)
        if rewritten is not None and _WRITE.match(sql) and not _WRITE.match(rewritten):
            self._rowcount = sum(Cursor.execute(self, sql, parameters).rowcount
                                 for parameters in seq_of_parameters)
        else:
            self._run(_executemany, sql, rewritten, seq_of_parameters)
        return self

    def executescript(self: _Self, sql_script: str, /) -> _Self:
        if not isinstance(sql_script, str) or "\0" in sql_script:
            super().executescript(sql_script)  # It says what is wrong.
        super().executescript(sql_script[:0])  # It commits, where sqlite3 would.
        door: FrontDoor = self.connection._front_door
        cursor = sqlite3.Cursor(self.connection)
        for sql, has_rows_or_parameters in statements_of(sql_script):
            rewritten = door.ask(self.connection, sql) or sql
            # sqlite3 would pass each row through converters and factories.
            if has_rows_or_parameters and door.may_run_for_effect(self.connection):
                door.tracer(sql)
                with door.tracer.muted():
                    door.run_for_effect(self.connection, rewritten)
                continue
            rewritten = _not_as_write(rewritten)
            with door.tracer.showing(sql, rewritten):
                for _ in cursor.execute(rewritten):
                    pass
        return self

    def _run(self, run: _Run, sql: str, rewritten: str | None, parameters: Any) -> None:
        """Has sqlite3 treat `rewritten` as it would `sql`, though it goes by the first word."""
        if rewritten is None:
            run(self, sql, parameters)
            return
        db = self.connection
        door: FrontDoor = db._front_door
        is_write = _WRITE.match(sql)
        is_hidden_write = is_write and not _WRITE.match(rewritten)
        if is_hidden_write and _begins_implicitly(db):
            _execute(self, f"BEGIN {db.isolation_level}")
        rewritten = rewritten if is_write else _not_as_write(rewritten)
        with door.tracer.showing(sql, rewritten):
            run(self, rewritten, parameters)
        if _DEFINITION.match(sql):
            _execute(self, "")  # The query that ran in its place has a column, and no row.
        if is_hidden_write and self.description is None:
            self._rowcount = door.value_of(db, "SELECT changes()")

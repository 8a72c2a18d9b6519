"""The front door for an APSW connection. It imports APSW, which the package does not require."""
from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import apsw

from ._front_door import FrontDoor
from ._native import loadable_path


class _ApswFrontDoor(FrontDoor):
    error = apsw.Error

    def rows_of(self, db: apsw.Connection, query: str, *parameters: str) -> list[Any]:
        """Runs a query of our own, unseen by the application's tracers."""
        cursor = apsw.Cursor(db)
        cursor.exec_trace = lambda *_: True
        cursor.row_trace = lambda _, row: row
        return list(cursor.execute(query, parameters))

    def value_of(self, db: apsw.Connection, query: str, *parameters: str) -> Any:
        return self.rows_of(db, query, *parameters)[0][0]

    def parts_of(self, db: apsw.Connection, script: str) -> list[tuple[str, int, int]]:
        """Nothing if an authorizer or a limit stops our query."""
        try:
            return self.rows_of(
                db, "SELECT part, parameters, may_have_rows FROM firecrest_parts(?)", script)
        except apsw.Error:
            return []


def _share_out(bindings: Any, count: int) -> tuple[Any, Any]:
    """The bindings for a part with `count` parameters, and those for the rest of its script."""
    if bindings is None or isinstance(bindings, Mapping):
        return bindings, bindings
    values = list(bindings)
    return values[:count], values[count:]


class _Cursor(apsw.Cursor):
    _door: _ApswFrontDoor

    def execute(self, statements: str, bindings: Any = None, **options: Any) -> _Cursor:
        if isinstance(statements, str) and ";" in statements.rstrip("; \t\r\n"):
            statements, bindings = self._run_to_first_row(statements, bindings, options)
        self._run(super().execute, statements, bindings, options)
        return self

    def executemany(self, statements: str, sequenceofbindings: Any, **options: Any) -> _Cursor:
        self._run(super().executemany, statements, sequenceofbindings, options)
        return self

    def _run(self, run: Any, sql: str, bindings: Any, options: dict[str, Any]) -> None:
        door = self._door
        rewritten = door.answers[sql] if sql in door.answers else door.ask(self.connection, sql)
        try:
            run(rewritten or sql, bindings, **options)
        except apsw.Error:
            door.forget_rewrite(sql, rewritten)
            raise

    def _run_to_first_row(self, script: str, bindings: Any,
                          options: dict[str, Any]) -> tuple[str, Any]:
        """Runs a script a part at a time, and gives the rest from the first that may have rows.

        APSW goes on from there by itself, as the rows are taken.
        """
        parts = self._door.parts_of(self.connection, script)
        done = 0
        for part, parameters, may_have_rows in parts[:-1]:
            if may_have_rows:
                break
            own, bindings = _share_out(bindings, parameters)
            self._run(super().execute, part, own, options)
            done += 1
        return ";\n".join(part[0] for part in parts[done:]) if done else script, bindings


def attach(connection: apsw.Connection) -> None:
    if not isinstance(connection, apsw.Connection):
        raise TypeError("firecrest: attach() takes an apsw.Connection; see connect() for sqlite3")
    theirs = connection.cursor_factory
    if not isinstance(theirs, type) or not issubclass(theirs, apsw.Cursor):
        raise TypeError("firecrest: the connection's cursor_factory must be a class of cursors")
    if issubclass(theirs, _Cursor):
        return
    could_load = connection.config(apsw.SQLITE_DBCONFIG_ENABLE_LOAD_EXTENSION, -1)
    connection.config(apsw.SQLITE_DBCONFIG_ENABLE_LOAD_EXTENSION, 1)
    try:
        connection.load_extension(loadable_path())
    finally:
        connection.config(apsw.SQLITE_DBCONFIG_ENABLE_LOAD_EXTENSION, could_load)
    bases = (_Cursor,) if theirs is apsw.Cursor else (theirs, _Cursor)
    connection.cursor_factory = type(theirs.__name__, bases, {"_door": _ApswFrontDoor()})

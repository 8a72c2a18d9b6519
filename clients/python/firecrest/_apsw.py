"""The front door for an APSW connection. It imports APSW, which the package does not require."""
from __future__ import annotations

from typing import Any

import apsw

from ._front_door import FrontDoor
from ._native import loadable_path
from ._scripts import may_have_rows


class _ApswFrontDoor(FrontDoor):
    error = apsw.Error

    def column_of(self, db: apsw.Connection, query: str, *parameters: str) -> list[Any]:
        """Runs a query of our own, unseen by the application's tracers."""
        cursor = apsw.Cursor(db)
        cursor.exec_trace = lambda *_: True
        cursor.row_trace = lambda _, row: row
        return [row[0] for row in cursor.execute(query, parameters)]

    def value_of(self, db: apsw.Connection, query: str, *parameters: str) -> Any:
        return self.column_of(db, query, *parameters)[0]

    def parts_of(self, db: apsw.Connection, script: str) -> list[str]:
        try:
            parts = self.column_of(db, "SELECT part FROM firecrest_parts(?)", script)
        except apsw.Error:
            return [script]
        return parts if len(parts) > 1 else [script]


class _Cursor(apsw.Cursor):
    _door: _ApswFrontDoor

    def execute(self, statements: str, bindings: Any = None, **options: Any) -> _Cursor:
        if bindings is None and isinstance(statements, str) and ";" in statements:
            statements = self._run_to_first_row(statements, options)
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

    def _run_to_first_row(self, script: str, options: dict[str, Any]) -> str:
        """Runs a script a part at a time, and gives the rest from the first that may have rows.

        APSW goes on from there by itself, as the rows are taken.
        """
        parts = self._door.parts_of(self.connection, script)
        for number, part in enumerate(parts[:-1]):
            if may_have_rows(part):
                return ";\n".join(parts[number:])
            self._run(super().execute, part, None, options)
        return parts[-1]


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

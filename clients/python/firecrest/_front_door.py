"""Asks Firecrest what to run in place of a statement."""
from __future__ import annotations

import re
import sqlite3
from typing import Any

from ._scripts import starting_with
from ._tracing import Tracer

_MOST_REMEMBERED = 1024

# Statements after which this connection may get a better answer, as for a new mirror.
_UNSETTLING = starting_with(
    r"(?:;[\s;]*)?(?:create|recreate|alter|drop|attach|detach|pragma|rollback)\b")
_OUR_CALL = re.compile(r"\bplan_save\b|\bfirecrest_\w+\s*\(|\bselect\s+plan\s*\(")


def _is_unsettling(sql: str) -> bool:
    """On a long text a search for a pattern takes longer than SQLite does, so it comes last."""
    text = sql.lower()
    return bool(_UNSETTLING.match(text)
                or (("plan" in text or "firecrest_" in text) and _OUR_CALL.search(text)))


class _Verbatim(str):
    """Text that sqlite3 binds as it is, whatever adapter the application has registered for str."""


class FrontDoor:
    """One for each connection. It holds no reference to that, which would keep it open."""

    error: type[Exception] = sqlite3.DatabaseError  # What the driver raises.

    def __init__(self) -> None:
        # The SQL to run, or None for the statement as it is. sqlite3 keeps it prepared likewise.
        self.answers: dict[str, str | None] = {}
        self.tracer = Tracer()

    def ask(self, db: Any, sql: str) -> str | None:
        """The SQL to run in place of `sql`, if any, as of now."""
        if not isinstance(sql, str):
            return None  # sqlite3 will say what is wrong.
        self.answers.pop(sql, None)
        try:
            rewritten: str | None = self.value_of(db, "SELECT firecrest_rewrite(?)", sql)
        except self.error:
            # An authorizer, a limit or a deadline that stops our query may allow the statement.
            if self._try(db, "SELECT firecrest_refused(?)", sql):
                raise
            return None
        if _is_unsettling(sql):
            self.answers.clear()
            return rewritten
        if len(self.answers) >= _MOST_REMEMBERED:
            self.answers.clear()
        self.answers[sql] = rewritten
        return rewritten

    def forget_rewrite(self, sql: str, rewritten: str | None) -> None:
        """After an error: `sql` may have been rewritten for a table that has since been replaced.

        If Ctrl-C caused the error, Python raises its KeyboardInterrupt on entering this call.
        """
        if rewritten is not None:
            self.answers.pop(sql, None)

    def may_run_for_effect(self, db: Any) -> bool:
        """Whether the authorizer allows that."""
        return self._try(db, "SELECT firecrest_run('')") is not None

    def _try(self, db: Any, query: str, *parameters: str) -> Any:
        """As value_of, but None if the query fails."""
        try:
            return self.value_of(db, query, *parameters)
        except self.error:
            return None

    def run_for_effect(self, db: Any, sql: str) -> None:
        """Runs `sql` to its end as a script does: no row is decoded, and a parameter is NULL."""
        sqlite3.Cursor(db).execute("SELECT firecrest_run(?)", [_Verbatim(sql)]).fetchall()

    def value_of(self, db: Any, query: str, *parameters: str) -> Any:
        """Runs a query of our own, unseen by the application's factories and tracer."""
        text_factory, db.text_factory = db.text_factory, str
        try:
            with self.tracer.muted():
                bound = [_Verbatim(text) for text in parameters]
                return sqlite3.Cursor(db).execute(query, bound).fetchall()[0][0]
        finally:
            db.text_factory = text_factory

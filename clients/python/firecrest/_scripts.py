"""Splits a script into statements, in time that is linear in its length."""
from __future__ import annotations

import re
import sqlite3
from typing import Iterator, NamedTuple

# Quotations and comments are matched only to be passed over.
_TOKEN = re.compile(r"""
    '[^']*'? | "[^"]*"? | `[^`]*`? | \[[^\]]*\]? | --[^\n]* | /\*.*?(?:\*/|\Z)
    | (?P<end>;)
    | (?P<mark>[?:@] | (?<![\w$])\$ | \breturning\b)
    """, re.VERBOSE | re.DOTALL | re.IGNORECASE)


def starting_with(words: str) -> re.Pattern[str]:
    """Matches a statement whose first word is one of "a|b|c"."""
    return re.compile(r"(?:\s|--[^\n]*\n|/\*(?:[^*]|\*(?!/))*\*/)*(?:" + words + ")",
                      re.IGNORECASE)


_QUERY = starting_with("select|values|with")


class Statement(NamedTuple):
    sql: str
    has_rows_or_parameters: bool  # It may.


def statements_of(script: str) -> Iterator[Statement]:
    start, marked = 0, False
    for token in _TOKEN.finditer(script):
        marked = marked or token.lastgroup == "mark"
        # Only in a trigger does a semicolon leave the statement unfinished.
        if token.lastgroup == "end" and sqlite3.complete_statement(script[start:token.end()]):
            yield Statement(script[start:token.end()], marked or bool(_QUERY.match(script, start)))
            start, marked = token.end(), False
    yield Statement(script[start:], marked or bool(_QUERY.match(script, start)))

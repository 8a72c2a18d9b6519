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
_QUERY = re.compile(r"(?:\s|--[^\n]*\n|/\*(?:[^*]|\*(?!/))*\*/)*(?:select|values|with)\b",
                    re.IGNORECASE)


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

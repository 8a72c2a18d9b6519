"""Keeps Firecrest's tables out of the migrations that Alembic generates.

In env.py:

    context.configure(..., include_name=firecrest.alembic.include_name)
"""
from __future__ import annotations

import re
import sys
from typing import Mapping

_OUR_TABLE = re.compile(r".*_fc(?:pages|log|unique|state|rules|keys)|firecrest_saved_plans",
                        re.DOTALL)


def include_name(name: str | None, type_: str, parent_names: Mapping[str, str | None]) -> bool:
    """False for the parts of mirrors, the pages of Firecrest tables, and the saved plans."""
    if type_ != "table" or name is None:
        return True
    return not (_OUR_TABLE.fullmatch(name)
                or _is_named_mirror(name, parent_names.get("schema_name")))


def _is_named_mirror(table: str, schema: str | None) -> bool:
    """Only the database can tell, and Alembic shows that only while it runs env.py."""
    try:
        connection = sys.modules["alembic.context"].get_bind()
    except (KeyError, NameError):
        return False
    return bool(connection.dialect.has_table(connection, f"{table}_fcstate", schema=schema))

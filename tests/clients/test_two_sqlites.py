"""APSW has a SQLite of its own inside, beside that of sqlite3."""
import sys

import pytest

from support import LAUNCHER, make_sales, output_of

PROGRAM = """
import sys
import apsw
import firecrest

def by_apsw():
    db = apsw.Connection(sys.argv[1])
    db.enable_load_extension(True)
    db.load_extension(firecrest.loadable_path())
    return db

ways = {"apsw": by_apsw, "sqlite3": lambda: firecrest.connect(sys.argv[1])}
connections = [ways[name]() for name in sys.argv[2:]]
for db in connections * 2:
    query = "SELECT sum(cents) FROM sale PLAN (sale NATURAL)"
    (rewritten,), = db.execute("SELECT firecrest_rewrite(?)", (query,))
    print(*list(db.execute(rewritten))[0], *list(db.execute("SELECT firecrest_check()"))[0])
print(len({list(db.execute("SELECT sqlite_source_id()"))[0] for db in connections}))
"""


@pytest.mark.parametrize("launcher", [[], LAUNCHER])
@pytest.mark.parametrize("order", [["apsw", "sqlite3"], ["sqlite3", "apsw"]])
def test_both_load_the_same_file(launcher, order, tmp_path):
    path = make_sales(tmp_path / "shop.db")
    output = output_of(*launcher, sys.executable, "-c", PROGRAM, path, *order, *order)
    assert output.splitlines() == ["990000 ok"] * 8 + ["2"]

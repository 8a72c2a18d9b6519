"""Deep statements on a thread with the 512 KiB of stack that macOS gives it."""
import sys

import pytest

from support import output_of

PROGRAM = """
import sqlite3, sys, threading
import firecrest

def run():
    for module in (sqlite3, firecrest):
        db = module.connect(":memory:")
        db.execute("CREATE TABLE t (a INTEGER PRIMARY KEY, b)")
        db.executemany("INSERT INTO t VALUES (?, ?)", [(i, i % 7) for i in range(300)])
        if module is firecrest:
            db.execute("SELECT firecrest_mirror('t'), firecrest_config('block_rows', 0)")
        print(sorted(db.execute(sys.argv[1])))
    print(*db.execute("SELECT firecrest_config('engine_runs')").fetchone())

threading.stack_size(512 << 10)
threading.Thread(target=run).start()
"""


def chain(length):
    tables = (f"c{i + 1} AS (SELECT max(a) + 1 AS a, b FROM c{i} GROUP BY b)"
              for i in range(length))
    return f"WITH c0 AS (SELECT a, b FROM t), {', '.join(tables)} SELECT * FROM c{length}"


def compound(operator, arms):
    return operator.join(f" SELECT a + {i % 5} FROM t WHERE a < {9 + i} " for i in range(arms))


@pytest.mark.parametrize("query, by_engine", [
    (chain(22), True), (chain(190), False), (compound("UNION", 499), True),
    (compound("INTERSECT", 15), True), (compound("INTERSECT", 400), False)],
    ids=["short chain", "long chain", "union", "short intersection", "long intersection"])
def test_a_deep_query_gets_its_rows(query, by_engine):
    expected, rows, runs = output_of(sys.executable, "-c", PROGRAM, query).splitlines()
    assert rows == expected != "[]"
    assert int(runs) == by_engine

"""What is APSW's own. tests/drivers has the cases that all clients share."""
import sqlite3

import apsw
import pytest

import firecrest
from support import make_sales, reads

TOTALS = "SELECT shop, sum(cents) FROM sale GROUP BY shop"


@pytest.fixture
def connect(tmp_path):
    path = str(make_sales(tmp_path / "shop.db"))
    return lambda: apsw.Connection(path)


@pytest.mark.parametrize("script", [
    f"{TOTALS};", "SELECT 1; SELECT 2 -- two\n; PRAGMA user_version", " ; -- nothing",
    "CREATE TEMP TABLE t (a); PRAGMA user_version; INSERT INTO t VALUES (1) RETURNING a; SELECT 2"])
def test_a_script_gives_all_its_rows(connect, script):
    assert list(firecrest.attach(connect()).execute(script)) == list(connect().execute(script))


@pytest.mark.parametrize("bindings", [
    (1, 2, 3), {"a": 1, "b": 2}, range(3), (1,), (1, 2), (1, 2, 3, 4), None, 7])
def test_a_script_shares_out_its_bindings(connect, bindings):
    def outcome(db):
        try:
            rows = list(db.execute(
                "CREATE TEMP TABLE t (a); INSERT INTO t VALUES (:a); DROP TABLE IF EXISTS u;"
                "INSERT INTO t VALUES (:b); SELECT a + :a FROM t", bindings))
        except (apsw.BindingsError, TypeError) as error:
            rows = type(error)
        return rows, db.table_exists("temp", "t") and list(db.execute("SELECT * FROM t"))

    assert outcome(firecrest.attach(connect())) == outcome(connect())


def test_the_applications_cursors_and_rows_stay(connect):
    class Own(apsw.Cursor):
        pass

    db = connect()
    db.cursor_factory, db.row_trace = Own, lambda cursor, row: list(row)
    assert firecrest.attach(firecrest.attach(db)) is db
    cursor = db.execute(TOTALS)
    assert isinstance(cursor, Own)
    assert list(cursor) == [list(row) for row in connect().execute(TOTALS)] and reads(db) > 0
    assert list(db.executemany("SELECT cents FROM sale WHERE id = ?", [[1], [2]])) == [[1], [2]]


def test_another_connection_is_refused():
    with pytest.raises(TypeError, match="takes an apsw.Connection"):
        firecrest.attach(sqlite3.connect(":memory:"))

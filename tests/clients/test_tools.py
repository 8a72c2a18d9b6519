"""pandas, sqlite-utils and Datasette, unmodified."""
import contextlib
import json
import sqlite3
import sys

import pandas
import pytest
import sqlite_utils

import firecrest
from support import LAUNCHER, READS, make_sales, output_of, reads

TOTALS = "SELECT shop, day, avg(cents) AS mean FROM sale GROUP BY shop, day"


@pytest.fixture
def path(tmp_path):
    return make_sales(tmp_path / "shop.db")


@pytest.fixture
def plain(tmp_path):
    with contextlib.closing(sqlite3.connect(make_sales(tmp_path / "plain.db", False))) as db:
        yield db


@pytest.fixture
def db(path):
    with contextlib.closing(firecrest.connect(path)) as db:
        yield db


def test_pandas(db, plain):
    more = pandas.DataFrame({"shop": ["s9", None], "cents": [5, 6], "day": "2025-02-01"})
    for connection in db, plain:
        assert more.to_sql("sale", connection, if_exists="append", index=False) == 2
    pandas.testing.assert_frame_equal(pandas.read_sql(TOTALS, db), pandas.read_sql(TOTALS, plain))
    assert reads(db) > 0


def test_sqlite_utils_as_a_library(db, plain):
    def results(connection):
        tools = sqlite_utils.Database(connection)
        sale = tools["sale"]
        sale.upsert_all([{"id": 1, "cents": 500}, {"id": 30000, "cents": 501}], pk="id")
        yield sale.count_where("cents > ? AND shop = ?", [98, "s1"])
        yield sale.analyze_column("shop")
        sale.transform(types={"cents": float}, drop={"day"})
        yield list(tools.query("SELECT shop, sum(cents) FROM sale GROUP BY shop"))

    assert list(results(db)) == list(results(plain))
    assert reads(db) > 0


def test_sqlite_utils_as_a_command(path):
    query = [sys.executable, "-m", "sqlite_utils", "query", path]
    planned = f"{TOTALS} PLAN SORT (sale NATURAL)"
    assert output_of(*LAUNCHER, *query, planned) == output_of(*query, TOTALS)


def test_datasette(path):
    program = """if True:
        import asyncio, json, sys
        from datasette.app import Datasette

        async def main(path, page, sql):
            # With one thread there is one connection, whose counters the query shows.
            client = Datasette([path], settings={"num_sql_threads": 1}).client
            shown = (await client.get(page)).json()
            counted = await client.get("/shop.json", params={"sql": sql})
            del shown["query_ms"]
            print(json.dumps([shown, counted.json()["rows"]]))

        asyncio.run(main(*sys.argv[1:]))"""
    page = "/shop/sale.json?cents__gt=50&_facet=shop&_facet=day&_nosuggest=1"
    command = [sys.executable, "-c", program, path, page]
    expected, _ = json.loads(output_of(*command, "SELECT 0"))
    shown, [[read]] = json.loads(output_of(*LAUNCHER, *command, READS.format("sale")))
    assert shown == expected
    assert len(shown["facet_results"]["shop"]["results"]) == 4
    assert read > 0

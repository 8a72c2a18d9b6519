"""Runs the filter and scan queries of the last benchmark on Firebird and DuckDB.

usage: peers.py RESULTS.tsv DIRECTORY FLIGHTS.db FLIGHTS.csv
"""
import csv
import os
import re
import sqlite3
import statistics
import struct
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

ROUNDS = 5
COLUMNS = ("id BIGINT NOT NULL, departed BIGINT, delay BIGINT, distance BIGINT, "
           "origin CHAR(3), destination CHAR(3)")
INDEXED = ("departed", "delay", "distance", "origin", "destination")


class Run(NamedTuple):
    seconds: float
    values: list[int]


def output_of(command: list[str], lines: list[str], **environment: str) -> str:
    return subprocess.run(command, input="\n".join(lines), env=os.environ | environment,
                          stdout=subprocess.PIPE, text=True, check=True).stdout


def quote(text: object) -> str:
    return "'" + str(text).replace("'", "''") + "'"


def on_duckdb(queries: list[str], database: Path, flights_csv: str) -> list[Run]:
    # Only a table that has been written to a file is compressed, which makes it faster.
    setup = [f"ATTACH {quote(database)} AS flights", "USE flights",
             "CREATE OR REPLACE TABLE t AS "
             f"SELECT row_number() OVER () AS id, * FROM read_csv({quote(flights_csv)})",
             "CREATE OR REPLACE VIEW plain AS SELECT * FROM t", "CHECKPOINT"]
    output = output_of(["node", str(Path(__file__).with_name("duckdb.js"))], setup + queries)
    replies = [re.split(r"[\t|]", line) for line in output.splitlines()[len(setup):]]
    return [Run(float(seconds), [int(v) for v in values]) for seconds, *values in replies]


class Firebird:
    """Embedded Firebird, with its settings, locks and database in one directory."""

    def __init__(self, home: Path, flights: sqlite3.Connection) -> None:
        self.home = home.resolve()
        self.database = self.home / "flights.fdb"
        if not (self.home / "ready").exists():
            print("Loading the flights into Firebird", file=sys.stderr)
            self.configure()
            self.load(flights)
            (self.home / "ready").touch()

    def configure(self) -> None:
        self.home.mkdir(parents=True, exist_ok=True)
        installed = next(Path("/usr/lib").glob("*/firebird/3.0"))
        for name in ("plugins", "intl", "firebird.msg"):
            (self.home / name).unlink(missing_ok=True)
            (self.home / name).symlink_to(installed / name)
        (self.home / "firebird.conf").write_text(
            "Providers = Engine12\nDefaultDbCachePages = 32768\n"
            f"ExternalFileAccess = Restrict {self.home}\n")

    def load(self, flights: sqlite3.Connection) -> None:
        records = self.home / "flights.bin"
        with records.open("wb") as file:
            for *numbers, origin, destination in flights.execute("SELECT * FROM t"):
                file.write(struct.pack("=4q3s3s", *numbers, origin.encode(), destination.encode()))
        self.database.unlink(missing_ok=True)
        self.isql([f"CREATE DATABASE {quote(self.database)} PAGE_SIZE 8192;",
                   f"CREATE TABLE original EXTERNAL {quote(records)} ({COLUMNS});",
                   f"CREATE TABLE t ({COLUMNS}); CREATE TABLE plain ({COLUMNS}); COMMIT;",
                   "INSERT INTO t SELECT * FROM original;",
                   "INSERT INTO plain SELECT * FROM original; COMMIT;",
                   "ALTER TABLE t ADD PRIMARY KEY (id);",
                   *(f"CREATE INDEX ix_{column} ON t ({column});" for column in INDEXED)])
        records.unlink()

    def isql(self, lines: list[str]) -> str:
        return output_of(["isql-fb", "-quiet", "-bail", "-user", "SYSDBA"], lines + [""],
                         FIREBIRD=str(self.home), FIREBIRD_LOCK=str(self.home))

    def run(self, queries: list[str]) -> list[Run]:
        output = self.isql([f"CONNECT {quote(self.database)}; SET HEADING OFF; SET STATS ON;",
                            *(query.replace("LIMIT", "ROWS") + ";" for query in queries)])
        reports = re.findall(r"(.*?)Current memory.*?Elapsed time= *([\d.]+).*?Fetches = \d+",
                             output.replace("SQL>", ""), re.DOTALL)
        return [Run(float(seconds), [int(v) for v in rows.split()]) for rows, seconds in reports]


def mean_of_medians(queries: list[str], runs: list[Run], flights: sqlite3.Connection) -> float:
    """Takes the runs of these queries off the list, and checks their rows."""
    medians = []
    for query in queries:
        expected = [value for row in flights.execute(query) for value in row]
        own = [runs.pop(0) for _ in range(ROUNDS + 1)]
        if any(run.values != expected for run in own):
            sys.exit(f"error: a peer's result differs: {query}")
        medians.append(statistics.median(run.seconds for run in own[1:]))
    return statistics.mean(medians)


def main() -> None:
    results, directory, flights_db, flights_csv = sys.argv[1:]
    with open(results) as file:
        rows = [row for row in csv.DictReader(file, delimiter="\t")
                if (row["dataset"], row["scale"]) == ("flights", "1")
                and re.match("literal/|scan", row["workload"])]
    if not rows:
        sys.exit("error: the benchmark ran none of the queries that the peers run")
    flights = sqlite3.connect(flights_db)
    for name in ("t", "plain"):
        flights.execute(f"CREATE TEMP VIEW {name} AS SELECT rowid AS id, * FROM flights")
    queries = [q for row in rows for q in row["sql"].split(";") for _ in range(ROUNDS + 1)]
    peers = [Firebird(Path(directory) / "firebird", flights).run(queries),
             on_duckdb(queries, Path(directory) / "flights.duckdb", flights_csv)]
    print(f"\n{'flights, in ms':20} {'ordinary':>9} {'Firecrest':>9} {'Firebird':>9} {'DuckDB':>9}")
    for row in rows:
        times = [float(row["ordinary"]), float(row["firecrest"]),
                 *(mean_of_medians(row["sql"].split(";"), runs, flights) for runs in peers)]
        print(f"{row['workload']:20}", *(f"{seconds * 1000:9.2f}" for seconds in times))


if __name__ == "__main__":
    main()

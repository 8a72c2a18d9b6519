"""What the tests of the clients share."""
import contextlib
import sqlite3
import subprocess
import sys
from pathlib import Path

import firecrest

HERE = Path(__file__).parent
LAUNCHER = [sys.executable, "-m", "firecrest"]
READS = """SELECT total(natural_reads + indexed_reads + index_entries) FROM firecrest_stats
           WHERE table_name = '{}'"""


def make_sales(path, mirrored=True):
    with contextlib.closing(sqlite3.connect(path)) as db:
        db.executescript((HERE / "sale.sql").read_text())
    if mirrored:
        mirror(path, "sale")
    return path


def mirror(path, table):
    with contextlib.closing(firecrest.connect(path)) as db:
        db.execute("SELECT firecrest_mirror(?)", (table,))


def reads(db, table="sale"):
    """How many rows of the table's mirror a connection has looked at."""
    return db.execute(READS.format(table)).fetchone()[0]


def output_of(*command, timeout=300):
    done = subprocess.run(command, capture_output=True, text=True, timeout=timeout)
    assert done.returncode == 0 and not done.stderr, done.stderr
    return done.stdout

"""The same writes to a Firecrest table and to a mirrored one, and what a replica must answer."""
import contextlib
import sqlite3
import subprocess
import tempfile
import time
import unittest
from pathlib import Path

TABLES = "kept", "mirrored"
COLUMNS = "id INTEGER PRIMARY KEY, batch INTEGER, shop TEXT, cents INTEGER"
ROWS_IN_BATCH = 100
SET_UP = [
    f"CREATE VIRTUAL TABLE kept USING firecrest({COLUMNS})",
    f"CREATE TABLE mirrored({COLUMNS})",
    *(f"CREATE INDEX {table}_{column} ON {table}({column})"
      for table in TABLES for column in ("shop", "cents")),
    "SELECT firecrest_mirror('mirrored')",
]
QUERIES = [
    "SELECT shop, count(*), sum(cents) FROM {} GROUP BY shop",
    "SELECT count(*), sum(id) FROM {} WHERE shop IN ('s1', 's2') AND cents < 50",
    "SELECT batch, count(*) FROM {} GROUP BY batch",
]


def writes(batch):
    """The statements of one transaction."""
    for table in TABLES:
        yield (f"WITH RECURSIVE n(i) AS (SELECT {batch * ROWS_IN_BATCH} UNION ALL SELECT i + 1 "
               f"FROM n LIMIT {ROWS_IN_BATCH}) "
               f"INSERT INTO {table} SELECT i, {batch}, 's' || (i % 7), i % 500 FROM n")
        yield (f"UPDATE {table} SET cents = cents + 1 "
               f"WHERE shop = 's{batch % 7}' AND cents = {batch % 500}")


class ReplicationTest(unittest.TestCase):
    def setUp(self):
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory()))

    def start(self, *command, log, **options):
        with open(self.folder / log, "w") as output:
            process = subprocess.Popen(command, stdout=output, stderr=output, **options)
        self.addCleanup(process.wait)
        self.addCleanup(process.kill)
        return process

    def await_true(self, condition, what):
        deadline = time.monotonic() + 120
        while not condition():
            self.assertLess(time.monotonic(), deadline, f"gave up waiting until {what}")
            time.sleep(0.2)

    def checked_answers(self, path, batches):
        """Checks a replica that must have all of `batches`, and returns its answers."""
        with contextlib.closing(sqlite3.connect(path)) as db:
            def rows(sql):
                return db.execute(sql).fetchall()

            self.assertEqual(rows("SELECT firecrest_check()"), [("ok",)])
            self.assertEqual(rows("PRAGMA integrity_check"), [("ok",)])
            self.assertEqual(rows("SELECT state FROM firecrest_mirrors"), [("current",)])
            source = "(SELECT * FROM mirrored WHERE random() NOT NULL LIMIT -1)"
            expected = [rows(query.format(source)) for query in QUERIES]
            reads = ("SELECT natural_reads + index_entries FROM firecrest_stats "
                     "WHERE table_name = 'mirrored'")
            before = rows(reads)
            for table in TABLES:
                self.assertEqual([rows(query.format(table)) for query in QUERIES], expected)
            self.assertGreater(rows(reads), before)
        self.assertLessEqual({(batch, ROWS_IN_BATCH) for batch in batches}, set(expected[-1]))
        return expected

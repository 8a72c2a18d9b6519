"""One random application, played with or without Firecrest; see test_random_application.py.

usage: random_application.py plain|package|launcher FIRST_SEED SEEDS

It prints a line of JSON for each seed: all that the application observed, step by step. The seed
alone decides what it does, so the three ways must print the same.
"""
import contextlib
import functools
import json
import math
import random
import sqlite3
import sys
import tempfile
import threading

import firecrest
import random_sql as sql

STEPS = 70

# What sqlite.org/security.html suggests for a hardened host, and stricter.
LIMITS = {
    sqlite3.SQLITE_LIMIT_FUNCTION_ARG: [3, 8],
    sqlite3.SQLITE_LIMIT_EXPR_DEPTH: [10, 20],
    sqlite3.SQLITE_LIMIT_COLUMN: [12, 100],
    sqlite3.SQLITE_LIMIT_COMPOUND_SELECT: [2, 3],
    sqlite3.SQLITE_LIMIT_VARIABLE_NUMBER: [1, 10],
    sqlite3.SQLITE_LIMIT_LENGTH: [4000, 1000000],
    sqlite3.SQLITE_LIMIT_SQL_LENGTH: [3000, 100000],
    sqlite3.SQLITE_LIMIT_VDBE_OP: [25000],
}
PRAGMAS = ["recursive_triggers", "foreign_keys", "trusted_schema", "legacy_alter_table",
           "reverse_unordered_selects", "count_changes", "cell_size_check"]
OWN_TABLES = {"t", "audit", "aside", "sqlite_sequence"}


def strict_lower(text):
    """An application's function, which is never given NULL by a NOT NULL column."""
    return text.lower()


def strict_root(number):
    """Another, which is never given a negative id that the table does not have."""
    return math.isqrt(number)


class Application:
    def __init__(self, way, seed):
        self.way = way
        self.random = random.Random(seed)
        self.table = sql.Table(self.random)
        self.observed = []
        self.mirrored_reads = 0
        self.journal = self.random.choice(["WAL", "DELETE"])
        for path in "one.db", "two.db", "main.db":
            self.create(path)
        self.db = self.connect("main.db")

    def connect(self, path, with_firecrest=True, **options):
        module = firecrest if with_firecrest and self.way == "package" else sqlite3
        db = module.connect(path, isolation_level=None, **options)
        for function in strict_lower, strict_root:
            db.create_function(function.__name__, 1, function, deterministic=True)
        db.execute("PRAGMA synchronous = OFF")
        if with_firecrest:
            self.administer(db, "SELECT firecrest_config('block_rows', 0)")
        return db

    def other(self, **options):
        """Another program. It has Firecrest only under the launcher."""
        return contextlib.closing(self.connect("main.db", with_firecrest=False, **options))

    def create(self, path):
        with contextlib.closing(self.connect(path)) as db:
            if path == "main.db":
                db.execute(f"PRAGMA journal_mode = {self.journal}")
            for statement in self.table.creation(self.random):
                db.execute(statement)
            self.administer(db, "SELECT firecrest_mirror('t')")

    def administer(self, db, call):
        """A call of Firecrest's, which the plain way leaves out. It must succeed."""
        try:
            if self.way != "plain":
                db.execute(call).fetchall()
        except sqlite3.Error as error:
            self.observed.append([call, str(error)])

    def forget_changes(self):
        """After a refresh, which writes, and so sets changes()."""
        self.db.execute("DELETE FROM aside WHERE 0").fetchall()

    def run(self, statement, db=None):
        db = db or self.db
        try:
            outcome = sorted(map(repr, db.execute(statement)))
        except sqlite3.Error as error:
            outcome = f"{type(error).__name__}: {error}"
        self.observed.append([statement, outcome, db.in_transaction])

    def write(self, statement, db=None):
        before = self.db.total_changes
        self.run(statement, db)
        self.run("SELECT changes(), last_insert_rowid()", db)
        self.observed.append(["total_changes", self.db.total_changes - before])

    def report(self, table="t"):
        self.run(sql.report(self.random, table))

    def finish_transaction(self):
        self.run("COMMIT")
        self.run("ROLLBACK")

    def play(self):
        steps = {
            self.report: 20, self.own_write: 18, self.others_write: 10, self.transaction: 6,
            self.bulk_transaction: 2, self.add_trigger: 3, self.temp_trigger: 2,
            self.temp_table: 1, self.attach: 3, self.deserialize: 1, self.authorize: 4,
            self.limit: 2, self.pragma: 3, self.trace: 2, self.migrate: 5, self.rebuild: 1,
            self.switch_triggers_off: 1, self.drop_unknown_tables: 1, self.contend: 1,
            self.fill_database: 1, self.refresh: 4, self.reconnect: 2}
        for step in self.random.choices(list(steps), list(steps.values()), k=STEPS):
            step()
        self.refresh()
        self.report()
        self.count_reads()
        if self.way != "plain":
            check = self.db.execute("SELECT firecrest_check()").fetchone()[0]
            self.observed += [] if check == "ok" else [["firecrest_check", check]]
        self.db.close()

    def count_reads(self):
        if self.way != "plain":
            reads = "SELECT total(natural_reads + indexed_reads) FROM firecrest_stats"
            self.mirrored_reads += self.db.execute(reads).fetchone()[0]

    def own_write(self):
        self.write(self.table.write(self.random))

    def others_write(self):
        self.finish_transaction()
        with self.other() as other:
            other.execute(f"PRAGMA recursive_triggers = {self.random.randrange(2)}")
            for _ in range(self.random.randint(1, 4)):
                self.write(self.table.write(self.random), other)
        self.report()

    def transaction(self):
        self.run(self.random.choice(
            ["BEGIN", "BEGIN", "COMMIT", "ROLLBACK", "SAVEPOINT s", "RELEASE s", "ROLLBACK TO s"]))

    def bulk_transaction(self):
        """Enough rows to be folded, and a deadline that has passed by the time of COMMIT."""
        self.run("BEGIN")
        self.write(self.table.bulk_insert(self.random))
        self.db.set_progress_handler(lambda: 1, self.random.choice([400, 1000]))
        before = self.db.total_changes
        self.run("COMMIT")
        self.db.set_progress_handler(None, 0)
        self.observed.append(["total_changes", self.db.total_changes - before])
        self.report()

    def fill_database(self):
        """There is no room for another page by the time of COMMIT."""
        self.finish_transaction()
        self.run("BEGIN")
        self.write("UPDATE t SET v = v WHERE 1")
        pages = self.db.execute("PRAGMA page_count").fetchone()[0]
        self.db.execute(f"PRAGMA max_page_count = {pages}")
        self.run("COMMIT")
        self.db.execute("PRAGMA max_page_count = 1000000")

    def add_trigger(self):
        name = self.random.choice(["first", "second"])
        self.run(f"DROP TRIGGER IF EXISTS {name}")
        self.run(f"CREATE TRIGGER {name} {self.random.choice(sql.TRIGGERS)}")

    def temp_trigger(self):
        if not self.table.takes_temp_triggers:
            return
        self.finish_transaction()
        with self.other() as other:
            other.execute(f"CREATE TEMP TRIGGER passing {self.random.choice(sql.TRIGGERS)}")
            for _ in range(3):
                self.write(self.table.write(self.random), other)
        self.report()

    def temp_table(self):
        self.run("CREATE TEMP TABLE t AS SELECT * FROM main.t WHERE v % 2")
        self.report()
        self.report("main.t")
        self.run("DROP TABLE temp.t")

    def attach(self):
        self.finish_transaction()
        for path in self.random.choices(["one.db", "two.db"], k=3):
            self.run(f"ATTACH '{path}' AS shard")
            if self.random.random() < 0.3:
                self.write(f"UPDATE shard.t SET v = v + 1 WHERE g = {self.random.randrange(9)}")
            self.run(sql.REPORTS[0].format("shard.t"))
            self.run("DETACH shard")

    def deserialize(self):
        with contextlib.closing(self.connect(":memory:")) as db:
            for number, path in enumerate(self.random.choices(["one.db", "two.db"], k=3)):
                with open(path, "rb") as file:
                    db.deserialize(file.read())
                # SQLite would not prepare the same text again.
                self.run(sql.REPORTS[0].format("t") + " " * number, db)

    def authorize(self):
        """For a while, it allows only the application's own tables, functions or columns."""
        verdict = self.random.choice([sqlite3.SQLITE_DENY, sqlite3.SQLITE_IGNORE])
        writes = sqlite3.SQLITE_INSERT, sqlite3.SQLITE_UPDATE, sqlite3.SQLITE_DELETE
        refuses = self.random.choice([
            lambda action, table, name: action in writes and table not in OWN_TABLES,
            lambda action, table, name: action == sqlite3.SQLITE_FUNCTION and name == "char",
            lambda action, table, name: action == sqlite3.SQLITE_FUNCTION and name == "sum",
            lambda action, table, name: action == sqlite3.SQLITE_READ and table not in OWN_TABLES,
            lambda action, table, name: action == sqlite3.SQLITE_READ and name == "g",
            lambda action, table, name: action == sqlite3.SQLITE_READ and name == "code"])
        self.db.set_authorizer(lambda *asked: verdict if refuses(*asked[:3]) else sqlite3.SQLITE_OK)
        self.own_write()
        self.write(self.random.choice([self.table.write, self.table.bulk_insert])(self.random))
        self.report()
        self.report()
        # Removing an authorizer leaves its verdicts in the statements that are prepared.
        self.db.set_authorizer(lambda *asked: sqlite3.SQLITE_OK)
        self.db.set_authorizer(None)
        self.report()

    def limit(self):
        """A hardened program opens the file, writes and reads."""
        self.finish_transaction()
        limits = {limit: self.random.choice(values) for limit, values in LIMITS.items()
                  if self.random.random() < 0.5}
        with_firecrest = self.random.random() < 0.5
        with contextlib.closing(self.connect("main.db", with_firecrest)) as db:
            for limit, value in limits.items():
                db.setlimit(limit, value)
            db.execute("PRAGMA writable_schema = RESET")
            self.run("SELECT count(*) FROM aside", db)
            self.write(self.table.write(self.random), db)
            self.write(self.table.bulk_insert(self.random), db)
            self.run(sql.report(self.random, "t"), db)
        self.report()

    def pragma(self):
        self.run(f"PRAGMA {self.random.choice(PRAGMAS)} = {self.random.randrange(2)}")
        self.run("PRAGMA trusted_schema = ON")

    def trace(self):
        traced = []
        self.db.set_trace_callback(traced.append)
        self.run(self.random.choice([self.table.write, self.table.bulk_insert])(self.random))
        self.report()
        self.db.set_trace_callback(None)
        self.observed.append(["traced", len(traced), traced[:3]])

    def migrate(self):
        self.finish_transaction()
        statements = self.table.migration(self.random)
        with self.other() as other:
            db = self.random.choice([other, self.db])
            for statement in statements:
                self.write(statement, db) if sql.is_write(statement) else self.run(statement, db)
        self.run("SELECT count(*) FROM sqlite_master WHERE 0")
        self.report()

    def rebuild(self):
        """As ORMs migrate."""
        self.finish_transaction()
        with self.other() as other:
            db = self.random.choice([other, self.db])
            for statement in self.table.rebuilding(self.random):
                self.run(statement, db)
        self.report()

    def switch_triggers_off(self):
        self.finish_transaction()
        with self.other() as other:
            saved = other.execute(
                "SELECT name, sql FROM sqlite_master WHERE type = 'trigger'").fetchall()
            for name, _ in saved:
                other.execute(f'DROP TRIGGER "{name}"')
            self.write("UPDATE t SET v = v + 100 WHERE id BETWEEN 150 AND 250", other)
            for _, statement in saved:
                other.execute(statement)
        self.report()

    def drop_unknown_tables(self):
        """A migration tool drops some, and the administrator then does as the manual says."""
        self.finish_transaction()
        suffix = self.random.choice(["", "log", "state", "pages"])
        with self.other() as other:
            for name, in other.execute(
                    "SELECT name FROM sqlite_master WHERE type = 'table'").fetchall():
                if name not in OWN_TABLES and name.endswith(suffix) and "sqlite_" not in name:
                    other.execute(f'DROP TABLE "{name}"')
        self.refresh()
        self.others_write()

    def contend(self):
        """Another program holds the write lock for a moment."""
        self.finish_transaction()
        with self.other(check_same_thread=False) as other:
            refresh = functools.partial(self.administer, self.db, "SELECT firecrest_refresh()")
            for wait in self.own_write, refresh:
                other.execute("BEGIN IMMEDIATE")
                timer = threading.Timer(0.01, other.execute, ["COMMIT"])
                timer.start()
                wait()
                timer.join()
        self.forget_changes()

    def refresh(self):
        self.finish_transaction()
        self.administer(self.db, "SELECT firecrest_refresh()")
        if self.way != "plain" and not list(self.db.execute("SELECT * FROM firecrest_mirrors")):
            self.administer(self.db, "SELECT firecrest_mirror('t')")
        self.forget_changes()

    def reconnect(self):
        self.count_reads()
        self.db.close()
        self.db = self.connect("main.db")


def main(way, first, count):
    for seed in range(int(first), int(first) + int(count)):
        with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
            application = Application(way, seed)
            try:
                application.play()
            except sqlite3.Error as error:
                application.observed.append(["the application stopped", str(error)])
            print(json.dumps({"seed": seed, "observed": application.observed,
                              "mirrored_reads": application.mirrored_reads}), flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])

"""The Python package beside sqlite3. It needs no other package, so any Python can run it."""
import contextlib
import datetime
import os
import sqlite3
import sys
import tempfile
import unittest
from unittest import mock

import firecrest
from support import LAUNCHER, make_sales, mirror, output_of, reads

TOTALS = "SELECT shop, sum(cents) AS cents FROM sale WHERE cents > ? GROUP BY shop"
RETYPE = """ALTER TABLE sale RENAME cents TO old; ALTER TABLE sale ADD cents TEXT;
            UPDATE sale SET cents = old"""
# Its rewriting moves the parameters, and so starts with WITH.
MOVED = "INSERT INTO t(a, b) SELECT FIRST :n 3, :b FROM t WHERE a = :a"


class Case(unittest.TestCase):
    mirrored = True

    def setUp(self):
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.path = make_sales(os.path.join(folder.name, "shop.db"), self.mirrored)
        self.db = self.open(firecrest)
        self.plain = self.open(sqlite3)

    def open(self, module, **options):
        db = module.connect(self.path, **options)
        self.addCleanup(db.close)
        return db

    def assert_totals(self, cursor):
        self.assertEqual(list(cursor.execute(TOTALS, (89,))),
                         list(self.plain.execute(TOTALS, (89,))))

    @contextlib.contextmanager
    def reading_mirror(self, db):
        before = reads(db)
        yield
        self.assertGreater(reads(db), before)


class Queries(Case):
    def test_read_the_mirror_by_every_kind_of_cursor(self):
        class Own(sqlite3.Cursor):
            def execute(self, sql, parameters):
                return super().execute(sql.replace("%s", "?"), parameters)

        self.assertIsInstance(self.db.cursor(factory=Own), Own)
        for cursor in self.db, self.db.cursor(), *map(self.db.cursor, [Own, sqlite3.Cursor]):
            with self.reading_mirror(self.db):
                self.assert_totals(cursor)

    def test_read_the_mirror_by_a_connection_of_the_applications(self):
        class Own(sqlite3.Connection):
            pass

        db = self.open(firecrest, factory=Own)
        self.assertIsInstance(db, Own)
        with self.reading_mirror(db):
            self.assert_totals(db)

    def test_keep_factories_and_declared_types(self):
        db = self.open(firecrest, detect_types=sqlite3.PARSE_DECLTYPES)
        with self.reading_mirror(db), mock.patch.dict(sqlite3.converters, DATE=lambda text: (
                datetime.date.fromisoformat(text.decode()))):
            db.row_factory, db.text_factory = sqlite3.Row, bytes
            row = db.execute("SELECT day, shop, count(*) FROM sale GROUP BY 1, 2").fetchone()
        self.assertEqual(dict(row),
                         {"day": datetime.date(2025, 1, 1), "shop": b"s0", "count(*)": 1666})

    def test_keep_their_errors(self):
        for arguments in [("SELECT nope FROM sale",), ("SELECT 1; SELECT 2",), ("SELECT '\0'",),
                          (TOTALS,), (b"SELECT 1",), (None,), ("SELEC 1",)]:
            with self.subTest(arguments), self.assertRaises(Exception) as theirs:
                self.plain.execute(*arguments)
            with self.subTest(arguments), self.assertRaises(type(theirs.exception)) as ours:
                self.db.execute(*arguments)
            self.assertEqual(str(ours.exception), str(theirs.exception))

    def test_survive_a_migration_by_another_connection(self):
        self.assert_totals(self.db)
        self.plain.executescript(RETYPE)
        self.assert_totals(self.db)

    def test_call_an_aggregate_that_replaces_sqlites(self):
        class Seven:
            def step(self, value):
                pass

            def finalize(self):
                return 7

        self.assert_totals(self.db)
        for db in self.db, self.plain:
            db.create_aggregate("sum", 1, Seven)
        self.assert_totals(self.db)

    def test_keep_sqlites_reading_of_what_could_be_firebirds(self):
        class First:
            value = None

            def step(self, value):
                self.value = value if self.value is None else self.value

            def finalize(self):
                return self.value

        self.plain.executescript("""CREATE TABLE a(a, "a\u00a0b"); INSERT INTO a VALUES (1, 2);
            CREATE VIEW opening AS SELECT first(1) cents FROM sale WHERE id = 7""")
        for db in self.db, self.plain:
            db.create_aggregate("first", 1, First)
        for sql in ["SELECT first(cents) opening FROM sale WHERE id < 3 GROUP BY shop",
                    "SELECT first(cents) - min(cents) FROM sale",
                    "SELECT count(*) FROM sale JOIN opening USING (cents)",
                    "SELECT a\u00a0b, count(*) FROM a, sale"]:
            with self.subTest(sql):
                self.assertEqual(list(self.db.execute(sql)), list(self.plain.execute(sql)))

    def test_obey_an_authorizer(self):
        def hiding(verdict):
            return lambda action, table, column, *_: verdict if column == "shop" else 0

        self.assert_totals(self.db)
        self.db.set_authorizer(hiding(sqlite3.SQLITE_DENY))
        with self.assertRaisesRegex(sqlite3.DatabaseError, "access to sale.shop is prohibited"):
            self.db.execute(TOTALS, (89,))

    def test_run_under_an_authorizer_that_refuses_firecrest(self):
        for allowed in ["sum"], ["sum", "firecrest_rewrite"]:
            self.db.set_authorizer(lambda action, _, name, *rest: int(
                action == sqlite3.SQLITE_FUNCTION and name not in allowed))
            self.assert_totals(self.db)

    def test_are_traced_as_written(self):
        traced = []
        with self.reading_mirror(self.db):
            self.db.set_trace_callback(traced.append)
            self.db.execute(TOTALS, (-5,)).fetchall()
            self.db.execute("SELECT ?", ("a",))
            self.db.set_trace_callback(None)
        self.assertEqual(traced, [TOTALS.replace("?", "-5"), "SELECT 'a'"])

    def test_hide_the_triggers_of_a_mirror_from_a_tracer(self):
        traced = []
        self.db.set_trace_callback(traced.append)
        self.db.execute("UPDATE sale SET cents = ?", (1,))
        self.db.commit()
        self.assertEqual(traced, ["BEGIN ", "UPDATE sale SET cents = 1", "COMMIT"])
        self.assertEqual(self.db.total_changes, 20000)

    def test_write_under_an_authorizer_that_knows_only_its_own_tables(self):
        self.db.set_authorizer(lambda action, table, *_: int(
            table not in ("sale", "BEGIN", "COMMIT") or action == sqlite3.SQLITE_INSERT))
        self.db.execute("UPDATE sale SET cents = cents + 50")
        self.db.commit()
        self.db.set_authorizer(lambda *_: sqlite3.SQLITE_OK)
        self.assertEqual(self.db.execute("SELECT firecrest_check()").fetchone(), ("ok",))

    def test_that_drop_a_mirrored_table_have_no_columns(self):
        self.assertIsNone(self.db.execute("DROP TABLE sale").description)
        self.assertEqual(self.db.execute("SELECT * FROM sqlite_master").fetchall(), [])

    def test_are_not_changed_by_an_adapter_for_str(self):
        query = "SELECT count(*) FROM sale WHERE shop = 's1'"
        expected = self.plain.execute(query).fetchall()
        sqlite3.register_adapter(str, str.upper)
        self.addCleanup(sqlite3.adapters.pop, (str, sqlite3.PrepareProtocol))
        with self.reading_mirror(self.db):
            self.assertEqual(self.db.execute(query).fetchall(), expected)

    def test_run_under_a_limit_that_refuses_our_question(self):
        if not hasattr(self.db, "setlimit"):
            self.skipTest("sqlite3 has no setlimit")
        self.db.execute("SELECT 1 FROM sale")
        self.db.setlimit(sqlite3.SQLITE_LIMIT_LENGTH, 1000)
        self.assertEqual(self.db.execute("SELECT 1 AS one" + " " * 2000).fetchall(), [(1,)])

    def test_survive_a_migration_in_an_unchanged_program(self):
        program = f"""if True:
            import sqlite3
            db = sqlite3.connect({self.path!r})
            db.execute({TOTALS!r}, (89,)).fetchall()
            print(db.execute("SELECT natural_reads FROM firecrest_stats").fetchone())
            db.executescript({RETYPE!r})
            print(db.execute({TOTALS!r}, (89,)).fetchall())"""
        self.assertEqual(output_of(*LAUNCHER, sys.executable, "-c", program),
                         f"(20000,)\n{self.plain.execute(TOTALS, (89,)).fetchall()}\n")


class LaterMirrors(Case):
    mirrored = False

    def test_are_read_at_once_by_their_maker(self):
        self.assert_totals(self.db)
        self.db.execute("SELECT firecrest_mirror('sale')")
        with self.reading_mirror(self.db):
            self.assert_totals(self.db)

    def test_are_read_by_others_for_a_new_statement(self):
        self.db.execute("SELECT count(*) FROM sale").fetchall()
        mirror(self.path, "sale")
        with self.reading_mirror(self.db):
            self.assert_totals(self.db)


class Writes(Case):
    def setUp(self):
        super().setUp()
        self.db.executescript("""
            CREATE VIRTUAL TABLE t USING firecrest(id INTEGER PRIMARY KEY, a, b);
            CREATE INDEX ix_a ON t(a);  -- A comment; with a semicolon.
            BEGIN;
            INSERT INTO t(a, b) VALUES (1, ';'), (1, 'y'); INSERT INTO t(a) VALUES (2); END""")

    def column_b(self):
        return [b for b, in self.db.execute("SELECT b FROM t ORDER BY id")]

    def test_return_what_was_written(self):
        cursor = self.db.execute("INSERT INTO t(a) VALUES (?), (?) RETURNING id, a", (8, 9))
        self.assertEqual(cursor.fetchall(), [(4, 8), (5, 9)])
        self.assertEqual(cursor.lastrowid, 5)
        self.assertTrue(self.db.in_transaction)

    def test_count_rows_and_begin_a_transaction(self):
        self.assertRegex(self.db._front_door.ask(self.db, MOVED), "^WITH")
        for sql in "UPDATE t SET b = :b WHERE a = :a PLAN (t INDEX (ix_a))", MOVED:
            self.assertEqual(self.db.execute(sql, {"a": 1, "b": 0, "n": 9}).rowcount, 2)
            self.db.rollback()
            many = ({"a": a, "b": a + 4, "n": 9} for a in (1, 2))
            self.assertEqual(self.db.executemany(sql, many).rowcount, 3)
            self.assertEqual(self.column_b()[-3:], [5, 5, 6])
            self.db.rollback()
            self.assertEqual(self.column_b(), [";", "y", None])

    def test_begin_none_where_sqlite3_would_not(self):
        self.db.execute("WITH n(a) AS (VALUES (7)) INSERT INTO t(a) SELECT a FROM n RETURNING id")
        self.db.execute("CREATE INDEX ix_b ON t(b)")
        self.db.isolation_level = None
        self.db.execute(MOVED, {"a": 1, "b": 0, "n": 9})
        self.assertFalse(self.db.in_transaction)

    def test_take_no_lock_before_they_run(self):
        # A reader that goes on to write gets no wait for a busy database.
        self.db.execute("BEGIN")
        for sql in ["UPDATE sale SET cents = 1 WHERE shop = 's1' AND cents = 2",
                    "INSERT INTO sale(cents) VALUES (1) RETURNING id"]:
            self.db._front_door.ask(self.db, sql)
        self.open(sqlite3, timeout=0).executescript("DELETE FROM sale WHERE id = 1")
        self.assertEqual(self.db.execute("SELECT min(id) FROM sale").fetchone(), (2,))

    def test_in_a_script_stop_at_an_error(self):
        self.db.execute("DELETE FROM t WHERE a = 2")
        with self.assertRaisesRegex(sqlite3.OperationalError, "table T has no index NOPE"):
            self.db.executescript("""UPDATE t SET b = 1 WHERE id = 1;
                SELECT * FROM t PLAN (t INDEX (nope)); DELETE FROM t""")
        self.assertFalse(self.db.in_transaction)
        self.assertEqual(self.column_b(), [1, "y"])


class Scripts(Case):
    def test_are_split_once_for_each_statement(self):
        script = "INSERT INTO sale(shop) VALUES ('" + "a:b; " * 3000 + "'); /* ; */ SELECT 1 [;];"
        with mock.patch("sqlite3.complete_statement", wraps=sqlite3.complete_statement) as asked:
            self.db.executescript(script)
        self.assertEqual(asked.call_count, 2)
        self.assertEqual(self.db.execute("SELECT max(length(shop)) FROM sale").fetchone(), (15000,))

    def test_keep_a_trigger_whole(self):
        self.db.executescript("""CREATE TABLE a(x);
            CREATE TRIGGER twice AFTER INSERT ON sale BEGIN
              INSERT INTO a VALUES ('end;'); INSERT INTO a VALUES (CASE WHEN 1 THEN 2 END); END;
            INSERT INTO sale(shop) VALUES (1)""")
        self.assertEqual(self.db.execute("SELECT x FROM a").fetchall(), [("end;",), (2,)])

    def test_decode_no_row_and_bind_no_value(self):
        db = self.open(firecrest, detect_types=sqlite3.PARSE_DECLTYPES)
        db.executescript("""BEGIN; CREATE TABLE a(x timestamp);
            INSERT INTO a VALUES ('soon'), (CAST(x'ff' AS TEXT)) RETURNING x;
            INSERT INTO a VALUES (?), (:name); SELECT x FROM a""")
        self.assertTrue(db.in_transaction)
        self.assertEqual(db.execute("SELECT count(*), count(x) FROM a").fetchone(), (4, 2))

    def test_are_traced_as_written(self):
        traced = []
        self.db.set_trace_callback(traced.append)
        self.db.executescript("SELECT sum(cents) FROM sale; DROP TABLE sale;")
        self.assertEqual(traced, ["SELECT sum(cents) FROM sale;", " DROP TABLE sale;"])

    def test_refuse_a_zero_byte_before_anything_runs(self):
        with self.assertRaisesRegex(ValueError, "null character"):
            self.db.executescript("DELETE FROM sale; SELECT 1\0")
        self.assertEqual(self.db.execute("SELECT count(*) FROM sale").fetchone(), (20000,))

    def test_keep_the_errors_of_a_query(self):
        with self.assertRaisesRegex(sqlite3.IntegrityError, "^UNIQUE constraint failed: sale.id$"):
            self.db.executescript("INSERT INTO sale(id) VALUES (1) RETURNING id")


class Loading(Case):
    def test_gives_the_bare_extension_and_no_more(self):
        firecrest.load(self.plain)
        firecrest.load(self.plain)
        self.assertEqual(self.plain.execute("SELECT firecrest_check()").fetchone(), ("ok",))
        with self.assertRaisesRegex(sqlite3.OperationalError, "not authorized"):
            self.plain.execute("SELECT load_extension(?)", (firecrest.loadable_path(),))

    def test_refuses_a_closed_connection(self):
        self.plain.close()
        with self.assertRaisesRegex(sqlite3.ProgrammingError, "closed database"):
            firecrest.load(self.plain)

    def test_says_what_to_do_without_any_way_to_load(self):
        with mock.patch("ctypes.CDLL", return_value=object()), self.assertRaisesRegex(
                sqlite3.NotSupportedError, "--enable-loadable-sqlite-extensions"):
            firecrest._loading._load_by_c_call(self.plain)

    def test_adds_no_cycle_that_would_keep_a_connection_open(self):
        counts = []
        for module in sqlite3, firecrest:
            db = self.open(module)
            db.set_trace_callback(len)
            self.assert_totals(db)
            counts.append(sys.getrefcount(db))
        self.assertEqual(counts[0], counts[1])

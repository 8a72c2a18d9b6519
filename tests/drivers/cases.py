"""The one list of cases that every client plays.

A player takes `bare` or `firecrest`, and a file. It reads a step from each line of its input: an
action, SQL and text values, with tabs between them. For each it prints one line: `error`, or

  query                     the rows, as in `1|a;2|b`
  update                    the number of rows changed
  script                    `ok`, after any number of statements, which share out the values
  define                    `ok`, after one prepared statement
  begin, commit, rollback   `ok`

A step must give what it gives on the bare driver, where it runs without its PLAN clause. One that
has an `expected` line is only for Firecrest.
"""
import re
from typing import NamedTuple, Optional


class Step(NamedTuple):
    action: str
    sql: str = ""
    values: tuple = ()
    expected: Optional[str] = None

    def line(self, bare):
        sql = re.sub(r"PLAN \(.*\)", "", self.sql) if bare else self.sql
        return "\t".join([self.action, " ".join(sql.split()), *self.values])


def ours(sql, expected):
    return Step("query", sql, expected=expected)


def engine_runs(count):
    return ours("SELECT firecrest_config('engine_runs')", str(count))


SETUP = [
    Step("script", """
        CREATE TABLE sale (id INTEGER PRIMARY KEY, shop TEXT, cents INTEGER, note TEXT);
        CREATE INDEX by_shop ON sale (shop); CREATE INDEX by_cents ON sale (cents);
        WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 30000)
        INSERT INTO sale SELECT i, 'é' || (i % 4), i % 100, 'a;b' FROM n"""),
    ours("SELECT firecrest_mirror('sale')", "30000")]
TOTALS = Step("query", "SELECT shop, count(*), sum(cents) FROM sale WHERE note <> ? "
                       "GROUP BY shop ORDER BY shop", ("none",))
NAMES = Step("query", "SELECT name FROM sqlite_schema ORDER BY name")

CASES = {
    "a grouped query reads the mirror": [TOTALS, engine_runs(1), TOTALS, engine_runs(2)],
    "a PLAN clause is followed or refused": [
        Step("query", "SELECT count(*), sum(id) FROM sale WHERE shop = ? AND cents = ? "
                      "PLAN (sale INDEX (by_shop, by_cents))", ("é1", "5")),
        ours("SELECT index_entries FROM firecrest_stats", "7800"),
        ours("SELECT id FROM sale WHERE cents = 5 PLAN (sale INDEX (by_none))", "error"),
        TOTALS],
    "a transaction sees its own writes": [
        Step("begin"), Step("update", "DELETE FROM sale WHERE cents = ?", ("7",)), TOTALS,
        Step("rollback"), TOTALS,
        Step("begin"), Step("update", "UPDATE sale SET cents = 0 WHERE id < 9"),
        Step("update", "INSERT INTO sale VALUES (NULL, ?, 1, ?)", ("new", "")),
        Step("commit"), TOTALS, engine_runs(3), ours("SELECT firecrest_check()", "ok")],
    "a migration alters a mirrored table": [
        Step("script", "ALTER TABLE sale ADD COLUMN tax INTEGER DEFAULT 2"),
        Step("script", "DROP INDEX by_cents; ALTER TABLE sale RENAME COLUMN cents TO price;"
                       "ALTER TABLE sale RENAME COLUMN price TO cents"),
        TOTALS, Step("query", "SELECT sum(tax) FROM sale"),
        ours("SELECT firecrest_refresh() >= 0", "1"),
        ours("SELECT state FROM firecrest_mirrors", "current"), TOTALS],
    "a migration rebuilds a mirrored table": [
        Step("script", "PRAGMA foreign_keys = OFF; BEGIN; CREATE TABLE new AS SELECT * FROM sale;"
                       "DROP TABLE sale; ALTER TABLE new RENAME TO sale; COMMIT"),
        TOTALS, Step("update", "UPDATE sale SET cents = 1 WHERE id = ?", ("1",)), TOTALS,
        ours("SELECT firecrest_refresh()", "30000"), TOTALS, engine_runs(1),
        Step("script", "DROP TABLE sale"), NAMES],
    "a rebuilt table is dropped before any refresh": [
        Step("script", "CREATE TABLE new AS SELECT * FROM sale; DROP TABLE sale;"
                       "ALTER TABLE new RENAME TO sale; DROP TABLE sale"), NAMES],
    "a script shares out its values": [
        Step("script", "CREATE TABLE log (a, b); INSERT INTO log VALUES (?, ?2); DROP TABLE sale;"
                       "INSERT INTO log VALUES (?, '?'); UPDATE log SET b = ? WHERE a = ?",
             ("1", "2", "3", "4", "1")),
        Step("query", "SELECT * FROM log"), NAMES],
    "a prepared DROP takes the mirror along": [
        Step("begin"), Step("define", "DROP TABLE sale"), Step("commit"), NAMES],
    "errors leave the connection usable": [
        Step("query", "SELECT nothing FROM sale GROUP BY shop"), Step("query", "SELEC 1"),
        Step("update", "INSERT INTO sale (id) VALUES (?)", ("1",)),
        Step("script", "CREATE TABLE a (x); DROP TABLE missing; CREATE TABLE b (x)"),
        Step("query", "SELECT name FROM sqlite_schema WHERE length(name) = 1"),
        Step("query", "SELECT load_extension('nothing')"), TOTALS],
    "a Firecrest table takes plain DDL": [
        Step("script", "CREATE TABLE t (a, b); INSERT INTO t VALUES (1, 2)"),
        ours("SELECT firecrest_import('t')", "1"),
        Step("script", "CREATE INDEX t_b ON t (b); ALTER TABLE t ADD COLUMN c"),
        Step("update", "UPDATE t SET c = ? WHERE b = 2 PLAN (t INDEX (t_b))", ("x",)),
        Step("query", "SELECT * FROM t")],
}

# The other bare drivers bind no values in a script.
ONLY_FOR = {"a script shares out its values": ["apsw", "go", "gorm"]}

"""The SQL of random_application.py. Each function draws from the generator that it is given."""

ROWS = 400

# Each is an id's declaration, and what follows the table's definition.
ROW_KEYS = [("INTEGER PRIMARY KEY", ""), ("INTEGER PRIMARY KEY", ""),
            ("INTEGER PRIMARY KEY AUTOINCREMENT", ""), ("INTEGER UNIQUE", ""),
            ("INTEGER PRIMARY KEY DEFAULT 77", "WITHOUT ROWID")]
CODES = ["TEXT NOT NULL", "TEXT NOT NULL UNIQUE", "TEXT COLLATE NOCASE NOT NULL UNIQUE",
         "TEXT NOT NULL DEFAULT c7 UNIQUE", 'TEXT NOT NULL DEFAULT "c8" UNIQUE ON CONFLICT REPLACE']
FORMULAS = ["AS (g + 1)", "AS (code || '/' || g) UNIQUE", "AS (strict_lower(kind))",
            "AS (strict_lower(kind) || code) STORED UNIQUE",
            "AS (printf('%06d', id))", "AS (strict_root(id))"]
UNIQUE_KEYS = ["(lower(code))", "(code COLLATE NOCASE, g)", "(code) WHERE g = 1",
               "(json_extract(doc, '$.key')) WHERE kind = 'json'", "(strict_lower(kind), code)",
               "(code, CASE WHEN v > 0 THEN 1 ELSE 0 END)", "(end)", "(end, kind) WHERE v % 2"]
TRIGGERS = [
    "AFTER INSERT ON t BEGIN INSERT INTO audit VALUES (NEW.v); END",
    "AFTER INSERT ON t BEGIN SELECT RAISE(IGNORE); END",
    "AFTER INSERT ON t WHEN NEW.g = 1 BEGIN SELECT RAISE(FAIL, 'no ones'); END",
    "AFTER UPDATE ON t BEGIN SELECT RAISE(IGNORE); END",
    "AFTER DELETE ON t WHEN OLD.g = 2 BEGIN SELECT RAISE(FAIL, 'no twos'); END",
    "BEFORE INSERT ON t WHEN NEW.g = 3 BEGIN SELECT RAISE(IGNORE); END",
    "AFTER INSERT ON t WHEN NEW.v < 9 BEGIN UPDATE t SET v = v + 9 WHERE id = NEW.id; END",
]
REPORTS = ["SELECT g, count(*), sum(v), sum(id), count(end) FROM {} GROUP BY g",
           "SELECT kind, count(DISTINCT lower(code)), sum(length(code)) FROM {} GROUP BY kind",
           "SELECT count(*), sum(v), total(length(made)) FROM {} WHERE g < 3 AND v > 5"]
COLUMNS = "id, g, v, code, kind, doc, end"


def report(random, table):
    return random.choice(REPORTS).format(table)


def is_write(statement):
    return statement.startswith(("INSERT", "UPDATE", "DELETE", "REPLACE"))


def _numbers(count):
    return f"WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < {count})"


class Table:
    """One shape of the table t. Its ids have gaps, and its columns keep their names."""

    def __init__(self, random):
        self.id, self.options = random.choice(ROW_KEYS)
        self.code = random.choice(CODES)
        self.formula = random.choice(FORMULAS)
        self.keys = random.sample(UNIQUE_KEYS, random.choice([0, 1, 1, 2]))
        self.bulk_inserts = 0
        # docs/adoption.md says what a TEMP trigger can hide from the mirror of such a table.
        self.takes_temp_triggers = "strict_root" not in self.formula

    def definition(self, name):
        return (f"CREATE TABLE {name}(id {self.id}, g INTEGER, v, code {self.code}, "
                f"kind TEXT NOT NULL, doc, end, made {self.formula}) {self.options}")

    def indices(self):
        return [f"CREATE UNIQUE INDEX key{n} ON t{key}" for n, key in enumerate(self.keys)]

    def creation(self, random):
        return [self.definition("t"), *self.indices(),
                "CREATE TABLE audit(v NOT NULL)", "CREATE TABLE aside(x)",
                f"""{_numbers(ROWS // 2)} INSERT INTO t({COLUMNS}) SELECT 2 * i, i % 4,
                    i % {random.randint(20, 90)}, 'c' || i, iif(i % 2, 'json', 'text'),
                    iif(i % 2, json_object('key', i), 'plain'), nullif(i, i % 3) FROM n"""]

    def rebuilding(self, random):
        return ["PRAGMA foreign_keys = OFF", "BEGIN", self.definition("new_t"),
                f"INSERT INTO new_t({COLUMNS}) SELECT {COLUMNS} FROM t "
                f"WHERE id <> {random.randrange(ROWS)}",
                "DROP TABLE t", "ALTER TABLE new_t RENAME TO t", *self.indices(), "COMMIT"]

    def _values(self, random):
        number = random.randrange(ROWS // 2 + 9)
        is_json = random.random() < 0.5
        return {
            "id": random.choice(["NULL", "NULL", random.randrange(ROWS + 9), ROWS, -1]),
            "g": random.randrange(4),
            "v": random.choice(["NULL", random.randrange(20), random.randrange(20)]),
            "code": random.choice([f"'c{number}'", f"'C{number}'", f"'d{number}'", "NULL"]),
            "kind": "'json'" if is_json else "'text'",
            "doc": f"""'{{"key":{random.randrange(ROWS // 2)}}}'""" if is_json else "'plain'",
            "end": random.choice(["NULL", random.randrange(ROWS)]),
        }

    def write(self, random):
        """One row at a time where keys may conflict, since a trigger changes the order of rows."""
        mode = random.choice(["", "OR REPLACE", "OR REPLACE", "OR IGNORE", "OR FAIL"])
        values = self._values(random)
        row = f"id = {random.choice([random.randrange(ROWS), ROWS, ROWS + 1])}"
        column = random.choice(["id", "g", "v", "code", "end"])
        insert = f"INSERT {mode} INTO t({COLUMNS}) VALUES ({', '.join(map(str, values.values()))})"
        return random.choice([
            insert, insert, insert,
            f"{insert} ON CONFLICT DO UPDATE SET g = excluded.g",
            f"UPDATE {mode} t SET {column} = {values[column]} WHERE {row}",
            f"UPDATE {mode} t SET {column} = {values[column]} WHERE {row}",
            f"UPDATE {mode} t SET kind = {values['kind']}, doc = {values['doc']} WHERE {row}",
            f"DELETE FROM t WHERE {row}",
            f"DELETE FROM t WHERE id > {random.randrange(ROWS - 9, 2 * ROWS)} AND g <> 2"])

    def bulk_insert(self, random):
        self.bulk_inserts += 1
        first = 10000 * self.bulk_inserts
        return (f"INSERT OR IGNORE INTO t({COLUMNS}) {_numbers(random.choice([1100, 1500]))} "
                f"SELECT {first} + i, 0, 10 + i % 7, 'b' || ({first} + i), 'text', 'plain', NULL "
                "FROM n")

    def migration(self, random):
        """Statements that leave the columns as they were."""
        write = self.write(random)
        key = random.choice(UNIQUE_KEYS)
        return random.choice([
            # VACUUM leaves the number of objects in last_insert_rowid().
            ["VACUUM", "REPLACE INTO aside(rowid) VALUES (1)"],
            ["ANALYZE"],
            [f"CREATE UNIQUE INDEX passing ON t{key}", write, "DROP INDEX passing"],
            ["DROP INDEX key0", write, f"CREATE UNIQUE INDEX key0 ON t{key}"],
            ["ALTER TABLE t ADD extra DEFAULT 5", write, "ALTER TABLE t DROP extra"],
            ["ALTER TABLE t RENAME code TO label", write.replace("code", "label"),
             "ALTER TABLE t RENAME label TO code"],
            ["PRAGMA legacy_alter_table = ON", "ALTER TABLE t RENAME TO moved",
             write.replace(" t(", " moved(").replace(" t ", " moved "),
             "ALTER TABLE moved RENAME TO t", "PRAGMA legacy_alter_table = OFF"],
            [statement for _ in range(7) for statement in ("CREATE TABLE x(y)", "DROP TABLE x")],
        ])

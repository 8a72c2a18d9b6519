#include "tests/ext/mirror/application.h"

#include "absl/strings/str_cat.h"
#include "absl/strings/substitute.h"

namespace firecrest::test {
namespace {

const std::vector<std::string>& UniqueIndices() {
  static const auto* const indices = new std::vector<std::string>{
      "CREATE UNIQUE INDEX u_b ON t(b)",
      "CREATE UNIQUE INDEX u_rtrim ON t(b COLLATE RTRIM DESC, p)",
      "CREATE UNIQUE INDEX u_partial ON t(p) WHERE t.a > '20'",
      "CREATE UNIQUE INDEX u_expression ON t(a % 7, lower(b))",
      "CREATE UNIQUE INDEX u_generated ON t(twice)",
      "CREATE UNIQUE INDEX u_untyped ON t(c, r)",
  };
  return *indices;
}

const std::vector<std::string>& Triggers() {
  static const auto* const triggers = new std::vector<std::string>{
      "CREATE TRIGGER logs AFTER INSERT ON t BEGIN INSERT INTO log(what) "
      "VALUES (NEW.id); END",
      "CREATE TRIGGER rewrites AFTER INSERT ON t WHEN NEW.a % 3 = 0 BEGIN "
      "UPDATE t SET a = a + 1, b = b || 'x' WHERE id = NEW.id; END",
      "CREATE TRIGGER retracts AFTER UPDATE ON t WHEN NEW.a % 11 = 0 BEGIN "
      "DELETE FROM t WHERE id = NEW.id; END",
      "CREATE TRIGGER revives AFTER DELETE ON t WHEN OLD.a % 4 = 1 BEGIN "
      "REPLACE INTO t(id, a, b) VALUES (OLD.id, OLD.a + 1, OLD.b); END",
      "CREATE TRIGGER moves AFTER UPDATE OF b ON t WHEN NEW.id < 9 BEGIN "
      "UPDATE OR REPLACE t SET id = id + 9 WHERE id = NEW.id; END",
      "CREATE TRIGGER precedes BEFORE UPDATE OF a ON t BEGIN UPDATE t SET r = "
      "r + 1 WHERE id = OLD.id + 1; END",
      "CREATE TRIGGER skips BEFORE INSERT ON t WHEN NEW.a = 17 BEGIN SELECT "
      "RAISE(IGNORE); END",
  };
  return *triggers;
}

}  // namespace

Application::Application(Random& random) : random_(random) {
  struct Key {
    const char *id, *constraint, *options;
  };
  const Key key = random_.OneOf<Key>(
      {{"INTEGER PRIMARY KEY", "", ""},
       {"INTEGER PRIMARY KEY AUTOINCREMENT", "", ""},
       {"INTEGER UNIQUE", "", ""},
       {"INTEGER", "", ""},
       {"INTEGER PRIMARY KEY", "", "WITHOUT ROWID"},
       {"INTEGER UNIQUE", ", PRIMARY KEY (b DESC, c)", "WITHOUT ROWID"}});
  id_ = key.id;
  keys_ = absl::StrCat(key.constraint,
                       random_.OneOf({"", "", ", UNIQUE (a)",
                                      ", UNIQUE (a, p) ON CONFLICT REPLACE"}));
  options_ = key.options;
}

std::string Application::Table(absl::string_view name) const {
  return absl::Substitute(
      R"(
    CREATE TABLE $0(
      id $1, a INTEGER, b TEXT COLLATE NOCASE, c NOT NULL DEFAULT 7 CHECK (c IS NOT 13),
      p REFERENCES parent ON DELETE CASCADE ON UPDATE CASCADE,
      up $2, twice AS (a * 2), r REAL DEFAULT 1, note $3) $4;)",
      name, id_,
      id_ == "INTEGER"
          ? ""
          : "REFERENCES t(id) ON DELETE SET NULL ON UPDATE CASCADE",
      keys_, options_);
}

std::string Application::Tables() const {
  return Table("t") + R"(
    CREATE TABLE parent(id INTEGER PRIMARY KEY);
    INSERT INTO parent VALUES (1), (2), (3), (4);
    CREATE TABLE log(id INTEGER PRIMARY KEY, what);
    CREATE TEMP VIEW ends AS WITH RECURSIVE n(i) AS (SELECT 100 UNION ALL SELECT i + 1 FROM n WHERE i < 170) SELECT i FROM n;
    INSERT INTO t(id, b, c, r) SELECT -i, 'a' || i, -i, -1 FROM ends;
    INSERT INTO t(id, a, b, c, p, note) VALUES (1, 1, 'k0', 1, 1, 'n'), (2, 2, 'k1', 2, 2, 'n');
    INSERT INTO t(id, b, c, r) SELECT i, 'z' || i, i, -1 FROM ends;
    DROP VIEW ends;)";
}

std::vector<std::string> Application::IndicesAndTriggers() {
  std::vector<std::string> objects = random_.Several(Triggers(), 4);
  if (random_.Percent(80)) {
    for (const std::string& index : random_.Several(UniqueIndices(), 3))
      objects.push_back(index);
  }
  if (random_.Percent(70))
    objects.emplace_back("CREATE INDEX t_b ON t(b DESC, a)");
  return objects;
}

std::string Application::IdleTriggers() {
  return R"(
    CREATE TABLE idle(x);
    CREATE TRIGGER idle_insert AFTER INSERT ON t BEGIN INSERT INTO idle VALUES (0); END;
    CREATE TRIGGER idle_update BEFORE UPDATE ON t BEGIN INSERT INTO idle VALUES (0); END;
    CREATE TRIGGER idle_delete BEFORE DELETE ON t BEGIN INSERT INTO idle VALUES (0); END)";
}

std::string Application::Write() {
  const int kind = random_.Below(1000);
  if (kind < 450) return Insert();
  if (kind < 830) return Update();
  if (kind < 905) return "DELETE FROM t WHERE " + Where();
  return kind < 999 ? OnParent() : "DELETE FROM t";
}

std::string Application::TransactionStep() {
  return random_.OneOf({"BEGIN", "COMMIT", "SAVEPOINT s", "RELEASE s",
                        "ROLLBACK TO s", "ROLLBACK", "BEGIN", "COMMIT",
                        "COMMIT"});
}

std::deque<std::string> Application::Migration() {
  const std::string index = random_.Pick(UniqueIndices());
  const std::string name =
      index.substr(index.find("u_"), index.find(" ON") - index.find("u_"));
  return random_.OneOf<std::deque<std::string>>(
      {{"VACUUM"},
       {"VACUUM"},
       {"ANALYZE"},
       {"CREATE TABLE other(x)", "DROP TABLE other"},
       {index},
       {index, "DROP INDEX " + name},
       {"DROP INDEX " + name, index},
       {"DROP INDEX t_b", "VACUUM", "CREATE INDEX t_b ON t(b DESC, a)"},
       {"ALTER TABLE t ADD extra DEFAULT 5", "ALTER TABLE t DROP extra"},
       {"ALTER TABLE t DROP note", "ALTER TABLE t ADD note"},
       {"ALTER TABLE t DROP note; ALTER TABLE t ADD note"},
       {"ALTER TABLE t DROP r; ALTER TABLE t ADD r REAL DEFAULT -1"},
       {"ALTER TABLE t DROP twice; ALTER TABLE t ADD twice AS (a * 3)"},
       {"ALTER TABLE t RENAME a TO alias", "ALTER TABLE t RENAME alias TO a"},
       {"ALTER TABLE t RENAME up TO x; ALTER TABLE t RENAME note TO up; ALTER "
        "TABLE t RENAME x TO note",
        "ALTER TABLE t RENAME up TO x; ALTER TABLE t RENAME note TO up; ALTER "
        "TABLE t RENAME x TO note"},
       {"ALTER TABLE t RENAME TO moved", "ALTER TABLE moved RENAME TO t"}});
}

std::string Application::Rebuild(absl::string_view objects) const {
  return absl::StrCat(Table("new_t"),
                      "INSERT OR IGNORE INTO new_t(id, a, b, c, p, r) SELECT "
                      "id, a, b, c, p, r FROM t;"
                      "DROP TABLE t; ALTER TABLE new_t RENAME TO t;",
                      objects);
}

std::string Application::Number(int limit) {
  return random_.Percent(10) ? "NULL" : absl::StrCat(random_.Below(limit));
}

std::string Application::Text() {
  const absl::string_view letter = random_.OneOf({"k", "K"});
  const int number = random_.Below(12);
  return absl::StrCat("'", letter, number, random_.OneOf({"", " ", "x"}), "'");
}

std::string Application::Anything() {
  return random_.OneOf({"NULL", "1", "1.0", "'1'", "x'31'", "13", "2.5", "''",
                        "3", "4", "5", "6"});
}

absl::string_view Application::Mode() {
  return random_.OneOf({"", "OR REPLACE", "OR REPLACE", "OR REPLACE",
                        "OR IGNORE", "OR ABORT", "OR FAIL", "OR ROLLBACK"});
}

std::string Application::Row() {
  std::string row = "(" + Number(40);
  for (const std::string& value :
       {Number(40), Text(), Anything(), Number(9), Number(5)}) {
    absl::StrAppend(&row, ", ", value);
  }
  return row + ")";
}

std::string Application::Where() {
  const absl::string_view test =
      random_.OneOf({"id = ", "id % 13 = ", "a = ", "id > 25 + "});
  return absl::StrCat("r IS NOT -1 AND ", test, random_.Below(20));
}

std::string Application::Assignment() {
  switch (random_.Below(7)) {
    case 0:
      return random_.OneOf({"id = id + 1", "rowid = 40 - id", "id = a"});
    case 1:
      return "a = " + Number(40);
    case 2:
      return "b = " + Text();
    case 3:
      return "c = " + Anything();
    case 5:
      return "note = " + Text();
    case 4:
      return "up = " + Number(20);
    default:
      return "a = a + 1, p = " + Number(5);
  }
}

std::string Application::Insert() {
  std::string sql =
      absl::StrCat("INSERT ", Mode(), " INTO t(id, a, b, c, r, p) VALUES ");
  sql += Row();
  while (random_.Percent(40)) sql += ", " + Row();
  if (random_.Percent(20)) sql += " ON CONFLICT DO UPDATE SET " + Assignment();
  return sql + (random_.Percent(20) ? " RETURNING *" : "");
}

std::string Application::Update() {
  std::string sql = absl::StrCat("UPDATE ", Mode(), " t SET ");
  sql += Assignment();
  return sql + " WHERE " + Where();
}

std::string Application::OnParent() {
  const absl::string_view statement = random_.OneOf(
      {"REPLACE INTO parent VALUES ($0)", "INSERT INTO parent VALUES ($0)",
       "INSERT INTO parent VALUES (4 - $0)",
       "UPDATE OR REPLACE parent SET id = 4 - id WHERE id = $0",
       "DELETE FROM parent WHERE id = $0"});
  return absl::Substitute(statement, random_.Below(5));
}

}  // namespace firecrest::test

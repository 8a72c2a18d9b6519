#include "tests/support/other_plans.h"

#include <cstdint>
#include <memory>

#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "tests/support/ordinary_sql.h"
#include "tests/support/percentile_oracle.h"

namespace firecrest::test {
namespace {

Connection CopyOf(const Image& original) {
  const std::string& image = original.bytes;
  Connection copy = Connection::Ordinary();
  DefinePercentiles(copy);
  auto* bytes = static_cast<unsigned char*>(sqlite3_malloc64(image.size()));
  image.copy(reinterpret_cast<char*>(bytes), image.size());
  // These two bytes of the header ask for a WAL, which memory cannot have.
  if (!image.empty()) bytes[18] = bytes[19] = 1;
  const auto size = static_cast<sqlite3_int64>(image.size());
  sqlite3_deserialize(
      copy.handle(), "main", bytes, size, size,
      SQLITE_DESERIALIZE_FREEONCLOSE | SQLITE_DESERIALIZE_RESIZEABLE);
  copy.Query("PRAGMA automatic_index = OFF");
  if (original.case_sensitive_like)
    copy.Query("PRAGMA case_sensitive_like = ON");
  return copy;
}

// Edits the schema, as the index of a UNIQUE column cannot be dropped.
void ForgetIndices(Connection& db, bool keep_unique) {
  db.Query("PRAGMA writable_schema = ON");
  db.Query(keep_unique
               ? "DELETE FROM sqlite_schema WHERE sql LIKE 'CREATE INDEX%'"
               : "DELETE FROM sqlite_schema WHERE type = 'index';"
                 "UPDATE sqlite_schema SET sql = replace(sql, ' UNIQUE', '')");
  db.Query("PRAGMA writable_schema = RESET");
}

void StopOptimizing(Connection& db) {
  sqlite3_test_control(SQLITE_TESTCTRL_OPTIMIZATIONS, db.handle(), ~0U);
  // On older hosts only a trigger keeps an UPDATE from changing rows while its
  // subqueries still read them.
  for (const std::string& trigger : db.Query(
           "SELECT format('CREATE TEMP TRIGGER \"%w\" AFTER UPDATE ON \"%w\" "
           "BEGIN SELECT 1; END', name, name) FROM sqlite_schema "
           "WHERE type = 'table' AND name <> 'sqlite_sequence'")) {
    db.Query(trigger);
  }
}

// SQLite then starts its joins with that table.
void MakeSeemSmallest(Connection& db, const std::string& table) {
  db.Query(
      absl::StrCat("ANALYZE sqlite_schema; DELETE FROM sqlite_stat1;"
                   "INSERT INTO sqlite_stat1 SELECT name, NULL, iif(name = ",
                   Quote(table),
                   ", '1', '1000000') FROM sqlite_schema WHERE type = 'table'; "
                   "ANALYZE sqlite_schema"));
}

}  // namespace

Image ImageOf(Connection& db) {
  sqlite3_int64 size = 0;
  const std::unique_ptr<unsigned char, void (*)(void*)> bytes(
      sqlite3_serialize(db.handle(), "main", &size, 0), sqlite3_free);
  Image image{.case_sensitive_like = db.Value("SELECT 'a' LIKE 'A'") == "0"};
  if (bytes != nullptr)
    image.bytes.assign(reinterpret_cast<const char*>(bytes.get()), size);
  return image;
}

bool UnderSomeOtherPlan(const Image& image, const std::string& sql,
                        Agrees agrees) {
  enum Handicap {
    kNoIndices = 1,
    kNoOptimizations = 2,
    kNoSight = 4,
    kAll = 7
  };
  for (int handicaps = kAll; handicaps > 0; --handicaps) {
    Connection copy = CopyOf(image);
    if ((handicaps & kNoIndices) != 0) ForgetIndices(copy, IsWrite(sql));
    if ((handicaps & kNoOptimizations) != 0) StopOptimizing(copy);
    if (agrees(copy,
               (handicaps & kNoSight) != 0 ? WithOpaqueConditions(sql) : sql))
      return true;
  }
  // A virtual table goes without some optimizations, and keeps the others.
  for (uint32_t optimization = 1; optimization != 0; optimization <<= 1) {
    Connection copy = CopyOf(image);
    sqlite3_test_control(SQLITE_TESTCTRL_OPTIMIZATIONS, copy.handle(),
                         optimization);
    if (agrees(copy, sql)) return true;
  }
  for (const std::string& table : CopyOf(image).Query(
           "SELECT name FROM sqlite_schema WHERE type = 'table'")) {
    Connection copy = CopyOf(image);
    MakeSeemSmallest(copy, table);
    if (agrees(copy, sql)) return true;
  }
  return false;
}

bool AfterAWith(const Image& image, const std::string& sql, Agrees agrees) {
  if (!absl::StrContains(sql, "(VALUES") || absl::StartsWith(sql, "WITH"))
    return false;
  Connection copy = CopyOf(image);
  return agrees(copy, "WITH unread AS (SELECT 0) " + sql);
}

}  // namespace firecrest::test

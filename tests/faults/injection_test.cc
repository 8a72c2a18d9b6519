// Runs a workload again and again, with a fault ever later in it.
//
// The statement that meets the fault must fail with the fault's code, or
// succeed. The application carries on regardless, and all that follows must be
// as in a run without faults where that statement was left out, or replaced by
// ROLLBACK if SQLite rolled the transaction back.

#include "tests/faults/injection.h"

#include <filesystem>
#include <fstream>
#include <limits>
#include <map>
#include <optional>
#include <tuple>

#include "absl/cleanup/cleanup.h"
#include "absl/strings/str_cat.h"
#include "gtest/gtest.h"
#include "tests/faults/effort.h"
#include "tests/faults/workloads.h"
#include "tests/support/connection.h"
#include "tests/support/ordinary_sql.h"
#include "tests/support/temp_directory.h"

namespace firecrest::test {
namespace {

constexpr int64_t kNever = std::numeric_limits<int64_t>::max();

struct FaultKind {
  const char* name;
  Fault fault;
  int code;
};

constexpr FaultKind kFaultKinds[] = {
    {"OperatorNew", Fault::kOperatorNew, SQLITE_NOMEM},
    {"SqliteMalloc", Fault::kSqliteMalloc, SQLITE_NOMEM},
    {"Io", Fault::kIo, SQLITE_IOERR},
    {"DiskFull", Fault::kDiskFull, SQLITE_FULL},
    {"Interrupt", Fault::kInterrupt, SQLITE_INTERRUPT}};

void PrintTo(const FaultKind& kind, std::ostream* out) { *out << kind.name; }

// Only SQLite and Firecrest run while the fuse burns.
Result RunLit(Connection& db, const std::string& sql, Fuse& fuse) {
  sqlite3_stmt* prepared = nullptr;
  Result result;
  {
    const Lit lit(fuse);
    result.code =
        sqlite3_prepare_v2(db.handle(), sql.c_str(), -1, &prepared, nullptr);
  }
  const Statement statement(prepared);
  while (statement != nullptr) {
    {
      const Lit lit(fuse);
      result.code = sqlite3_step(prepared);
    }
    if (result.code != SQLITE_ROW) break;
    result.rows.push_back(FormatRow(prepared));
  }
  if (result.code == SQLITE_DONE) result.code = SQLITE_OK;
  if (!result.ok()) result.error = sqlite3_errmsg(db.handle());
  return result;
}

// The start of every statement, Firecrest's own included, is an opportunity.
void InterruptByFuse(Connection& db) {
  const auto burn = [](unsigned, void* handle, void*, void*) {
    if (Fuse::Burn(Fault::kInterrupt)) {
      sqlite3_interrupt(static_cast<sqlite3*>(handle));
    }
    return 0;
  };
  sqlite3_trace_v2(db.handle(), SQLITE_TRACE_STMT, burn, db.handle());
}

size_t Hash(const void* bytes, size_t size) {
  return std::hash<std::string_view>()({static_cast<const char*>(bytes), size});
}

size_t TableDigest(Connection& db, const std::string& table) {
  const Statement statement = db.Prepare("SELECT rowid, * FROM " + table);
  sqlite3_stmt* row = statement.get();
  size_t digest = 0;
  while (sqlite3_step(row) == SQLITE_ROW) {
    for (int i = 0; i < sqlite3_column_count(row); ++i) {
      digest = digest * 31 + sqlite3_column_type(row, i);
      const void* bytes = sqlite3_column_blob(row, i);
      digest += Hash(bytes, sqlite3_column_bytes(row, i));
    }
  }
  EXPECT_EQ(sqlite3_reset(row), SQLITE_OK) << table;
  return digest;
}

// The verdict of the check, the definitions, and a digest of each table.
Rows Contents(Connection& db) {
  Rows contents = db.Query(
      "SELECT firecrest_check() UNION ALL SELECT sql FROM sqlite_schema "
      "UNION ALL SELECT index_name FROM firecrest_indices");
  for (const std::string& table :
       db.Query("SELECT name FROM sqlite_schema "
                "WHERE type = 'table' AND name NOT LIKE '%_fc%'")) {
    contents.push_back(absl::StrCat(table, ": ", TableDigest(db, table)));
  }
  return contents;
}

std::string ReadFile(const std::string& path) {
  std::string bytes(std::filesystem::file_size(path), '\0');
  std::ifstream(path, std::ios::binary).read(bytes.data(), std::ssize(bytes));
  return bytes;
}

// Keeps the blocks of a file that is there, which is quicker than a new one.
void Overwrite(const std::string& path, const std::string& bytes) {
  std::filesystem::resize_file(path, bytes.size());
  std::fstream(path, std::ios::in | std::ios::out | std::ios::binary) << bytes;
}

bool ChangesSchemaInFunction(const std::string& sql) {
  return sql.starts_with("SELECT firecrest_") &&
         !sql.starts_with("SELECT firecrest_check");
}

// The rows and error of each statement, then the Contents().
using Transcript = std::vector<Rows>;

struct Outcome {
  std::optional<size_t> victim;  // The statement that the fault made fail.
  Result failure;
  bool in_transaction = false;  // After that failure.
  Transcript transcript;
};

class InjectionTest
    : public testing::TestWithParam<std::tuple<Workload, FaultKind>> {
 protected:
  InjectionTest() {
    Connection db(path_);
    db.Query(workload_.database);
    for (std::string& sql : statements_) {
      if (HasPlanClause(sql) || sql.starts_with(kLowered))
        sql = db.Value(absl::StrCat("SELECT plan_sql(", Quote(sql), ")"));
    }
    original_ = ReadFile(path_);
  }

  Outcome Play(const std::vector<std::string>& statements, Fuse& fuse) {
    // Pages and blocks that are handed on would hide reads and allocations, and
    // look like a leak.
    const auto drop_spare_pages = [this] {
      bystander_.Query(
          "SELECT firecrest_config('cache_mib', 0), "
          "firecrest_config('work_mib', 0)");
    };
    drop_spare_pages();
    const absl::Cleanup once_closed = drop_spare_pages;
    Overwrite(path_, original_);
    Connection db(path_);
    db.Query(workload_.settings);
    if (fuse.fault == Fault::kInterrupt) InterruptByFuse(db);
    Outcome outcome;
    for (size_t i = 0; i < statements.size(); ++i) {
      const bool was_blown = fuse.blown;
      Result result = RunLit(db, statements[i], fuse);
      if (fuse.blown) fuse.lasting = false;
      if (fuse.blown && !was_blown && !result.ok()) {
        outcome.victim = i;
        outcome.failure = result;
        // Once SQLite has run out of memory, a function can undo nothing.
        if (fuse.fault == Fault::kSqliteMalloc &&
            ChangesSchemaInFunction(statements[i])) {
          db.Run("ROLLBACK");
        }
        outcome.in_transaction = sqlite3_get_autocommit(db.handle()) == 0;
      }
      result.rows.push_back(result.error);
      outcome.transcript.push_back(std::move(result.rows));
    }
    db.Run("COMMIT");
    db.Query("SELECT plan(NULL)");
    outcome.transcript.push_back(Contents(db));
    EXPECT_EQ(outcome.transcript.back().front(), "ok");
    EXPECT_EQ(sqlite3_txn_state(db.handle(), nullptr), SQLITE_TXN_NONE);
    return outcome;
  }

  // What a new connection finds. Most runs leave one of a few files.
  const Rows& StoredContents() {
    const std::string file = ReadFile(path_);
    Rows& contents = stored_[Hash(file.data(), file.size())];
    if (contents.empty()) {
      Connection db(path_);
      db.Query("SELECT firecrest_config('cache_mib', 0)");
      contents = Contents(db);
    }
    return contents;
  }

  // A run without faults, with `sql` for one of the statements.
  const Transcript& Faultless(size_t position, const std::string& sql) {
    Transcript& transcript = faultless_[{position, sql}];
    if (transcript.empty()) {
      std::vector<std::string> statements = statements_;
      statements[position] = sql;
      Fuse never{.length = kNever};
      transcript = Play(statements, never).transcript;
    }
    return transcript;
  }

  void Judge(const Outcome& outcome) {
    EXPECT_EQ(StoredContents(), outcome.transcript.back());
    if (!outcome.victim) {
      EXPECT_EQ(outcome.transcript, Faultless(0, statements_[0]));
      return;
    }
    const size_t victim = *outcome.victim;
    const std::string& sql = statements_[victim];
    SCOPED_TRACE(absl::StrCat(sql, ": ", outcome.failure.error));
    if (outcome.failure.code == SQLITE_ERROR) {
      // SQLite keeps only the message of an error met while it compiles.
      EXPECT_EQ(outcome.failure.error, sqlite3_errstr(kind_.code));
    } else if (outcome.failure.code == SQLITE_CONSTRAINT) {
      EXPECT_NE(Faultless(victim, sql)[victim].back(), "");
    } else {
      EXPECT_EQ(outcome.failure.code, kind_.code);
    }
    const auto without_victim = [victim](Transcript transcript) {
      transcript[victim].clear();
      return transcript;
    };
    const Transcript seen = without_victim(outcome.transcript);
    if (MayFailWhenDone(sql, outcome) &&
        seen == without_victim(Faultless(victim, sql))) {
      return;
    }
    const char* stand_in = outcome.in_transaction ? "" : "ROLLBACK";
    EXPECT_EQ(seen, without_victim(Faultless(victim, stand_in)));
  }

  // SQLite can report a fault that came after its commit, or an interrupt that
  // came after a function had returned.
  bool MayFailWhenDone(const std::string& sql, const Outcome& outcome) const {
    return kind_.fault == Fault::kInterrupt
               ? sql.starts_with("SELECT")
               : kind_.fault != Fault::kOperatorNew && !outcome.in_transaction;
  }

  // Returns whether a statement failed.
  bool Inject(int64_t position, bool lasting) {
    SCOPED_TRACE(absl::StrCat("fault ", position, lasting ? " onward" : ""));
    Fuse fuse{kind_.fault, position, lasting};
    int64_t leaked = -ResourcesHeld();
    std::optional<Outcome> outcome = Play(statements_, fuse);
    leaked += ResourcesHeld();
    Judge(*outcome);
    const bool failed = outcome->victim.has_value();
    // What the outcome itself holds is no leak.
    leaked -= ResourcesHeld();
    outcome.reset();
    leaked += ResourcesHeld();
    EXPECT_EQ(leaked, 0);
    return failed;
  }

  const Workload& workload_ = std::get<Workload>(GetParam());
  const FaultKind& kind_ = std::get<FaultKind>(GetParam());
  const TempDirectory directory_;
  const std::string path_ = directory_.File("test.db");
  Connection bystander_;
  std::vector<std::string> statements_ = workload_.statements;
  std::string original_;
  std::map<size_t, Rows> stored_;
  std::map<std::pair<size_t, std::string>, Transcript> faultless_;
};

TEST_P(InjectionTest, EndsCleanly) {
  Fuse counter{.fault = kind_.fault, .length = kNever};
  Play(statements_, counter);
  const int64_t opportunities = kNever - counter.length;
  const int64_t stride =
      opportunities / Effort(workload_.quick_runs, 1 << 30) + 1;
  int runs = 0;
  int failures = 0;
  for (int64_t n = stride / 2; n < opportunities && !HasFailure();
       n += stride) {
    // Neighbours mostly share their way out, so the two take turns.
    failures += Inject(n, /*lasting=*/++runs % 2 == 0);
  }
  const bool immune = !workload_.writes && kind_.fault == Fault::kDiskFull;
  EXPECT_EQ(failures == 0, immune);
  RecordProperty("opportunities", static_cast<int>(opportunities));
  RecordProperty("runs", runs);
}

INSTANTIATE_TEST_SUITE_P(Faults, InjectionTest,
                         testing::Combine(testing::ValuesIn(Workloads()),
                                          testing::ValuesIn(kFaultKinds)),
                         [](const auto& info) {
                           return std::get<Workload>(info.param).name + "_" +
                                  std::get<FaultKind>(info.param).name;
                         });

}  // namespace
}  // namespace firecrest::test

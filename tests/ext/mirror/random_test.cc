// Random writes and migrations of a mirrored table, mostly by a writer without
// Firecrest, beside readers of the mirror and a database that has none.
// FIRECREST_SEED is the first seed, and FIRECREST_MIRROR_SEEDS their number.

#include "tests/support/random.h"

#include <sys/wait.h>
#include <unistd.h>

#include <csignal>
#include <deque>
#include <string>
#include <vector>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "ext/firecrest.h"
#include "gtest/gtest.h"
#include "tests/ext/mirror/application.h"
#include "tests/ext/mirror/fixture.h"
#include "tests/support/connection.h"
#include "tests/support/temp_directory.h"

namespace firecrest::test {
namespace {

constexpr int kStepsPerSeed = 250;

constexpr const char* kMirrorQueries[] = {
    "SELECT count(*) FROM t",
    "SELECT id, quote(a), quote(b), quote(c), quote(p), quote(up), "
    "quote(twice), quote(r), quote(note), count(*) "
    "FROM t WHERE r IS NOT -1 GROUP BY id, a, b COLLATE BINARY, c, p, up, "
    "twice, r, note, typeof(c)",
    "SELECT count(note), count(up), total(r), sum(twice), sum(a), max(id), "
    "sum(length(b)) FROM t",
    "SELECT * FROM t WHERE b > 'k1' AND b < 'l' AND a % 2 = 0",
    "SELECT b COLLATE NOCASE = 'k1', length(b) FROM t WHERE a % 2 = 0 AND b < "
    "'l' ORDER BY b DESC, b COLLATE BINARY LIMIT 3",
    "SELECT parent.id, count(*) FROM t JOIN parent ON parent.id = p GROUP BY "
    "1"};

// A connection with Firecrest, whose statements stay prepared.
class MirrorReader {
 public:
  MirrorReader(const std::string& path, int flags) : db_(path, flags) {
    db_.Query("SELECT firecrest_config('block_rows', 0)");
  }

  Connection& db() { return db_; }
  int mirrored_reads() const { return mirrored_reads_; }

  void ExpectFresh(Random& random, bool named) {
    const size_t number = random.Below(std::size(kMirrorQueries));
    const char* const sql = kMirrorQueries[number];
    Statement& statement = statements_[number];
    if (random.Percent(10)) statement.reset();
    if (!statement) {
      sqlite3_stmt* handle = nullptr;
      firecrest_prepare(db_.handle(), sql, -1, &handle, nullptr);
      statement.reset(handle);
    }
    const Result refused = LastError(db_.handle());
    const int64_t runs = db_.EngineRuns();
    const Result actual = statement ? Drain(statement.get()) : refused;
    mirrored_reads_ += static_cast<int>(db_.EngineRuns() - runs);
    ExpectSame(sql, actual, db_.Run(sql));
    const std::string state = db_.Value("SELECT state FROM firecrest_mirrors");
    const Result all = db_.Run("SELECT id, b, c FROM t");
    if (named && all.ok()) {
      const Result copied = db_.Run("SELECT id, b, c FROM m");
      if (state == "current" || copied.ok()) ExpectSame("m", copied, all);
    }
  }

 private:
  static void ExpectSame(absl::string_view what, Result actual,
                         Result expected) {
    std::ranges::sort(actual.literals);
    std::ranges::sort(expected.literals);
    ASSERT_EQ(actual.error, expected.error) << what;
    ASSERT_EQ(actual.literals, expected.literals) << what;
  }

  Connection db_;
  Statement statements_[std::size(kMirrorQueries)];
  int mirrored_reads_ = 0;
};

class MirrorRun {
 public:
  explicit MirrorRun(int seed) : random_(seed) {}

  // Returns how many reads were of the mirror.
  int Play() {
    Prepare();
    for (int i = 0; i < kStepsPerSeed && !testing::Test::HasFailure(); ++i) {
      Step();
      if (random_.Percent(60)) reader_.ExpectFresh(random_, named_);
      if (random_.Percent(30)) keeper_.ExpectFresh(random_, named_);
    }
    while (!migration_.empty()) Migrate();
    writer_->Run("COMMIT");
    writer_->Run("ROLLBACK");
    keeper_.db().Query("SELECT firecrest_refresh()");
    EXPECT_EQ(keeper_.db().Value("SELECT firecrest_check()"), "ok");
    if (testing::Test::HasFailure()) ADD_FAILURE() << history_;
    return reader_.mirrored_reads();
  }

 private:
  void Prepare() {
    const std::string settings = absl::StrCat(
        "PRAGMA synchronous = OFF; PRAGMA recursive_triggers = ",
        random_.Below(2), "; PRAGMA foreign_keys = ", foreign_keys_);
    keeper_.db().Query(settings);
    OnBoth(settings);
    if (wal_) unaware_.Query("PRAGMA journal_mode = WAL");
    OnBoth(application_.Tables());
    std::vector<std::string> later;
    for (const std::string& object : application_.IndicesAndTriggers()) {
      if (random_.Percent(70)) {
        OnBoth(object);
      } else {
        later.push_back(object);
      }
    }
    Keep(named_ ? "SELECT firecrest_mirror('t', 'm')"
                : "SELECT firecrest_mirror('t')");
    plain_.Query(Application::IdleTriggers());
    for (const std::string& object : later) OnBoth(object);
  }

  void Step() {
    const int kind = random_.Below(100);
    const bool between_transactions =
        sqlite3_get_autocommit(writer_->handle()) != 0;
    if (!migration_.empty() && kind < 40) {
      Migrate();
    } else if (kind < 76) {
      Write(application_.Write());
    } else if (kind < 84) {
      // A rollback would take the rest of a migration by surprise.
      if (migration_.empty()) OnBoth(application_.TransactionStep());
    } else if (kind < 88) {
      if (migration_.empty()) migration_ = application_.Migration();
    } else if (between_transactions || (writer_ != &unaware_ && kind < 94)) {
      Interlude(kind - 88);
    }
  }

  void Interlude(int kind) {
    if (kind < 6) {
      Keep("SELECT firecrest_refresh()");
    } else if (kind < 10) {
      writer_ = random_.Percent(70) ? &unaware_ : &keeper_.db();
      history_ +=
          writer_ == &unaware_ ? "-- Without Firecrest:\n" : "-- With it:\n";
    } else if (kind < 11) {
      if (!wal_) KillAWriter();
    } else if (migration_.empty()) {
      Rebuild();
    }
  }

  void Migrate() {
    // SQLite checks ALTER TABLE against the schema that it read last.
    writer_->Run("SELECT count(*) FROM sqlite_master");
    OnBoth(migration_.front());
    migration_.pop_front();
  }

  void Rebuild() {
    const auto rebuild = [&](Connection& db) {
      const Rows objects = db.Query(
          "SELECT sql || ';' FROM sqlite_master WHERE tbl_name = 't' AND type "
          "<> 'table' AND sql NOT NULL");
      db.Query("PRAGMA foreign_keys = 0; BEGIN");
      const Result result =
          db.Run(application_.Rebuild(absl::StrJoin(objects, "")));
      db.Query(absl::StrCat(result.ok() ? "COMMIT" : "ROLLBACK",
                            "; PRAGMA foreign_keys = ", foreign_keys_));
      return result.error;
    };
    history_ += "-- t is rebuilt.\n";
    ASSERT_EQ(rebuild(*writer_), rebuild(plain_));
  }

  // Nobody holds a lock, so the child can take its own.
  void KillAWriter() {
    std::vector<std::string> writes(10);
    for (std::string& write : writes) write = application_.Write();
    history_ += "-- A writer is killed.\n";
    const pid_t child = fork();
    if (child == 0) {
      Connection db = Connection::Ordinary(path_);
      db.Run("PRAGMA synchronous = OFF; BEGIN");
      for (const std::string& write : writes) {
        if (sqlite3_get_autocommit(db.handle()) == 0) db.Run(write);
      }
      sqlite3_db_cacheflush(db.handle());
      raise(SIGKILL);
    }
    ASSERT_EQ(waitpid(child, nullptr, 0), child);
    // A read-only connection cannot roll the journal back.
    unaware_.Query("SELECT count(*) FROM sqlite_master");
  }

  void Keep(const std::string& sql) {
    absl::StrAppend(&history_, sql, ";\n");
    ASSERT_EQ(keeper_.db().Run(sql).error, "");
  }

  Result OnBoth(const std::string& sql) {
    absl::StrAppend(&history_, sql, ";\n");
    Result expected = plain_.Run(sql);
    const Result actual = writer_->Run(sql);
    if (actual.ok() && expected.code == SQLITE_CONSTRAINT_FOREIGNKEY)
      expected = WithoutIdleTriggers(sql);
    EXPECT_EQ(actual.error, expected.error);
    EXPECT_EQ(actual.literals, expected.literals);
    return actual;
  }

  // SQLite can miss a broken foreign key in an upsert, and the idle triggers
  // can make it notice. A mirror has to behave as the table without them.
  Result WithoutIdleTriggers(const std::string& sql) {
    plain_.Query(
        "DROP TRIGGER idle_insert; DROP TRIGGER idle_update; DROP TRIGGER "
        "idle_delete; DROP TABLE idle");
    Result result = plain_.Run(sql);
    plain_.Query(Application::IdleTriggers());
    return result;
  }

  void Write(const std::string& sql) {
    sqlite3_set_last_insert_rowid(plain_.handle(), 0);
    sqlite3_set_last_insert_rowid(writer_->handle(), 0);
    if (OnBoth(sql).ok()) {
      constexpr char kCounters[] = "SELECT changes(), last_insert_rowid()";
      ASSERT_EQ(writer_->Query(kCounters), plain_.Query(kCounters));
    }
    constexpr char kRows[] =
        "SELECT * FROM t WHERE r IS NOT -1 ORDER BY id, b, c, a, r, p";
    ASSERT_EQ(writer_->Run(kRows).literals, plain_.Run(kRows).literals);
  }

  Random random_;
  Application application_{random_};
  const bool named_ = random_.Percent(30);
  const bool wal_ = random_.Percent(50);
  const int foreign_keys_ = random_.Percent(70) ? 1 : 0;
  TempDirectory directory_;
  const std::string path_ = directory_.File("test.db");
  Connection unaware_ = Connection::Ordinary(path_);
  MirrorReader keeper_{path_, Connection::kReadWrite};
  MirrorReader reader_{path_, SQLITE_OPEN_READONLY};
  Connection* writer_ = &unaware_;
  Connection plain_ = Connection::Ordinary();  // The same, with no mirror.
  std::deque<std::string> migration_;
  std::string history_;
};

TEST(Mirror, IsNeverStaleAndChangesNothingForTheApplication) {
  const int first = Setting("FIRECREST_SEED", 1);
  const int seeds = Setting("FIRECREST_MIRROR_SEEDS", 24);
  int mirrored_reads = 0;
  for (int seed = first; seed < first + seeds && !HasFailure(); ++seed) {
    SCOPED_TRACE(absl::StrCat("seed ", seed));
    mirrored_reads += MirrorRun(seed).Play();
  }
  EXPECT_GT(mirrored_reads, seeds * kStepsPerSeed / 5);
}

}  // namespace

}  // namespace firecrest::test

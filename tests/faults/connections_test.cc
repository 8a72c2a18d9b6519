// Several connections to one file take random turns. A second set does the
// same to ordinary tables in another file, and each step must end alike in
// both: the rows, the locks that were in the way, and what stays open.

#include <array>
#include <utility>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "absl/strings/substitute.h"
#include "gtest/gtest.h"
#include "tests/faults/effort.h"
#include "tests/support/connection.h"
#include "tests/support/hosting.h"
#include "tests/support/random.h"
#include "tests/support/temp_directory.h"

namespace firecrest::test {
namespace {

struct Sharing {
  const char* name;
  int flags;
  const char* pragmas;
};

void PrintTo(const Sharing& sharing, std::ostream* out) {
  *out << sharing.name;
}

constexpr Sharing kSharings[] = {
    {"Rollback", Connection::kReadWrite, ""},
    {"Wal", Connection::kReadWrite, "PRAGMA journal_mode = WAL"},
    {"SharedCache", kSharedCache, ""},
    {"ReadUncommitted", kSharedCache, "PRAGMA read_uncommitted = 1"}};

// One connection, and the statements that it keeps prepared.
struct Session {
  Connection db;
  Statement sums;
  Statement cursor;
};

// Ours, and the ordinary one.
using SessionPair = std::array<Session, 2>;

constexpr absl::string_view kSums =
    "SELECT count(*), sum(a), sum(length(b)), (SELECT sum(a) FROM u) FROM t";

class ConnectionsModel {
 public:
  ConnectionsModel(const Sharing& sharing, int seed)
      : sharing_(sharing), random_(seed) {
    Connection ours(directory_.File("0"));
    Connection ordinary = Connection::Ordinary(directory_.File("1"));
    constexpr char kColumns[] = "id INTEGER PRIMARY KEY, a INTEGER, b TEXT";
    for (Connection* db : {&ours, &ordinary}) {
      db->Query(absl::Substitute("PRAGMA synchronous = OFF; CREATE TABLE o($0)",
                                 kColumns));
    }
    for (const char* table : {"t", "u"}) {
      ours.Query(absl::Substitute(
          "CREATE VIRTUAL TABLE $0 USING firecrest($1, INDEX i$0 (a))", table,
          kColumns));
      ordinary.Query(absl::Substitute(
          "CREATE TABLE $0($1); CREATE INDEX i$0 ON $0 (a)", table, kColumns));
    }
    for (int i = 0; i < 3; ++i) pairs_.push_back({Open(0), Open(1)});
    pairs_.push_back({Start(Connection()), Start(Connection::Ordinary())});
    for (const int side : {0, 1}) {
      Deserialize(imager()[side].db, Serialize(pairs_[0][side].db));
    }
    for (SessionPair& pair : pairs_) {
      pair[0].db.Query(absl::StrCat("SELECT firecrest_config('cache_mib', ",
                                    random_.OneOf({0, 64}), ")"));
      for (Session& session : pair) session.sums = session.db.Prepare(kSums);
    }
  }

  void Step() {
    const int who = random_.Below(pairs_.size());
    SessionPair& pair = pairs_[who];
    log_.push_back(absl::StrCat("-- connection ", who));
    const int choice = random_.Below(100);
    if (choice < 30) return RunOnSomeTable(pair, Write());
    if (choice < 32) return WriteSingly(pair);
    if (choice < 45) return RunOnSomeTable(pair, Query());
    if (choice < 55) return Both(pair, "the sums", DrainSums);
    if (choice < 85) return Control(pair);
    if (choice < 95) return MoveCursor(pair);
    TakeImage(pair);
  }

  void Finish() {
    for (SessionPair& pair : pairs_) {
      for (Session& session : pair) session.cursor.reset();
      Run(pair, "ROLLBACK");
    }
    for (SessionPair& pair : pairs_) {
      Run(pair, "SELECT * FROM t UNION ALL SELECT * FROM u ORDER BY 1, 2, 3");
      EXPECT_EQ(pair[0].db.Value("SELECT firecrest_check()"), "ok");
    }
  }

  std::string log() const { return absl::StrJoin(log_, "\n"); }
  int successes() const { return successes_; }
  int lockouts() const { return lockouts_; }

 private:
  static Session Start(Connection db) { return {std::move(db)}; }
  static Result DrainSums(Session& session) {
    return Drain(session.sums.get());
  }

  Session Open(int side) {
    const std::string path = directory_.File(absl::StrCat(side));
    Connection db = side == 0 ? Connection(path, sharing_.flags)
                              : Connection::Ordinary(path, sharing_.flags);
    db.Query(absl::StrCat("PRAGMA synchronous = OFF; ", sharing_.pragmas));
    return Start(std::move(db));
  }

  // It works on the images that are taken of the others.
  SessionPair& imager() { return pairs_.back(); }

  template <typename Action>
  void Both(SessionPair& pair, absl::string_view what, Action action) {
    log_.emplace_back(what);
    const Result ours = action(pair[0]);
    const Result ordinary = action(pair[1]);
    EXPECT_EQ(ours.code, ordinary.code)
        << ours.error << " / " << ordinary.error;
    if (ordinary.ok()) {
      EXPECT_EQ(ours.literals, ordinary.literals);
    }
    EXPECT_EQ(sqlite3_get_autocommit(pair[0].db.handle()),
              sqlite3_get_autocommit(pair[1].db.handle()));
    successes_ += ours.ok() ? 1 : 0;
    const int primary = ours.code & 0xFF;
    lockouts_ += primary == SQLITE_BUSY || primary == SQLITE_LOCKED ? 1 : 0;
  }

  void Run(SessionPair& pair, const std::string& sql) {
    Both(pair, sql, [&](Session& session) { return session.db.Run(sql); });
  }

  // To plan a statement, Firecrest may read its table. In a transaction that
  // keeps a lock even if the statement fails, so there both sides read first.
  void RunOn(SessionPair& pair, absl::string_view table,
             absl::string_view sql) {
    const bool in_transaction =
        sqlite3_get_autocommit(pair[0].db.handle()) == 0 ||
        pair[0].cursor != nullptr;
    Run(pair,
        absl::Substitute(
            absl::StrCat(in_transaction ? "SELECT max(id) FROM $0; " : "", sql),
            table));
  }

  void RunOnSomeTable(SessionPair& pair, absl::string_view sql) {
    RunOn(pair, random_.OneOf({"t", "t", "u", "o"}), sql);
  }

  void Control(SessionPair& pair) {
    const std::string sql = random_.OneOf(
        {"BEGIN", "BEGIN", "BEGIN IMMEDIATE", "COMMIT", "COMMIT", "COMMIT",
         "COMMIT", "ROLLBACK", "ROLLBACK", "SAVEPOINT p", "SAVEPOINT q",
         "ROLLBACK TO p", "ROLLBACK TO q", "RELEASE p", "RELEASE q"});
    Run(pair, sql);
  }

  // This and Query() leave $0 for the table.
  std::string Write() {
    return absl::Substitute(
        random_.OneOf<std::string>(
            {"INSERT INTO $0(a, b) VALUES ($1, 'one')",
             "INSERT INTO $0 VALUES ($2, $1, 'may fail')",
             "INSERT OR FAIL INTO $0 VALUES (NULL, 1, 'stays'), ($2, 2, '')",
             "INSERT INTO $0 VALUES (NULL, 1, 'goes'), ($2, 2, '')",
             Counting(60) + "INSERT INTO $0(a, b) SELECT (i + $1) % 10, "
                            "printf('%0*d', i * 9, $2) FROM n",
             "UPDATE $0 SET a = (a + 1) % 10 WHERE id > $2",
             "UPDATE $0 SET b = 'by key' WHERE id = $2",
             "DELETE FROM $0 WHERE a = $1", "DELETE FROM $0 WHERE id > $2"}),
        "$0", random_.Below(10), random_.Below(150));
  }

  void WriteSingly(SessionPair& pair) {
    for (int i = 0; i < 12; ++i) {
      RunOn(pair, "t",
            absl::StrCat("INSERT INTO $0(a, b) VALUES (", i % 10, ", '')"));
    }
  }

  std::string Query() {
    return absl::Substitute(
        random_.OneOf({"SELECT * FROM $0 WHERE a = $1 ORDER BY id",
                       "SELECT max(id) FROM $0",
                       "SELECT * FROM $0 WHERE id = $1"}),
        "$0", random_.Below(10));
  }

  // What an open query sees of later writes is undefined, so only its first row
  // is compared. It ends on both sides when it ends on either.
  void MoveCursor(SessionPair& pair) {
    if (pair[0].cursor == nullptr) {
      Both(pair, "open a cursor", [](Session& session) {
        session.cursor = session.db.Prepare("SELECT * FROM t ORDER BY id");
        sqlite3_stmt* cursor = session.cursor.get();
        if (sqlite3_step(cursor) == SQLITE_ROW) {
          return Result{.literals = {FormatRow(cursor)}};
        }
        return Drain(std::exchange(session.cursor, nullptr).get());
      });
      return;
    }
    log_.emplace_back("move the cursor");
    bool open = random_.Percent(40);
    for (Session& session : pair) {
      int code = SQLITE_ROW;
      for (int i = 0; i < 30 && code == SQLITE_ROW; ++i) {
        code = sqlite3_step(session.cursor.get());
      }
      EXPECT_TRUE(code == SQLITE_ROW || code == SQLITE_DONE)
          << sqlite3_errmsg(session.db.handle());
      open &= code == SQLITE_ROW;
    }
    if (open) return;
    for (Session& session : pair) session.cursor.reset();
  }

  void TakeImage(SessionPair& pair) {
    if (&pair == &imager()) return;
    for (Session& session : imager()) session.cursor.reset();
    Run(imager(), "ROLLBACK");
    // A private cache may hold back changes until a savepoint.
    if (sharing_.flags != kSharedCache) Run(pair, "SAVEPOINT s; RELEASE s");
    log_.emplace_back("take an image");
    const std::array images = {Serialize(pair[0].db), Serialize(pair[1].db)};
    ASSERT_EQ(images[0].empty(), images[1].empty());
    if (images[0].empty()) return;
    for (const int side : {0, 1}) Deserialize(imager()[side].db, images[side]);
    Both(imager(), "the sums of the image", DrainSums);
  }

  const Sharing& sharing_;
  Random random_;
  const TempDirectory directory_;
  std::vector<SessionPair> pairs_;
  std::vector<std::string> log_;
  int successes_ = 0;
  int lockouts_ = 0;
};

class ConnectionsTest : public testing::TestWithParam<Sharing> {};

TEST_P(ConnectionsTest, AgreeWithOrdinaryTables) {
  constexpr int kSteps = 300;
  const int seeds = Effort(8, 500);
  int successes = 0;
  int lockouts = 0;
  for (int seed = 1; seed <= seeds; ++seed) {
    ConnectionsModel model(GetParam(), seed);
    for (int i = 0; i < kSteps && !HasFailure(); ++i) model.Step();
    if (!HasFailure()) model.Finish();
    ASSERT_FALSE(HasFailure()) << model.log() << "\nseed " << seed;
    successes += model.successes();
    lockouts += model.lockouts();
  }
  EXPECT_GT(successes, seeds * kSteps / 3);
  EXPECT_GT(lockouts, seeds);
}

INSTANTIATE_TEST_SUITE_P(Model, ConnectionsTest, testing::ValuesIn(kSharings),
                         testing::PrintToStringParamName());

}  // namespace
}  // namespace firecrest::test

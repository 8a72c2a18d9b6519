#include "ext/state/mirror/follower.h"

#include "absl/cleanup/cleanup.h"
#include "absl/hash/hash.h"
#include "absl/strings/str_cat.h"
#include "btree/status.h"
#include "ext/host/database.h"
#include "ext/host/errors.h"
#include "ext/state/connection.h"

namespace firecrest::ext {
namespace {

// Where nothing but comparing all rows can clear a mirror, a reader does so for
// up to this many. A larger mirror waits for a refresh.
constexpr int64_t kMostRowsCompared = 50'000;

absl::StatusOr<size_t> DigestOfSchema(sqlite3* db, absl::string_view database) {
  size_t digest = 0;
  FC_RETURN_IF_ERROR(
      Execute(db,
              absl::StrCat("SELECT rootpage, sql FROM ",
                           sql::QuoteName(database), ".sqlite_master"),
              {}, [&digest](const Statement& row) {
                digest = absl::HashOf(digest, row.Text(0), row.Text(1));
                return absl::OkStatus();
              }));
  return digest;
}

absl::StatusOr<int64_t> CountRowsOf(sqlite3* db, absl::string_view from) {
  int64_t count = 0;
  FC_RETURN_IF_ERROR(
      LazyStatement(db, absl::StrCat("SELECT count(*) FROM ", from))
          .Run({}, [&count](const Statement& row) {
            count = row.Column(0).integer();
            return absl::OkStatus();
          }));
  return count;
}

}  // namespace

Follower::Follower(Connection& connection, const TableName& copy,
                   OverlayStore& store, btree::Table& table)
    : connection_(connection), store_(store), table_(table), mirror_{copy} {}

absl::StatusOr<bool> Follower::ForgetIfExpired() {
  if (!examined_) return false;
  FC_ASSIGN_OR_RETURN(const auto collations, connection_.collations());
  if (examined_->generation == collations->generation()) return false;
  examined_.reset();
  return true;
}

absl::Status Follower::Restart() {
  corrected_.clear();
  replayed_ = {};
  store_.Reset(/*withholding=*/true);
  table_.Discard();
  return table_.Refresh();
}

absl::Status Follower::Load() {
  FC_ASSIGN_OR_RETURN(const bool same, store_.HasSameBase());
  has_new_header_ |= !same;
  return same && table_.loaded() && table_.Usable().ok() ? absl::OkStatus()
                                                         : Restart();
}

absl::Status Follower::CatchUp() {
  busy_ = true;
  const absl::Cleanup done = [this] { busy_ = false; };
  const LiftedLimits limits(connection_.db());
  FC_RETURN_IF_ERROR(Load());
  absl::Status followed = Follow();
  if (followed.ok()) return followed;
  examined_.reset();
  FC_RETURN_IF_ERROR(Restart());
  // An authorizer may keep the schema from us, and a generated column may need
  // a function that is not there.
  const int code = ResultCode(followed);
  if (code != SQLITE_AUTH && code != SQLITE_ERROR) return followed;
  findings_.doubt =
      absl::StrCat("its source cannot be read: ", followed.message());
  return absl::OkStatus();
}

// Whoever reads a mirror by its name has no source to fall back on, and would
// rather wait for a search of all rows than be refused.
absl::Status Follower::Follow() {
  FC_RETURN_IF_ERROR(Examine());
  if (!doubt().empty()) return absl::OkStatus();
  // A unique index that has come and gone may have evicted rows.
  FC_ASSIGN_OR_RETURN(replayed_,
                      replay_->Run(corrected_, mirror_.named && rows_due_));
  if (replayed_.lost_a_key || findings_.may_miss_inserts) {
    if (!mirror_.named) {
      findings_.doubt =
          replayed_.lost_a_key
              ? "a trigger could not read the key of a row"
              : "a newer trigger can keep it from hearing of a row";
      return absl::OkStatus();
    }
    FC_RETURN_IF_ERROR(replay_->RereadAll());
  }
  rows_due_ |= replayed_.miscounted;
  FC_RETURN_IF_ERROR(table_.ApplyPending());
  // Changed pages cannot leave the cache, which is for reading.
  if (table_.cache().dirty_bytes() > table_.cache().pool().budget() / 4)
    FC_RETURN_IF_ERROR(table_.Flush());
  // In the middle of a write the log may be behind.
  return rows_due_ && !AnyRunningStatement(connection_.db(), ChangesRows)
             ? CompareRows()
             : absl::OkStatus();
}

absl::Status Follower::CompareRows() {
  if (!doubt().empty() || replay_->withheld()) return absl::OkStatus();
  sqlite3* db = connection_.db();
  std::string& doubt = findings_.doubt;
  if (!findings_.may_have_been_off) {
    FC_ASSIGN_OR_RETURN(doubt,
                        DoubtRows(db, source(), table_, Compared::kEnds));
    if (doubt.empty()) {
      FC_ASSIGN_OR_RETURN(doubt, DoubtColumns(db, mirror_, source(), table_,
                                              connection_.workspace()));
    }
  } else if (mirror_.named || table_.row_count() <= kMostRowsCompared) {
    FC_ASSIGN_OR_RETURN(doubt, DoubtRows(db, source(), table_, Compared::kAll));
  } else {
    doubt = "its triggers may have been dropped and put back";
  }
  rows_due_ = false;
  return absl::OkStatus();
}

absl::Status Follower::Examine() {
  sqlite3* db = connection_.db();
  const std::string& database = mirror_.copy.database;
  FC_ASSIGN_OR_RETURN(const auto collations, connection_.collations());
  SchemaIdentity schema = {.generation = collations->generation()};
  FC_ASSIGN_OR_RETURN(schema.version, SchemaVersion(db, database));
  if (IsImage(db, database)) {
    FC_ASSIGN_OR_RETURN(schema.digest, DigestOfSchema(db, database));
  }
  if (examined_ == schema && !has_new_header_) return absl::OkStatus();
  // What has come and gone since, such as a unique index, shows only in the
  // rows.
  const bool compared = examined_ == schema && !rows_due_ && doubt().empty();
  replay_.reset();
  FC_ASSIGN_OR_RETURN(mirror_, ReadMirror(db, mirror_.copy));
  rows_due_ = schema.version != mirror_.version && !compared;
  FC_ASSIGN_OR_RETURN(
      findings_, ExamineSchema(db, mirror_, table_.schema(), schema.version));
  if (doubt().empty())
    FC_RETURN_IF_ERROR(
        replay_.emplace(db, mirror_, source(), table_, *collations).Prepare());
  examined_ = schema;
  has_new_header_ = false;
  return absl::OkStatus();
}

absl::Status Follower::Fold() {
  sqlite3* db = connection_.db();
  const LiftedLimits limits(db);
  // The rows that are left after folding could no longer show what happened.
  if (rows_due_) FC_RETURN_IF_ERROR(CompareRows());
  if (rows_due_ || !doubt().empty()) return absl::OkStatus();
  FC_RETURN_IF_ERROR(table_.Flush());
  FC_RETURN_IF_ERROR(store_.WriteThrough());
  corrected_.clear();
  const auto empty = [db](const TableName& log) {
    return LazyStatement(db, "DELETE FROM " + log.Quoted()).Run();
  };
  if (replayed_.logged_uniques > 0)
    FC_RETURN_IF_ERROR(empty(mirror_.UniqueLog()));
  if (replayed_.logged > 0) FC_RETURN_IF_ERROR(empty(mirror_.Log()));
  replayed_ = {};
  if (mirror_.version == examined_->version) return absl::OkStatus();
  mirror_.version = examined_->version;
  return WriteVersion(db, mirror_, mirror_.version);
}

absl::Status MirrorInDoubt(absl::string_view doubt) {
  return absl::FailedPreconditionError(
      absl::StrCat("this mirror may be stale, because ", doubt,
                   "; call firecrest_refresh()"));
}

absl::StatusOr<int64_t> CountPending(sqlite3* db, const Mirror& mirror) {
  return CountRowsOf(db, mirror.Log().Quoted());
}

absl::StatusOr<int64_t> CountBacklog(sqlite3* db, const Mirror& mirror,
                                     int64_t most) {
  const auto count = [&](const TableName& log) {
    return CountRowsOf(db, absl::StrCat("(SELECT 1 FROM ", log.Quoted(),
                                        " LIMIT ", most, ")"));
  };
  FC_ASSIGN_OR_RETURN(const int64_t keys, count(mirror.Log()));
  if (keys == most || LoggedUniqueKeys(mirror).empty()) return keys;
  FC_ASSIGN_OR_RETURN(const int64_t uniques, count(mirror.UniqueLog()));
  return std::max(keys, uniques);
}

}  // namespace firecrest::ext

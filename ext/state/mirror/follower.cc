#include "ext/state/mirror/follower.h"

#include "absl/cleanup/cleanup.h"
#include "absl/strings/str_cat.h"
#include "btree/status.h"
#include "ext/host/errors.h"
#include "ext/state/connection.h"
#include "ext/state/mirror/doubts.h"
#include "ext/state/mirror/source_rows.h"

namespace firecrest::ext {
namespace {

constexpr char kNewUniqueKey[] = "its source has a new unique index";

}  // namespace

Follower::Follower(Connection& connection, const TableName& copy,
                   OverlayStore& store, btree::Table& table)
    : connection_(connection), store_(store), table_(table), mirror_{copy} {}

absl::Status Follower::Restart() {
  applied_.clear();
  erased_ = false;
  store_.Reset(/*withholding=*/true);
  table_.Discard();
  return table_.Refresh();
}

absl::Status Follower::Load() {
  FC_ASSIGN_OR_RETURN(const bool same, store_.HasSameBase());
  // It may be another file, with a schema of the same version.
  if (!same && examined_at_) examined_at_->second = 0;
  // A rollback may have brought the erased rows back.
  return same && !erased_ && table_.loaded() && table_.Usable().ok()
             ? absl::OkStatus()
             : Restart();
}

absl::Status Follower::CatchUp() {
  busy_ = true;
  const absl::Cleanup done = [this] { busy_ = false; };
  FC_RETURN_IF_ERROR(Load());
  absl::Status followed = Follow();
  if (followed.ok()) return followed;
  examined_at_.reset();
  FC_RETURN_IF_ERROR(Restart());
  // An authorizer may keep the schema from us, and a generated column may need
  // a function that is not there.
  const int code = ResultCode(followed);
  if (code != SQLITE_AUTH && code != SQLITE_ERROR) return followed;
  doubt_ = absl::StrCat("its source cannot be read: ", followed.message());
  return absl::OkStatus();
}

absl::Status Follower::Follow() {
  FC_RETURN_IF_ERROR(Examine());
  if (!doubt_.empty()) return absl::OkStatus();
  FC_ASSIGN_OR_RETURN(const bool only_grew, ApplyLog());
  if (!only_grew) {
    FC_RETURN_IF_ERROR(Restart());
    FC_RETURN_IF_ERROR(ApplyLog().status());
  }
  if (mirror_.named && !withheld_ && (evicting_ || rows_due_))
    FC_RETURN_IF_ERROR(EraseVanished());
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
  if (withheld_) return absl::OkStatus();
  sqlite3* db = connection_.db();
  FC_ASSIGN_OR_RETURN(doubt_, DoubtRows(db, source_, table_, Compared::kEnds));
  if (doubt_.empty()) {
    FC_ASSIGN_OR_RETURN(doubt_, DoubtColumns(db, mirror_, source_, table_,
                                             connection_.workspace()));
  }
  rows_due_ = false;
  return absl::OkStatus();
}

// Whoever reads a mirror by its name has no source to fall back on, and would
// rather wait for this than be refused.
absl::Status Follower::EraseVanished() {
  FC_ASSIGN_OR_RETURN(
      const int64_t erased,
      SourceRows(source_, table_)
          .EraseVanished(connection_.db(), connection_.workspace()));
  erased_ |= erased > 0;
  return absl::OkStatus();
}

absl::Status Follower::Examine() {
  sqlite3* db = connection_.db();
  FC_ASSIGN_OR_RETURN(const int64_t version,
                      SchemaVersion(db, mirror_.copy.database));
  FC_ASSIGN_OR_RETURN(const auto collations, connection_.collations());
  if (examined_at_ == std::pair(version, collations->generation()))
    return absl::OkStatus();
  // What has come and gone since, such as a unique index, shows only in the
  // rows.
  const bool compared = examined_at_ && examined_at_->first == version &&
                        !rows_due_ && doubt_.empty();
  FC_ASSIGN_OR_RETURN(mirror_, ReadMirror(db, mirror_.copy));
  rows_due_ = version != mirror_.version && !compared;
  FC_ASSIGN_OR_RETURN(doubt_,
                      DoubtSchema(db, mirror_, table_.schema(), source_));
  evicting_ = doubt_.empty() && HasNewUniqueKey(mirror_, source_);
  if (evicting_ && (!mirror_.named || source_.without_rowid))
    doubt_ = kNewUniqueKey;
  if (doubt_.empty()) {
    const auto columns = LiftLimit(db, SQLITE_LIMIT_COLUMN);
    FC_ASSIGN_OR_RETURN(
        logged_,
        Statement::Prepare(
            db, SourceRows(source_, table_).SelectLogged(mirror_.Log()),
            SQLITE_PREPARE_NO_VTAB));
    withheld_ = SourceRows::IsWithheld(logged_.handle());
  }
  examined_at_ = {version, collations->generation()};
  return absl::OkStatus();
}

// False if a key has left the log, as after a rollback, so that its row may be
// wrong.
absl::StatusOr<bool> Follower::ApplyLog() {
  SourceRows rows(source_, table_);
  size_t keys = 0;
  FC_RETURN_IF_ERROR(logged_.Run({}, [&](const Statement& row) {
    if (withheld_)
      return HostError(SQLITE_AUTH, "an authorizer hides some of it");
    ++keys;
    applied_.insert(rows.KeyOf(row));
    return rows.Apply(row);
  }));
  return keys == applied_.size();
}

std::string Follower::Reservation() const {
  return doubt_.empty() && evicting_ ? kNewUniqueKey : doubt_;
}

absl::Status Follower::Fold() {
  sqlite3* db = connection_.db();
  // The rows that are left after folding could no longer show what happened.
  if (rows_due_) FC_RETURN_IF_ERROR(CompareRows());
  if (rows_due_ || !doubt_.empty()) return absl::OkStatus();
  FC_RETURN_IF_ERROR(table_.Flush());
  FC_RETURN_IF_ERROR(store_.WriteThrough());
  erased_ = false;
  if (!applied_.empty())
    FC_RETURN_IF_ERROR(
        LazyStatement(db, "DELETE FROM " + mirror_.Log().Quoted()).Run());
  applied_.clear();
  if (std::exchange(mirror_.version, examined_at_->first) ==
      examined_at_->first)
    return absl::OkStatus();
  return LazyStatement(db, absl::StrCat("UPDATE ", mirror_.State().Quoted(),
                                        " SET version = ", examined_at_->first))
      .Run();
}

absl::Status MirrorInDoubt(absl::string_view doubt) {
  return absl::FailedPreconditionError(
      absl::StrCat("this mirror may be stale, because ", doubt,
                   "; call firecrest_refresh()"));
}

absl::StatusOr<int64_t> CountPending(sqlite3* db, const Mirror& mirror,
                                     int64_t most) {
  int64_t count = 0;
  FC_RETURN_IF_ERROR(
      LazyStatement(db,
                    absl::StrCat("SELECT count(*) FROM (SELECT 1 FROM ",
                                 mirror.Log().Quoted(), " LIMIT ", most, ")"))
          .Run({}, [&](const Statement& row) {
            count = row.Column(0).integer();
            return absl::OkStatus();
          }));
  return count;
}

}  // namespace firecrest::ext

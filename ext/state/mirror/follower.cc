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

int64_t MostCounted(const FoldAllowance& allowance) {
  constexpr int64_t kMostSlices = 16;
  return kMostSlices * std::max(allowance.step, allowance.new_rows);
}

// What it takes to apply an entry of a log, most of it in SQLite.
double MicrosecondsPerEntry(btree::Parts columns, const btree::Schema& schema) {
  constexpr double kForRow = 0.9;
  constexpr double kForColumn = 0.06;
  double total = kForRow;
  for (int column = 0; column < std::ssize(schema.columns); ++column)
    total += (columns & btree::PartOf(column)) != 0 ? kForColumn : 0;
  return total;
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

void Follower::FallBehind() {
  progress_.reset();
  current_.reset();
}

absl::Status Follower::Restart() {
  FallBehind();
  corrected_.clear();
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

absl::Status Follower::Guarded(absl::FunctionRef<absl::Status()> work) {
  busy_ = true;
  const absl::Cleanup done = [this] { busy_ = false; };
  const LiftedLimits limits(connection_.db());
  absl::Status worked = work();
  if (worked.ok()) return worked;
  examined_.reset();
  FC_RETURN_IF_ERROR(Restart());
  // An authorizer may keep the schema from us, and a generated column may need
  // a function that is not there.
  const int code = ResultCode(worked);
  if (code != SQLITE_AUTH && code != SQLITE_ERROR) return worked;
  findings_.doubt =
      absl::StrCat("its source cannot be read: ", worked.message());
  return absl::OkStatus();
}

absl::Status Follower::Look() {
  FallBehind();
  absl::Status loaded;
  FC_RETURN_IF_ERROR(Guarded([&] {
    loaded = Load();
    return loaded.ok() ? Examine() : absl::OkStatus();
  }));
  return loaded;
}

absl::StatusOr<bool> Follower::CatchUp(btree::Parts columns,
                                       double microseconds) {
  const auto is_done = [&] {
    return !doubt().empty() || (current_ && (columns & ~*current_) == 0);
  };
  if (!is_done())
    FC_RETURN_IF_ERROR(Guarded(
        [&] { return Advance(columns, microseconds, /*folds=*/false); }));
  return is_done();
}

// Reading a leaf's columns pays if many of its rows are logged, or if they can
// stay in the cache for the next fold.
void Follower::Begin(btree::Parts columns, Backlog backlog, bool folds) {
  constexpr int64_t kKeysWorthALeaf = 16;
  constexpr size_t kBytesPerCell = 16;
  const size_t cells = table_.row_count() * table_.schema().columns.size();
  replay_->Begin(
      columns,
      backlog.keys >= kKeysWorthALeaf * table_.header().rows.leaves ||
          (folds && cells * kBytesPerCell < table_.cache().pool().budget()));
  progress_ = {columns};
}

// A commit voids all progress. So a log that is too long is begun on only when
// it is asked for again, and with a part of the time.
absl::Status Follower::Advance(btree::Parts columns, double microseconds,
                               bool folds) {
  constexpr double kShareForProgress = 0.25;
  const double most =
      1 + microseconds / MicrosecondsPerEntry(0, table_.schema());
  FC_ASSIGN_OR_RETURN(
      const Backlog backlog,
      replay_->logs().Count(
          microseconds == kUnhurried
              ? LogSlice::kAll
              : (progress_ ? progress_->entries : 0) +
                    static_cast<int64_t>(std::min(most, 1e15))));
  // Comparing rows needs all their values.
  if (rows_due_ || (backlog.longer() == 0 && corrected_.empty()))
    columns = btree::kAllParts;
  if (!progress_ || (columns & ~progress_->columns) != 0)
    Begin(columns | (progress_ ? progress_->columns : 0), backlog, folds);
  const double affordable =
      microseconds / MicrosecondsPerEntry(progress_->columns, table_.schema());
  if (static_cast<double>(backlog.longer() - progress_->entries) <=
      affordable) {
    if (backlog.longer() > 0)
      FC_RETURN_IF_ERROR(replay_->Apply({progress_->entries}));
    return Finish();
  }
  if (!std::exchange(progress_->was_refused, true)) return absl::OkStatus();
  const auto count = static_cast<int64_t>(affordable * kShareForProgress);
  FC_RETURN_IF_ERROR(replay_->Apply({progress_->entries, count}));
  progress_->entries += count;
  return Settle();
}

// Whoever reads a mirror by its name has no source to fall back on, and would
// rather wait for a search of all rows than be refused.
absl::Status Follower::Finish() {
  // A unique index that has come and gone may have evicted rows.
  FC_ASSIGN_OR_RETURN(const Replay::Outcome outcome,
                      replay_->Finish(/*recount=*/mirror_.named && rows_due_));
  const btree::Parts columns = std::exchange(progress_, std::nullopt)->columns;
  if (outcome.lost_a_key || findings_.may_miss_inserts) {
    if (!mirror_.named) {
      findings_.doubt =
          outcome.lost_a_key
              ? "a trigger could not read the key of a row"
              : "a newer trigger can keep it from hearing of a row";
      return absl::OkStatus();
    }
    FC_RETURN_IF_ERROR(replay_->RereadAll());
  }
  rows_due_ |= outcome.miscounted;
  if (rows_due_ && columns != btree::kAllParts)
    return Advance(btree::kAllParts, kUnhurried, /*folds=*/false);
  FC_RETURN_IF_ERROR(Settle());
  current_ = current_.value_or(0) | columns;
  // In the middle of a write the log may be behind.
  return rows_due_ && !AnyRunningStatement(connection_.db(), ChangesRows)
             ? CompareRows()
             : absl::OkStatus();
}

// Changed pages cannot leave the cache, which is for reading.
absl::Status Follower::Settle() {
  FC_RETURN_IF_ERROR(table_.ApplyPending());
  return table_.cache().dirty_bytes() > table_.cache().pool().budget() / 4
             ? table_.Flush()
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
        replay_.emplace(db, mirror_, source(), table_, *collations, corrected_)
            .Prepare());
  examined_ = schema;
  has_new_header_ = false;
  return absl::OkStatus();
}

absl::Status Follower::WriteThrough() {
  FC_RETURN_IF_ERROR(table_.Flush());
  FC_RETURN_IF_ERROR(store_.WriteThrough());
  corrected_.clear();
  if (mirror_.version == examined_->version) return absl::OkStatus();
  mirror_.version = examined_->version;
  return WriteVersion(connection_.db(), mirror_, mirror_.version);
}

absl::StatusOr<int64_t> Follower::Fold() {
  const LiftedLimits limits(connection_.db());
  if (doubt().empty() && !is_current())
    FC_RETURN_IF_ERROR(Guarded([this] {
      return Advance(btree::kAllParts, kUnhurried, /*folds=*/true);
    }));
  // The rows that are left after folding could no longer show what happened.
  if (rows_due_) FC_RETURN_IF_ERROR(CompareRows());
  if (rows_due_ || !doubt().empty()) return 0;
  FC_ASSIGN_OR_RETURN(const Backlog backlog, replay_->logs().Count());
  FC_RETURN_IF_ERROR(WriteThrough());
  if (backlog.longer() > 0) FC_RETURN_IF_ERROR(replay_->logs().Clear());
  return backlog.keys;
}

// Neighbouring keys share leaves, so a slice rewrites few. New rows go in from
// the first on, which fills their leaves. Other slices are drawn by lot, so
// that each has its turn even if no connection stays for long.
absl::StatusOr<LogSlice> Follower::ChooseSlice(Backlog backlog,
                                               const FoldAllowance& allowance) {
  // A log that is too long to count is worked off from its start.
  if (backlog.longer() == MostCounted(allowance))
    return LogSlice{0, allowance.step};
  int64_t added = backlog.keys - table_.row_count();  // At least.
  FC_ASSIGN_OR_RETURN(const std::optional<int64_t> last,
                      table_.rows().LastRowid());
  if (last && !source().without_rowid) {
    FC_ASSIGN_OR_RETURN(added, replay_->logs().CountAbove(*last));
  }
  if (2 * added > backlog.longer() ||
      (added > allowance.step && allowance.new_rows > allowance.step))
    return LogSlice{allowance.new_rows >= backlog.keys || source().without_rowid
                        ? 0
                        : backlog.keys - added,
                    std::max(allowance.step, allowance.new_rows)};
  const int64_t slices = (backlog.longer() - 1) / allowance.step + 1;
  const auto lot = static_cast<int64_t>(table_.header().stamp / 2 % slices);
  return LogSlice{
      std::min(lot * allowance.step, backlog.longer() - allowance.step),
      allowance.step};
}

// The overlay must hold nothing but the slice.
absl::StatusOr<bool> Follower::FoldSlice(LogSlice slice, Backlog backlog) {
  bool separable = false;
  FC_RETURN_IF_ERROR(Guarded([&]() -> absl::Status {
    if (!corrected_.empty()) FC_RETURN_IF_ERROR(Restart());
    Begin(btree::kAllParts, backlog, /*folds=*/true);
    FallBehind();
    FC_RETURN_IF_ERROR(replay_->Apply(slice));
    FC_ASSIGN_OR_RETURN(separable, replay_->FinishSlice());
    return absl::OkStatus();
  }));
  if (!separable) return false;
  FC_RETURN_IF_ERROR(WriteThrough());
  FC_RETURN_IF_ERROR(replay_->logs().Erase(slice));
  return true;
}

absl::Status Follower::FoldSome(const FoldAllowance& allowance,
                                bool being_read) {
  if (!doubt().empty()) return absl::OkStatus();
  const LiftedLimits limits(connection_.db());
  FC_ASSIGN_OR_RETURN(const Backlog backlog,
                      replay_->logs().Count(MostCounted(allowance)));
  if (backlog.longer() > allowance.step && !being_read && !rows_due_ &&
      !findings_.may_miss_inserts) {
    FC_ASSIGN_OR_RETURN(const LogSlice slice, ChooseSlice(backlog, allowance));
    FC_ASSIGN_OR_RETURN(const bool folded,
                        slice.count<backlog.longer() || slice.first> 0
                            ? FoldSlice(slice, backlog)
                            : false);
    if (folded) return absl::OkStatus();
  }
  FC_ASSIGN_OR_RETURN(const Backlog all,
                      replay_->logs().Count(allowance.whole + 1));
  return all.keys <= allowance.whole ? Fold().status() : absl::OkStatus();
}

absl::Status MirrorInDoubt(absl::string_view doubt) {
  return absl::FailedPreconditionError(
      absl::StrCat("this mirror may be stale, because ", doubt,
                   "; call firecrest_refresh()"));
}

}  // namespace firecrest::ext

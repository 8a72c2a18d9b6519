#include "ext/state/shared_table.h"

#include "absl/cleanup/cleanup.h"
#include "ext/host/database.h"
#include "ext/host/errors.h"
#include "ext/state/catalog.h"
#include "ext/state/connection.h"

namespace firecrest::ext {
namespace {

constexpr int kTransactionLevel = btree::Table::kTransactionLevel;

// A statement that wrote this many rows is flushed as it ends. COMMIT then has
// nothing to write, and no large changes() to restore.
constexpr int64_t kLargeStatementRows = 20'000;

// For any statement, so many times in a transaction. The first statement may
// take two.
constexpr int kEarlyFlushes = 5;

}  // namespace

SharedTable::SharedTable(std::shared_ptr<Connection> connection, TableName name,
                         TableCounters& counters)
    : connection_(std::move(connection)),
      collations_(connection_->HoldCollations()),
      name_(std::move(name)),
      counters_(counters),
      freshness_(connection_->db(), name_.database),
      store_(connection_->db(), name_, freshness_),
      overlay_(store_, connection_->workspace()),
      table_(overlay_, connection_->pool(), connection_->workspace()),
      statistics_(table_),
      converter_(connection_->db()) {
  connection_->pacer().AddTable();
}

SharedTable::~SharedTable() {
  counters_ = counters();
  connection_->pacer().RemoveTable();
}

TableCounters SharedTable::counters() {
  TableCounters total = counters_;
  total.pages_read += table_.cache().counters().read;
  total.pages_written += table_.cache().counters().written;
  return total;
}

// SQLite enrols a new table in the transaction without calling Begin().
absl::Status SharedTable::Create(btree::Schema schema) {
  Detach();
  role_known_ = true;
  freshness_.Reconnect();
  FC_RETURN_IF_ERROR(store_.Create());
  FC_RETURN_IF_ERROR(table_.Create(std::move(schema)));
  in_transaction_ = true;
  autocommit_ = false;
  early_flushes_ = 0;
  return absl::OkStatus();
}

void SharedTable::Detach() {
  table_.Discard();
  follower_.reset();
  overlay_.Reset(/*withholding=*/false);
  role_known_ = false;
  Distrust();
  in_transaction_ = false;
  wrote_row_ = false;
  statement_level_.reset();
}

void SharedTable::Reconnect() {
  role_known_ = false;
  freshness_.Reconnect();
  store_.ForgetStatements();
  statistics_.Forget();
}

bool SharedTable::in_read_transaction() const {
  return sqlite3_txn_state(connection_->db(), name_.database.c_str()) >
         SQLITE_TXN_NONE;
}

absl::Status SharedTable::Enter() {
  FC_RETURN_IF_ERROR(EnterLagging());
  if (follower_ == nullptr || follower_->busy()) return absl::OkStatus();
  return CatchUp(btree::kAllParts, Follower::kUnhurried).status();
}

absl::StatusOr<bool> SharedTable::CatchUp(btree::Parts columns,
                                          double microseconds) {
  columns |= columns_being_read_.value_or(0);
  absl::Cleanup distrust = [this] { Distrust(); };
  FC_ASSIGN_OR_RETURN(const bool current,
                      follower_->CatchUp(columns, microseconds));
  std::move(distrust).Cancel();
  if (current && cursors_ > 0) columns_being_read_ = columns;
  return current;
}

absl::Status SharedTable::EnterLagging() {
  if (store_.busy()) {
    return absl::FailedPreconditionError(
        "it cannot be used while its own pages are read or written; remove any "
        "trigger from its shadow tables");
  }
  // Asked about a mirror's source, SQLite connects to every virtual table.
  if (follower_ != nullptr && follower_->busy()) return table_.Usable();
  if (follower_ != nullptr && cursors_ == 0) {
    // No virtual table tells a mirror without a name that another file has been
    // attached under the same alias. But DETACH expires every statement.
    FC_ASSIGN_OR_RETURN(const bool expired, follower_->ForgetIfExpired());
    if (expired) Reconnect();
  }
  // The transaction may have changed a mirror's source by DDL, which nothing
  // else shows.
  const bool altered =
      follower_ != nullptr && cursors_ == 0 &&
      sqlite3_txn_state(connection_->db(), name_.database.c_str()) ==
          SQLITE_TXN_WRITE;
  if (altered ||
      (!IsAhead() &&
       !(table_.loaded() && freshness_.Holds(/*being_read=*/cursors_ > 0)))) {
    FC_RETURN_IF_ERROR(Verify());
  }
  if (follower_ != nullptr && columns_being_read_)
    FC_RETURN_IF_ERROR(CatchUp(0, Follower::kUnhurried).status());
  return table_.Usable();
}

absl::Status SharedTable::NoticeRollback() {
  if (follower_ == nullptr || follower_->busy()) return absl::OkStatus();
  FC_ASSIGN_OR_RETURN(const bool undone, overlay_.HasOtherBase());
  if (!undone) return absl::OkStatus();
  Distrust();
  FC_RETURN_IF_ERROR(Enter());
  return follower_ != nullptr && follower_->doubt().empty()
             ? absl::OkStatus()
             : HostError(SQLITE_ABORT_ROLLBACK,
                         sqlite3_errstr(SQLITE_ABORT_ROLLBACK));
}

absl::Status SharedTable::LearnRole() {
  sqlite3* db = connection_->db();
  bool is_mirror = HasTable(db, name_.Shadow(kStateSuffix));
  // A mirror that has lost its state must not pass for a table of its own. But
  // the log may also be that of a mirror that has been renamed.
  if (!is_mirror && HasTable(db, name_.Shadow(kLogSuffix))) {
    FC_ASSIGN_OR_RETURN(is_mirror, IsNameOfCopy(db, name_));
  }
  if (is_mirror != (follower_ != nullptr)) {
    Detach();
    if (is_mirror)
      follower_ =
          std::make_unique<Follower>(*connection_, name_, overlay_, table_);
  }
  role_known_ = true;
  return absl::OkStatus();
}

bool SharedTable::Mirrors(const TableName& source) const {
  return follower_ != nullptr && follower_->StandsIn() &&
         follower_->source().name.key() == source.key();
}

absl::Status SharedTable::InFold(
    absl::FunctionRef<absl::Status(Follower&)> fold) {
  FC_RETURN_IF_ERROR(EnterLagging());
  if (follower_ == nullptr || !follower_->doubt().empty())
    return absl::OkStatus();
  Distrust();
  // The caller rolls back, which does not reach what a mirror holds in memory.
  absl::Cleanup forget = [this] { Detach(); };
  FC_RETURN_IF_ERROR(fold(*follower_));
  std::move(forget).Cancel();
  return absl::OkStatus();
}

absl::StatusOr<int64_t> SharedTable::Fold() {
  int64_t keys = 0;
  FC_RETURN_IF_ERROR(InFold([&keys](Follower& follower) -> absl::Status {
    FC_ASSIGN_OR_RETURN(keys, follower.Fold());
    return absl::OkStatus();
  }));
  return keys;
}

absl::Status SharedTable::FoldSome(const FoldAllowance& allowance) {
  store_.set_sparing_transaction(true);
  const absl::Cleanup restore = [this] {
    store_.set_sparing_transaction(false);
  };
  return InFold([&](Follower& follower) {
    return follower.FoldSome(allowance, /*being_read=*/cursors_ > 0);
  });
}

absl::Status SharedTable::Verify() {
  Distrust();
  if (!role_known_) FC_RETURN_IF_ERROR(LearnRole());
  FC_RETURN_IF_ERROR(follower_ != nullptr ? follower_->Look()
                                          : table_.Refresh());
  FC_RETURN_IF_ERROR(freshness_.LearnSharing());
  if (freshness_.shared_cache() && !in_transaction_ &&
      table_.header().unfinished) {
    // Another connection has written only a part of its changes.
    return HostError(SQLITE_LOCKED_SHAREDCACHE,
                     absl::StrCat("database table is locked: ", name_.table));
  }
  freshness_.Confirm(/*enrolled=*/in_transaction_);
  return absl::OkStatus();
}

absl::Status SharedTable::Read(absl::FunctionRef<absl::Status()> body) {
  return Look([&] {
    if (follower_ != nullptr && !follower_->busy())
      FC_RETURN_IF_ERROR(
          CatchUp(btree::kAllParts, Follower::kUnhurried).status());
    return body();
  });
}

absl::Status SharedTable::Look(absl::FunctionRef<absl::Status()> body) {
  const auto enter = [&] {
    FC_RETURN_IF_ERROR(EnterLagging());
    return body();
  };
  if (store_.busy() || in_read_transaction()) return enter();
  if (impatient_ && ReadWouldWait(connection_->db(), name_.database)) {
    return HostError(SQLITE_BUSY, sqlite3_errstr(SQLITE_BUSY));
  }
  return store_.WithSnapshot(enter);
}

// This connection's own DDL is in the table already, and its rollbacks leave
// doubt.
absl::Status SharedTable::ReadDefinition(
    std::optional<int64_t> others_commits) {
  if (others_commits && definition_read_at_ == others_commits &&
      table_.loaded() && freshness_.IsSameMainFile()) {
    return absl::OkStatus();
  }
  FC_RETURN_IF_ERROR(Read(absl::OkStatus));
  definition_read_at_ = others_commits;
  return absl::OkStatus();
}

absl::Status SharedTable::KeepingChangeCount(
    absl::FunctionRef<absl::Status()> body) {
  if (std::exchange(keeping_count_, true)) return body();
  const absl::Cleanup done = [this] { keeping_count_ = false; };
  const int64_t count = sqlite3_changes64(connection_->db());
  FC_RETURN_IF_ERROR(body());
  return table_.loaded() ? store_.RestoreChangeCount(count) : absl::OkStatus();
}

absl::StatusOr<bool> SharedTable::Begin() {
  FC_RETURN_IF_ERROR(freshness_.LearnSharing());
  if (freshness_.shared_cache() && !in_transaction_) {
    FC_RETURN_IF_ERROR(store_.LockForWriting());
  }
  FC_RETURN_IF_ERROR(Enter());
  if (in_transaction_ || follower_ != nullptr) return false;
  FC_RETURN_IF_ERROR(table_.Savepoint(kTransactionLevel));
  in_transaction_ = true;
  autocommit_ = sqlite3_get_autocommit(connection_->db()) != 0;
  wrote_row_ = false;
  early_flushes_ = 0;
  statement_level_.reset();
  freshness_.Confirm(/*enrolled=*/true);
  return true;
}

absl::Status SharedTable::VerifyBeforeFlush() {
  if (!IsAhead() || store_.busy() || freshness_.StillHolds()) return Reenter();
  FC_RETURN_IF_ERROR(Verify());
  if (table_.changed()) return absl::OkStatus();
  return absl::AbortedError(
      "its shadow table was overwritten while it had unwritten changes; roll "
      "back the transaction");
}

absl::Status SharedTable::Flush() {
  if (!table_.changed()) return absl::OkStatus();
  // A provisional table may be gone by now, and finds that out for itself.
  if (!table_.provisional()) FC_RETURN_IF_ERROR(VerifyBeforeFlush());
  return table_.Flush();
}

bool SharedTable::WritesThrough() const {
  return (freshness_.shared_cache() || early_flushes_ < kEarlyFlushes) &&
         sqlite3_get_autocommit(connection_->db()) == 0;
}

// The statement may have no savepoint to undo it, so an error that leaves the
// transaction open is left for COMMIT to meet again.
absl::Status SharedTable::FlushEarly() {
  if (!table_.changed() || !table_.Usable().ok()) return absl::OkStatus();
  ++early_flushes_;
  const absl::Status flushed = Flush();
  return IsFatal(flushed) || !in_transaction_ ? flushed : absl::OkStatus();
}

// A statement without a savepoint writes one row, and we hear no more of it.
absl::Status SharedTable::FinishRow() {
  freshness_.CountRow();
  wrote_row_ = true;
  if (statement_level_ || freshness_.rows_in_statement() > 1 ||
      !WritesThrough()) {
    return absl::OkStatus();
  }
  return FlushEarly();
}

absl::Status SharedTable::Sync() {
  if (!table_.changed() || follower_ != nullptr) return absl::OkStatus();
  // A statement that commits itself sets changes() afterwards.
  if (autocommit_) return Flush();
  return KeepingChangeCount([this] { return Flush(); });
}

void SharedTable::Commit() {
  if (!std::exchange(in_transaction_, false)) return;
  table_.Release(kTransactionLevel);
  freshness_.EndTransaction();
}

void SharedTable::Rollback() {
  if (follower_ != nullptr) Distrust();
  if (!in_transaction_) return;
  freshness_.Announce();
  if (store_.busy()) {
    // One of our own statements has failed, with our frames still on the stack.
    table_.Abandon();
    Distrust();
    in_transaction_ = false;
    return;
  }
  // SQLite takes no error from here, and forgetting everything cannot fail.
  absl::Cleanup forget = [this] { Detach(); };
  RollbackTo(kTransactionLevel);
  Commit();
  std::move(forget).Cancel();
}

// The savepoint of an INSERT, UPDATE or DELETE is kept in memory. Any other may
// see the table dropped, after which SQLite tells it nothing more: should that
// be rolled back, all earlier changes have to be in the store.
absl::Status SharedTable::Savepoint(int level) {
  if (store_.busy() || follower_ != nullptr) return absl::OkStatus();
  rows_since_savepoint_ = 0;
  if ((table_.changed() && table_.Usable().ok()) || WritesThrough()) {
    if (!AnyRunningStatement(connection_->db(), ChangesRows)) {
      if (table_.Usable().ok()) {
        FC_RETURN_IF_ERROR(KeepingChangeCount([this] { return Flush(); }));
      }
    } else if (wrote_row_ && !statement_level_) {
      // Before the first row, it might be an older one that we hear of late.
      statement_level_ = level;
    }
  }
  return table_.Savepoint(level);
}

absl::Status SharedTable::Release(int level) {
  if (store_.busy() || follower_ != nullptr) return absl::OkStatus();
  table_.Release(level);
  if (statement_level_ >= level) statement_level_.reset();
  const bool large =
      std::exchange(rows_since_savepoint_, 0) >= kLargeStatementRows;
  if (!table_.changed() || statement_level_ || !(large || WritesThrough()) ||
      !AnyRunningStatement(connection_->db(), ChangesRows)) {
    return absl::OkStatus();
  }
  return FlushEarly();
}

void SharedTable::RollbackTo(int level) {
  if (follower_ != nullptr) Distrust();
  if (store_.busy() || follower_ != nullptr) return;
  freshness_.Announce();
  Distrust();
  rows_since_savepoint_ = 0;
  table_.RollbackTo(level);
}

}  // namespace firecrest::ext

#include "ext/table/shared_table.h"

#include "absl/cleanup/cleanup.h"
#include "ext/connection.h"
#include "ext/host/errors.h"

namespace firecrest::ext {
namespace {

constexpr int kTransactionLevel = btree::Table::kTransactionLevel;

// A statement that wrote this many rows is flushed as it ends. COMMIT then has
// nothing to write, and no large changes() to restore.
constexpr int64_t kLargeStatementRows = 20'000;

}  // namespace

SharedTable::SharedTable(std::shared_ptr<Connection> connection, TableName name,
                         TableCounters& counters)
    : connection_(std::move(connection)),
      name_(std::move(name)),
      counters_(counters),
      store_(connection_->db(), name_),
      table_(store_, connection_->pool(), connection_->workspace()),
      statistics_(table_),
      converter_(connection_->db()) {}

SharedTable::~SharedTable() { counters_ = counters(); }

TableCounters SharedTable::counters() {
  TableCounters total = counters_;
  total.pages_read += table_.cache().counters().read;
  total.pages_written += table_.cache().counters().written;
  return total;
}

// SQLite enrols a new table in the transaction without calling Begin().
absl::Status SharedTable::Create(btree::Schema schema) {
  Detach();
  FC_RETURN_IF_ERROR(store_.Create());
  FC_RETURN_IF_ERROR(table_.Create(std::move(schema)));
  in_transaction_ = true;
  autocommit_ = false;
  return absl::OkStatus();
}

void SharedTable::Detach() {
  table_.Discard();
  Distrust();
  in_transaction_ = false;
}

bool SharedTable::in_read_transaction() const {
  return sqlite3_txn_state(connection_->db(), name_.database.c_str()) >
         SQLITE_TXN_NONE;
}

absl::Status SharedTable::Enter() {
  if (store_.busy()) {
    return absl::FailedPreconditionError(
        "it cannot be used while its own pages are read or written; remove any "
        "trigger from its shadow tables");
  }
  unsigned version = 0;
  const bool known =
      sqlite3_file_control(connection_->db(), name_.database.c_str(),
                           SQLITE_FCNTL_DATA_VERSION, &version) == SQLITE_OK;
  if (!known || verified_version_ != version || !table_.loaded()) {
    Distrust();
    FC_RETURN_IF_ERROR(table_.Refresh());
    verified_version_ = version;
  }
  return table_.Usable();
}

absl::Status SharedTable::Read(absl::FunctionRef<absl::Status()> body) {
  const auto enter = [&] {
    FC_RETURN_IF_ERROR(Enter());
    return body();
  };
  if (store_.busy() || in_read_transaction()) return enter();
  return store_.WithSnapshot(enter);
}

absl::Status SharedTable::KeepingChangeCount(
    absl::FunctionRef<absl::Status()> body) {
  const int64_t count = sqlite3_changes64(connection_->db());
  FC_RETURN_IF_ERROR(body());
  return table_.loaded() ? store_.RestoreChangeCount(count) : absl::OkStatus();
}

absl::StatusOr<bool> SharedTable::Begin() {
  FC_RETURN_IF_ERROR(Enter());
  if (in_transaction_) return false;
  FC_RETURN_IF_ERROR(table_.Savepoint(kTransactionLevel));
  in_transaction_ = true;
  autocommit_ = sqlite3_get_autocommit(connection_->db()) != 0;
  return true;
}

absl::Status SharedTable::Flush() {
  if (!table_.changed()) return absl::OkStatus();
  // A provisional table may be gone by now, and finds that out for itself.
  if (!table_.provisional()) FC_RETURN_IF_ERROR(Reenter());
  return table_.Flush();
}

absl::Status SharedTable::Sync() {
  if (!table_.changed()) return absl::OkStatus();
  // A statement that commits itself sets changes() afterwards.
  if (autocommit_) return Flush();
  return KeepingChangeCount([this] { return Flush(); });
}

void SharedTable::Commit() {
  if (std::exchange(in_transaction_, false)) table_.Release(kTransactionLevel);
}

void SharedTable::Rollback() {
  if (!in_transaction_) return;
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
  if (store_.busy()) return absl::OkStatus();
  rows_since_savepoint_ = 0;
  if (table_.changed() && table_.Usable().ok() &&
      !AnyRunningStatement(connection_->db(), ChangesRows)) {
    FC_RETURN_IF_ERROR(KeepingChangeCount([this] { return Flush(); }));
  }
  return table_.Savepoint(level);
}

absl::Status SharedTable::Release(int level) {
  if (store_.busy()) return absl::OkStatus();
  table_.Release(level);
  const bool large =
      std::exchange(rows_since_savepoint_, 0) >= kLargeStatementRows;
  if (!large || !table_.Usable().ok() ||
      !AnyRunningStatement(connection_->db(), ChangesRows)) {
    return absl::OkStatus();
  }
  return Flush();
}

void SharedTable::RollbackTo(int level) {
  if (store_.busy()) return;
  Distrust();
  rows_since_savepoint_ = 0;
  table_.RollbackTo(level);
}

}  // namespace firecrest::ext

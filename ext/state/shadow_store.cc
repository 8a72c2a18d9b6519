#include "ext/state/shadow_store.h"

#include <utility>

#include "absl/cleanup/cleanup.h"
#include "absl/strings/match.h"
#include "btree/status.h"
#include "ext/host/database.h"
#include "ext/host/errors.h"
#include "ext/host/own_statements.h"

namespace firecrest::ext {
namespace {

using btree::PageId;
using btree::Value;

// A row of this size or more is continued in another, so that no limit on the
// size of a blob limits a page.
constexpr size_t kRowBytes = 256 << 10;
constexpr int kPieceBits = 16;
constexpr int64_t kMaxPiece = (1 << kPieceBits) - 1;

// Continuations have negative row numbers.
int64_t RowOf(PageId id, int64_t piece) {
  return piece == 0 ? id : -(id << kPieceBits | piece);
}

// Unlike REPLACE, this overwrites a row of the same size in place, and dirties
// only those of SQLite's pages that differ. SQLite can undo a statement alone
// only if it has a journal, which it gives to one with a query and a call.
std::string UpsertSql(const TableName& pages, bool journaled) {
  return absl::StrCat(
      "INSERT INTO ", pages.Quoted(), " (id, data) ",
      journaled ? "SELECT ?1, ?2 WHERE length(?1)" : "VALUES (?1, ?2)",
      " ON CONFLICT DO UPDATE SET data = ?2");
}

// Sets `flag` for as long as the result lives.
auto Raise(bool& flag) {
  return absl::Cleanup(
      [&flag, before = std::exchange(flag, true)] { flag = before; });
}

}  // namespace

ShadowStore::ShadowStore(sqlite3* db, const TableName& table,
                         Freshness& freshness)
    : db_(db),
      name_(table.Shadow(kPagesSuffix)),
      freshness_(freshness),
      upsert_(db, UpsertSql(name_, /*journaled=*/false)),
      replace_(db, absl::StrCat("REPLACE INTO ", name_.Quoted(),
                                " (id, data) VALUES (?1, ?2)")),
      delete_(db, absl::StrCat("DELETE FROM ", name_.Quoted(),
                               " WHERE id BETWEEN ?1 AND ?2")),
      // A join makes rows far faster than recursion does.
      recount_(db, absl::StrCat(
                       "WITH RECURSIVE n(i) AS MATERIALIZED (SELECT 1 "
                       "UNION ALL SELECT i + 1 FROM n WHERE i * i < ?1) "
                       "REPLACE INTO ",
                       name_.Quoted(),
                       " (id, data) SELECT ?2, ?3 FROM n, n AS m LIMIT ?1")) {}

absl::Status ShadowStore::Create() {
  ForgetStatements();
  has_header_ = false;
  return Execute(db_, absl::StrCat("CREATE TABLE ", name_.Quoted(),
                                   "(id INTEGER PRIMARY KEY, data BLOB)"));
}

void ShadowStore::ForgetStatements() {
  if (busy_) return;
  proven_compilation_.reset();
  for (LazyStatement* statement : {&upsert_, &replace_, &delete_, &recount_}) {
    statement->Forget();
  }
}

void ShadowStore::set_sparing_transaction(bool sparing) {
  sparing_transaction_ = sparing;
  upsert_ = {db_, UpsertSql(name_, /*journaled=*/sparing)};
  proven_compilation_.reset();
}

void ShadowStore::CloseBlob::operator()(sqlite3_blob* blob) const {
  own_statements::Remove(statement);
  sqlite3_blob_close(blob);
}

absl::Status ShadowStore::Withheld() const {
  return HostError(
      SQLITE_AUTH,
      absl::StrCat("firecrest: an authorizer or a trigger interferes with ",
                   name_.table,
                   ", which holds a table's pages; allow every use of it"));
}

absl::Status ShadowStore::Explain(absl::Status error) const {
  switch (ResultCode(error)) {
    case SQLITE_AUTH:
      return Withheld();
    case SQLITE_LOCKED:  // A blob handle drops the extended code.
      return HostError(SQLITE_LOCKED_SHAREDCACHE, error.message());
    case SQLITE_ERROR:  // Nothing of ours fails so on a table that is whole.
      return absl::DataLossError(absl::StrCat(
          "its pages in ", name_.table, " cannot be used: ", error.message()));
    default:
      return error;
  }
}

// kNotFound if there is no such row.
absl::StatusOr<ShadowStore::Blob> ShadowStore::OpenRow(int64_t row,
                                                       bool to_write) {
  const auto busy = Raise(busy_);
  if (Blob kept = std::move(blob_); kept != nullptr && !to_write) {
    if (sqlite3_blob_reopen(kept.get(), row) == SQLITE_OK) return kept;
    if (absl::Status error = LastError(db_); IsFatal(error)) return error;
  }
  sqlite3_blob* blob = nullptr;
  if (sqlite3_blob_open(db_, name_.database.c_str(), name_.table.c_str(),
                        "data", row, to_write, &blob) == SQLITE_OK) {
    // SQLite lists the newest statement first.
    Blob opened(blob, {sqlite3_next_stmt(db_, nullptr)});
    own_statements::Add(opened.get_deleter().statement);
    return opened;
  }
  absl::Status error = LastError(db_);
  if (absl::StartsWith(error.message(), "no such rowid")) {
    return absl::NotFoundError("no such page");
  }
  return Explain(std::move(error));
}

absl::Status ShadowStore::AppendRow(int64_t row, std::string& image) {
  const auto busy = Raise(busy_);
  FC_ASSIGN_OR_RETURN(Blob blob, OpenRow(row));
  const int size = sqlite3_blob_bytes(blob.get());
  image.resize(image.size() + size);
  if (sqlite3_blob_read(blob.get(), image.data() + image.size() - size, size,
                        0) != SQLITE_OK) {
    return Explain(LastError(db_));
  }
  if (reading_) blob_ = std::move(blob);
  return absl::OkStatus();
}

absl::Status ShadowStore::Read(PageId id, std::string& image) {
  image.clear();
  FC_RETURN_IF_ERROR(AppendRow(id, image));
  for (int64_t piece = 1; image.size() == piece * kRowBytes &&
                          !btree::IsColumnPage(id) && piece <= kMaxPiece;
       ++piece) {
    continued_.insert(id);
    FC_RETURN_IF_ERROR(AppendRow(RowOf(id, piece), image));
  }
  return absl::OkStatus();
}

absl::Status ShadowStore::Run(LazyStatement& statement,
                              Statement::Parameters parameters,
                              Statement::RowVisitor visit) {
  const auto busy = Raise(busy_);
  return Explain(statement.Run(parameters, visit));
}

// The rows on these pages were admitted when they were written to the table, by
// the limits and the PRAGMA query_only of that time.
absl::Status ShadowStore::Change(LazyStatement& statement,
                                 Statement::Parameters parameters) {
  const auto keep = KeepLastInsertRowid(db_);
  const auto length = LiftLimit(db_, SQLITE_LIMIT_LENGTH);
  blob_.reset();
  freshness_.Announce();
  // A progress handler is called by this count, which adds up over the runs.
  if (sparing_transaction_ && statement.handle() != nullptr)
    sqlite3_stmt_status(statement.handle(), SQLITE_STMTSTATUS_VM_STEP,
                        /*resetFlg=*/1);
  FC_RETURN_IF_ERROR(DespiteQueryOnly(
      db_, [&] { return Run(statement, parameters, IgnoreRow); }));
  freshness_.CountShadowRows(sqlite3_changes64(db_));
  return absl::OkStatus();
}

absl::StatusOr<bool> ShadowStore::RowHolds(int64_t row,
                                           absl::string_view bytes) {
  read_back_.clear();
  const absl::Status read = AppendRow(row, read_back_);
  if (!absl::IsNotFound(read)) FC_RETURN_IF_ERROR(read);
  return read.ok() && read_back_ == bytes;
}

// An update that an authorizer ignores still counts as a change. That is fixed
// when the statement is compiled, and shows in the header, which differs each
// time.
absl::StatusOr<bool> ShadowStore::Upsert(int64_t row, absl::string_view bytes) {
  const int64_t before = sqlite3_total_changes64(db_);
  FC_RETURN_IF_ERROR(
      Change(upsert_, {Value::Integer(row), Value::Blob(bytes)}));
  const int compilation = sqlite3_stmt_status(
      upsert_.handle(), SQLITE_STMTSTATUS_REPREPARE, /*resetFlg=*/0);
  const bool undisturbed =
      sqlite3_changes64(db_) == 1 && sqlite3_total_changes64(db_) == before + 1;
  if (undisturbed && proven_compilation_ == compilation) return true;
  FC_ASSIGN_OR_RETURN(const bool written, RowHolds(row, bytes));
  if (written && row == btree::kHeaderPage && has_header_)
    proven_compilation_ = compilation;
  return written;
}

// REPLACE serves an application that allows inserts and no updates.
absl::Status ShadowStore::WriteRow(int64_t row, absl::string_view bytes) {
  const absl::StatusOr<bool> upserted = Upsert(row, bytes);
  if (upserted.value_or(false)) return absl::OkStatus();
  if (ResultCode(upserted.status()) != SQLITE_AUTH)
    FC_RETURN_IF_ERROR(upserted.status());
  FC_RETURN_IF_ERROR(
      Change(replace_, {Value::Integer(row), Value::Blob(bytes)}));
  FC_ASSIGN_OR_RETURN(const bool replaced, RowHolds(row, bytes));
  return replaced ? absl::OkStatus() : Withheld();
}

absl::Status ShadowStore::Write(PageId id, absl::string_view image) {
  if (image.size() >= kRowBytes) continued_.insert(id);
  if (continued_.contains(id)) {
    FC_RETURN_IF_ERROR(EraseRows(RowOf(id, 1), RowOf(id, kMaxPiece)));
  }
  for (int64_t piece = 0; piece * kRowBytes <= image.size(); ++piece) {
    FC_RETURN_IF_ERROR(
        WriteRow(RowOf(id, piece), image.substr(piece * kRowBytes, kRowBytes)));
  }
  has_header_ = true;  // It is the first page to be written.
  return absl::OkStatus();
}

// From `first` downwards. None of the rows is there unless that one is.
absl::Status ShadowStore::EraseRows(int64_t first, int64_t last) {
  const absl::Status row = OpenRow(first).status();
  if (absl::IsNotFound(row)) return absl::OkStatus();
  if (!absl::IsDataLoss(row)) FC_RETURN_IF_ERROR(row);
  FC_RETURN_IF_ERROR(
      Change(delete_, {Value::Integer(last), Value::Integer(first)}));
  return sqlite3_changes64(db_) > 0 ? absl::OkStatus() : Withheld();
}

absl::Status ShadowStore::Erase(PageId id) {
  FC_RETURN_IF_ERROR(EraseRows(id, id));
  if (btree::IsColumnPage(id)) return absl::OkStatus();
  return EraseRows(RowOf(id, 1), RowOf(id, kMaxPiece));
}

absl::StatusOr<std::vector<PageId>> ShadowStore::List() {
  std::vector<PageId> pages;
  LazyStatement list(db_, absl::StrCat("SELECT id FROM ", name_.Quoted()));
  FC_RETURN_IF_ERROR(Run(list, {}, [&](const Statement& result) {
    if (result.Column(0).is_null()) return Withheld();
    const int64_t row = sqlite3_column_int64(result.handle(), 0);
    pages.push_back(row >= 0 ? row : ~(row >> kPieceBits));
    return absl::OkStatus();
  }));
  return pages;
}

// SQLite gives a full path for a file, and none for a database in memory.
std::string ShadowStore::Home() {
  const absl::string_view file = absl::NullSafeStringView(
      sqlite3_db_filename(db_, name_.database.c_str()));
  const bool has_drive_or_server =
      file.find(":\\") == 1 || absl::StartsWith(file, "\\\\");
  if (!absl::StartsWith(file, "/") && !has_drive_or_server) return "";
  return absl::StrCat(file, absl::string_view("\0", 1), name_.table);
}

absl::Status ShadowStore::WithSnapshot(absl::FunctionRef<absl::Status()> body) {
  // An open handle keeps the transaction open.
  absl::StatusOr<Blob> header = OpenRow(btree::kHeaderPage);
  if (!absl::IsNotFound(header.status())) FC_RETURN_IF_ERROR(header.status());
  return body();
}

absl::Status ShadowStore::LockForWriting() {
  const absl::Status locked =
      OpenRow(btree::kHeaderPage, /*to_write=*/true).status();
  // Reading the header will report any damage.
  return IsHostError(locked) ? locked : absl::OkStatus();
}

// SQLite has no call to set the count, so the header is written over itself
// that many times, which dirties nothing.
absl::Status ShadowStore::RestoreChangeCount(int64_t count) {
  if (sqlite3_changes64(db_) == count) return absl::OkStatus();
  std::string header;
  FC_RETURN_IF_ERROR(AppendRow(btree::kHeaderPage, header));
  const absl::Status restored = Change(
      recount_, {Value::Integer(count), Value::Integer(btree::kHeaderPage),
                 Value::Blob(header)});
  if (ResultCode(restored) != SQLITE_AUTH) return restored;
  // An authorizer that refuses recursion costs the count, and not the rows.
  FC_ASSIGN_OR_RETURN(const bool intact, RowHolds(btree::kHeaderPage, header));
  return intact ? absl::OkStatus() : restored;
}

}  // namespace firecrest::ext

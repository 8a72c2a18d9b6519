#include "ext/table/shadow_store.h"

#include "absl/cleanup/cleanup.h"
#include "btree/bytes.h"
#include "btree/status.h"
#include "ext/host/errors.h"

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

}  // namespace

ShadowStore::ShadowStore(sqlite3* db, const TableName& table)
    : db_(db),
      name_(table.Shadow(kPagesSuffix)),
      select_(db, absl::StrCat("SELECT data FROM ", name_.Quoted(),
                               " WHERE id = ?1")),
      // Unlike REPLACE, this overwrites a row of the same size in place, and
      // dirties only those of SQLite's pages that differ.
      replace_(db, absl::StrCat("INSERT INTO ", name_.Quoted(),
                                " (id, data) VALUES (?1, ?2) ON CONFLICT (id) "
                                "DO UPDATE SET data = ?2")),
      delete_(db, absl::StrCat("DELETE FROM ", name_.Quoted(),
                               " WHERE id BETWEEN ?1 AND ?2")),
      snapshot_(db, absl::StrCat("SELECT EXISTS (SELECT 1 FROM ",
                                 name_.Quoted(), ")")),
      recount_(db, absl::StrCat("WITH RECURSIVE n(i) AS (SELECT 1 WHERE ?1 > 0 "
                                "UNION ALL SELECT i + 1 FROM n WHERE i < ?1) "
                                "REPLACE INTO ",
                                name_.Quoted(),
                                " (id, data) SELECT ?2, ?3 FROM n")) {}

absl::Status ShadowStore::Create() {
  return Execute(db_, absl::StrCat("CREATE TABLE ", name_.Quoted(),
                                   "(id INTEGER PRIMARY KEY, data BLOB)"));
}

absl::Status ShadowStore::Run(LazyStatement& statement,
                              Statement::Parameters parameters,
                              Statement::RowVisitor visit) {
  const absl::Cleanup done = [this, was_busy = std::exchange(busy_, true)] {
    busy_ = was_busy;
  };
  absl::Status status = statement.Run(parameters, visit);
  // Our statements compile against any shadow table that is whole.
  if (status.ok() || ResultCode(status) != SQLITE_ERROR) return status;
  return absl::DataLossError(absl::StrCat(
      "its pages in ", name_.table, " cannot be used: ", status.message()));
}

absl::Status ShadowStore::Change(LazyStatement& statement,
                                 Statement::Parameters parameters) {
  const KeepLastInsertRowid keep(db_);
  blob_.reset();
  return Run(statement, parameters, IgnoreRow);
}

absl::Status ShadowStore::AppendRow(int64_t row, std::string& image) {
  bool found = false;
  FC_RETURN_IF_ERROR(
      Run(select_, {Value::Integer(row)}, [&](const Statement& result) {
        const Value data = result.Column(0);
        if (data.has_bytes()) btree::PutBytes(image, data.bytes());
        found = true;
        return absl::OkStatus();
      }));
  return found ? absl::OkStatus() : absl::NotFoundError("no such page");
}

void ShadowStore::EndReading() {
  reads_until_blob_.reset();
  blob_.reset();
}

// False if a SELECT has to do it, or to say what is wrong.
absl::StatusOr<bool> ShadowStore::ReadBlob(int64_t row, std::string& image) {
  if (!reads_until_blob_ || busy_) return false;
  if (*reads_until_blob_ > 0 && --*reads_until_blob_ > 0) return false;
  busy_ = true;
  const absl::Cleanup done = [this] { busy_ = false; };
  std::unique_ptr<sqlite3_blob, CloseBlob> blob = std::move(blob_);
  sqlite3_blob* opened = nullptr;
  int code = blob != nullptr ? sqlite3_blob_reopen(blob.get(), row)
                             : sqlite3_blob_open(db_, name_.database.c_str(),
                                                 name_.table.c_str(), "data",
                                                 row, 0, &opened);
  if (opened != nullptr) blob.reset(opened);
  if (code == SQLITE_OK) {
    const int size = sqlite3_blob_bytes(blob.get());
    if (std::cmp_greater_equal(size, kRowBytes)) return false;
    image.resize(size);
    code = sqlite3_blob_read(blob.get(), image.data(), size, 0);
  }
  if (code == SQLITE_OK) {
    blob_ = std::move(blob);
    return true;
  }
  if (absl::Status error = LastError(db_); IsFatal(error)) return error;
  return false;
}

absl::Status ShadowStore::Read(PageId id, std::string& image) {
  FC_ASSIGN_OR_RETURN(const bool done, ReadBlob(id, image));
  if (done) return absl::OkStatus();
  image.clear();
  FC_RETURN_IF_ERROR(AppendRow(id, image));
  for (int64_t piece = 1;
       image.size() == piece * kRowBytes && piece <= kMaxPiece; ++piece) {
    continued_.insert(id);
    FC_RETURN_IF_ERROR(AppendRow(RowOf(id, piece), image));
  }
  return absl::OkStatus();
}

absl::Status ShadowStore::Write(PageId id, absl::string_view image) {
  if (image.size() >= kRowBytes) continued_.insert(id);
  if (continued_.contains(id)) FC_RETURN_IF_ERROR(EraseContinuation(id));
  for (int64_t piece = 0; piece * kRowBytes <= image.size(); ++piece) {
    FC_RETURN_IF_ERROR(Change(
        replace_, {Value::Integer(RowOf(id, piece)),
                   Value::Blob(image.substr(piece * kRowBytes, kRowBytes))}));
  }
  return absl::OkStatus();
}

absl::Status ShadowStore::EraseContinuation(PageId id) {
  return Change(delete_, {Value::Integer(RowOf(id, kMaxPiece)),
                          Value::Integer(RowOf(id, 1))});
}

absl::Status ShadowStore::Erase(PageId id) {
  FC_RETURN_IF_ERROR(Change(delete_, {Value::Integer(id), Value::Integer(id)}));
  return EraseContinuation(id);
}

absl::StatusOr<std::vector<PageId>> ShadowStore::List() {
  std::vector<PageId> pages;
  LazyStatement list(db_, absl::StrCat("SELECT id FROM ", name_.Quoted()));
  FC_RETURN_IF_ERROR(Run(list, {}, [&](const Statement& result) {
    const int64_t row = sqlite3_column_int64(result.handle(), 0);
    pages.push_back(row >= 0 ? row : ~(row >> kPieceBits));
    return absl::OkStatus();
  }));
  return pages;
}

absl::Status ShadowStore::WithSnapshot(absl::FunctionRef<absl::Status()> body) {
  absl::Status result;
  // A statement that stands on its one row keeps the transaction open.
  FC_RETURN_IF_ERROR(Run(snapshot_, {}, [&](const Statement&) {
    busy_ = false;
    result = body();
    return absl::OkStatus();
  }));
  return result;
}

// SQLite has no call to set the count, so the header is written over itself
// that many times, which dirties nothing.
absl::Status ShadowStore::RestoreChangeCount(int64_t count) {
  if (sqlite3_changes64(db_) == count) return absl::OkStatus();
  std::string header;
  FC_RETURN_IF_ERROR(AppendRow(btree::kHeaderPage, header));
  return Change(recount_,
                {Value::Integer(count), Value::Integer(btree::kHeaderPage),
                 Value::Blob(header)});
}

}  // namespace firecrest::ext

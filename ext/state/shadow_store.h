// Pages as the rows of a shadow table, which gives them SQLite's journal, locks
// and backup.
//
// An authorizer or a trigger can blank what a statement reads and undo what it
// writes, without an error. So rows are read through blob handles, which
// neither reaches, and a write is read back unless it is proven otherwise.

#ifndef FIRECREST_EXT_STATE_SHADOW_STORE_H_
#define FIRECREST_EXT_STATE_SHADOW_STORE_H_

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "bitmap/hash_table.h"
#include "btree/page/page_store.h"
#include "ext/host/statement.h"
#include "ext/state/freshness.h"
#include "ext/state/table_name.h"

namespace firecrest::ext {

class ShadowStore final : public btree::PageStore {
 public:
  // `freshness` is told of each write, and outlives the store.
  ShadowStore(sqlite3* db, const TableName& table, Freshness& freshness);

  // Creates the shadow table.
  absl::Status Create();

  // For when the database may be another one. SQLite leaves statements as they
  // are when it deserializes an image with the same schema version.
  void ForgetStatements();

  absl::Status Read(btree::PageId id, std::string& image) override;
  absl::Status Write(btree::PageId id, absl::string_view image) override;
  absl::Status Erase(btree::PageId id) override;
  absl::StatusOr<std::vector<btree::PageId>> List() override;
  std::string Home() override;

  // Between these two, reading many pages is quicker, but keeps a statement
  // open. So they lie within a statement that keeps the table open anyway.
  void BeginReading() { reading_ = true; }
  void EndReading() {
    reading_ = false;
    blob_.reset();
  }

  // While this is set, a write that finds the database full or a deadline past
  // leaves the transaction open. As a rule SQLite rolls all of it back.
  void set_sparing_transaction(bool sparing);

  // Runs `body` inside one read transaction.
  absl::Status WithSnapshot(absl::FunctionRef<absl::Status()> body);

  // Takes a shared cache's table lock, until the transaction ends.
  absl::Status LockForWriting();

  // Makes changes() report `count` again after writes to the store.
  absl::Status RestoreChangeCount(int64_t count);

  // True while one of the store's statements is being stepped. SQLite can call
  // back from there, for instance to roll back after an I/O error.
  bool busy() const { return busy_; }

 private:
  struct CloseBlob {
    void operator()(sqlite3_blob* blob) const;

    sqlite3_stmt* statement;  // The one inside the handle.
  };
  using Blob = std::unique_ptr<sqlite3_blob, CloseBlob>;

  absl::StatusOr<Blob> OpenRow(int64_t row, bool to_write = false);
  absl::Status AppendRow(int64_t row, std::string& image);
  absl::StatusOr<bool> RowHolds(int64_t row, absl::string_view bytes);
  absl::StatusOr<bool> Upsert(int64_t row, absl::string_view bytes);
  absl::Status WriteRow(int64_t row, absl::string_view bytes);
  absl::Status EraseRows(int64_t first, int64_t last);
  absl::Status Run(LazyStatement& statement, Statement::Parameters parameters,
                   Statement::RowVisitor visit);
  absl::Status Change(LazyStatement& statement,
                      Statement::Parameters parameters);
  absl::Status Explain(absl::Status error) const;
  absl::Status Withheld() const;

  sqlite3* db_;
  TableName name_;
  Freshness& freshness_;
  LazyStatement upsert_;
  LazyStatement replace_;
  LazyStatement delete_;
  LazyStatement recount_;
  bitmap::HashSet<btree::PageId> continued_;  // Seen to take several rows.
  Blob blob_;                                 // Kept while reading.
  std::string read_back_;
  std::optional<int> proven_compilation_;  // Of upsert_, seen to update.
  bool has_header_ = true;
  bool sparing_transaction_ = false;
  bool reading_ = false;
  bool busy_ = false;
};

}  // namespace firecrest::ext

#endif  // FIRECREST_EXT_STATE_SHADOW_STORE_H_

// Pages as the rows of a shadow table, which gives them SQLite's journal, locks
// and backup.

#ifndef FIRECREST_EXT_TABLE_SHADOW_STORE_H_
#define FIRECREST_EXT_TABLE_SHADOW_STORE_H_

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "bitmap/hash_table.h"
#include "btree/page/page_store.h"
#include "ext/host/statement.h"
#include "ext/table/table_name.h"

namespace firecrest::ext {

class ShadowStore final : public btree::PageStore {
 public:
  ShadowStore(sqlite3* db, const TableName& table);

  // Creates the shadow table.
  absl::Status Create();

  absl::Status Read(btree::PageId id, std::string& image) override;
  absl::Status Write(btree::PageId id, absl::string_view image) override;
  absl::Status Erase(btree::PageId id) override;
  absl::StatusOr<std::vector<btree::PageId>> List() override;

  // Between these two, reading many pages is quicker, but keeps a statement
  // open. So they lie within a statement that keeps the table open anyway.
  void BeginReading() { reads_until_blob_ = kReadsWorthABlob; }
  void EndReading();

  // Runs `body` inside one read transaction.
  absl::Status WithSnapshot(absl::FunctionRef<absl::Status()> body);

  // Makes changes() report `count` again after writes to the store.
  absl::Status RestoreChangeCount(int64_t count);

  // True while one of the store's statements is being stepped. SQLite can call
  // back from there, for instance to roll back after an I/O error.
  bool busy() const { return busy_; }

 private:
  static constexpr int kReadsWorthABlob = 3;

  struct CloseBlob {
    void operator()(sqlite3_blob* blob) const { sqlite3_blob_close(blob); }
  };

  absl::StatusOr<bool> ReadBlob(int64_t row, std::string& image);
  absl::Status Run(LazyStatement& statement, Statement::Parameters parameters,
                   Statement::RowVisitor visit);
  absl::Status Change(LazyStatement& statement,
                      Statement::Parameters parameters);
  absl::Status AppendRow(int64_t row, std::string& image);
  absl::Status EraseContinuation(btree::PageId id);

  sqlite3* db_;
  TableName name_;
  LazyStatement select_;
  LazyStatement replace_;
  LazyStatement delete_;
  LazyStatement snapshot_;
  LazyStatement recount_;
  bitmap::HashSet<btree::PageId> continued_;  // Seen to take several rows.
  std::unique_ptr<sqlite3_blob, CloseBlob> blob_;
  std::optional<int> reads_until_blob_;
  bool busy_ = false;
};

}  // namespace firecrest::ext

#endif  // FIRECREST_EXT_TABLE_SHADOW_STORE_H_

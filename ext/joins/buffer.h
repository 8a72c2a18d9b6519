// One input of a join, read once and kept. See sql/lowering/runtime.h for how
// statements use it.

#ifndef FIRECREST_EXT_JOINS_BUFFER_H_
#define FIRECREST_EXT_JOINS_BUFFER_H_

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "absl/types/span.h"
#include "btree/sort/join_table.h"
#include "btree/sort/sorter.h"
#include "btree/value.h"
#include "ext/joins/row_log.h"

namespace firecrest::ext {

// Add rows, Seal(), then read them through one BufferCursor at a time. It stays
// within the workspace's bytes, and uses temporary files beyond them.
class Buffer {
 public:
  enum class Method : uint8_t {
    kList,
    kHash,
    kMerge,  // Rows are sorted by key, so that probes in key order pass once.
  };

  Buffer(Method method, btree::Workspace workspace);
  Buffer(const Buffer&) = delete;
  Buffer& operator=(const Buffer&) = delete;

  // An empty key matches nothing.
  absl::Status Add(absl::string_view key,
                   absl::Span<const btree::Value> values);
  absl::Status Seal();

 private:
  friend class BufferCursor;

  absl::Status SortRows();

  const Method method_;
  const btree::Workspace workspace_;
  std::unique_ptr<RowLog> rows_;
  std::optional<btree::JoinTable> table_;  // kHash: offsets by key.
  std::optional<btree::Sorter> sorter_;    // kMerge, until sealed.
  int64_t count_ = 0;
  std::string record_;
};

class BufferCursor {
 public:
  // Each goes to the first row it selects.
  absl::Status ScanAll(std::shared_ptr<Buffer> buffer);
  absl::Status ScanUnmarked(std::shared_ptr<Buffer> buffer);
  absl::Status Probe(std::shared_ptr<Buffer> buffer, absl::string_view key);

  bool at_end() const { return at_end_; }
  absl::Status Next();

  // Of the current row. A slot that it lacks is NULL.
  int64_t number() const { return number_; }
  btree::Value value(size_t slot) const {
    return slot < values_.size() ? values_[slot] : btree::Value();
  }
  void Mark();

 private:
  enum class Mode : uint8_t { kAll, kUnmarked, kHash, kMerge };

  void Attach(std::shared_ptr<Buffer> buffer, Mode mode);
  // Makes the record at `offset` the current row, but for its values.
  absl::Status Load(uint64_t offset);
  void DecodeValues();
  absl::StatusOr<bool> NextInLog();
  absl::StatusOr<bool> NextInTable();
  absl::StatusOr<bool> NextInMerge();

  std::shared_ptr<Buffer> buffer_;
  Mode mode_ = Mode::kAll;
  bool at_end_ = true;
  std::string probe_;
  absl::Span<const int64_t> matches_;
  uint64_t next_ = 0;   // In the log.
  uint64_t group_ = 0;  // kMerge: no row before it has a key from probe_ on.
  std::vector<bool> marks_;

  int64_t number_ = 0;
  absl::string_view key_;
  absl::string_view encoded_;
  std::vector<btree::Value> values_;
};

}  // namespace firecrest::ext

#endif  // FIRECREST_EXT_JOINS_BUFFER_H_

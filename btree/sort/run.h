// A sorted run of groups in a temporary file.

#ifndef FIRECREST_BTREE_SORT_RUN_H_
#define FIRECREST_BTREE_SORT_RUN_H_

#include <cstdint>
#include <string>
#include <vector>

#include "btree/sort/pair_buffer.h"
#include "btree/sort/temp_file.h"

namespace firecrest::btree {

// Bytes of a temporary file. It holds records of a key and some numbers.
struct Run {
  uint64_t begin = 0;
  uint64_t end = 0;
};

// Appends one run to a file.
class RunWriter {
 public:
  explicit RunWriter(TempFile& file) : file_(file), begin_(file.size()) {}

  // A large group becomes several records, so that reading needs little memory.
  absl::Status Add(PairBuffer::Group group);
  absl::StatusOr<Run> Finish();

 private:
  TempFile& file_;
  uint64_t begin_;
  std::string buffer_;
};

class RunReader {
 public:
  // Reads `buffer_bytes` at a time, or a whole record if that is more.
  RunReader(TempFile& file, Run run, size_t buffer_bytes)
      : file_(&file), unread_(run), buffer_bytes_(buffer_bytes) {}

  // False at the end.
  absl::StatusOr<bool> Next();

  // Valid until the next call of Next(). The caller may consume `numbers`.
  PairBuffer::Group& group() { return group_; }

 private:
  // Has at least `bytes` unread bytes in the buffer.
  absl::Status Fill(size_t bytes);

  TempFile* file_;
  Run unread_;
  size_t buffer_bytes_;
  std::vector<char> buffer_;
  size_t position_ = 0;
  std::vector<int64_t> numbers_;
  PairBuffer::Group group_;
};

}  // namespace firecrest::btree

#endif  // FIRECREST_BTREE_SORT_RUN_H_

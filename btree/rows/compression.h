// Zstandard frames. Running out of memory throws std::bad_alloc.

#ifndef FIRECREST_BTREE_ROWS_COMPRESSION_H_
#define FIRECREST_BTREE_ROWS_COMPRESSION_H_

#include <string>

#include "absl/strings/string_view.h"

namespace firecrest::btree {

// Empty unless it saves enough to be worth decompressing.
std::string Compress(absl::string_view bytes);

// Replaces `bytes`. False if the frame is malformed or holds over `limit`.
bool Decompress(absl::string_view frame, size_t limit, std::string& bytes);

}  // namespace firecrest::btree

#endif  // FIRECREST_BTREE_ROWS_COMPRESSION_H_

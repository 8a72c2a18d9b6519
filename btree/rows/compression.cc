#include "btree/rows/compression.h"

#include <zstd.h>
#include <zstd_errors.h>

#include <new>

namespace firecrest::btree {
namespace {

// The quickest level that codes literals, which is most of the gain on a few
// kilobytes.
constexpr int kCompressionLevel = 1;

bool Succeeded(size_t result) {
  if (ZSTD_getErrorCode(result) == ZSTD_error_memory_allocation) {
    throw std::bad_alloc();
  }
  return ZSTD_isError(result) == 0;
}

}  // namespace

std::string Compress(absl::string_view bytes) {
  std::string frame(ZSTD_compressBound(bytes.size()), '\0');
  const size_t size = ZSTD_compress(frame.data(), frame.size(), bytes.data(),
                                    bytes.size(), kCompressionLevel);
  if (!Succeeded(size) || size > bytes.size() / 4 * 3) return "";
  return frame.substr(0, size);
}

bool Decompress(absl::string_view frame, size_t limit, std::string& bytes) {
  bytes.resize(limit);
  const size_t size =
      ZSTD_decompress(bytes.data(), limit, frame.data(), frame.size());
  if (!Succeeded(size)) return false;
  bytes.resize(size);
  return true;
}

}  // namespace firecrest::btree

#include "btree/rows/compression.h"

#include <zstd.h>
#include <zstd_errors.h>

#include <array>
#include <atomic>
#include <memory>
#include <new>

namespace firecrest::btree {
namespace {

// The quickest level that codes literals, which is most of the gain on a few
// kilobytes. Short matches gain a few percent, and halve the speed of reading.
constexpr int kCompressionLevel = 1;
constexpr int kShortestMatch = 7;

// A context is some 100 KiB to set up, so a few are kept for whichever
// threads come next.
template <typename Context, Context* (*kCreate)(), size_t (*kFree)(Context*)>
class Spare {
 public:
  Spare() = default;
  Spare(const Spare&) = delete;
  Spare& operator=(const Spare&) = delete;
  ~Spare() {
    for (std::atomic<Context*>& kept : kept_) kFree(kept.exchange(nullptr));
  }

  template <typename Work>
  size_t Lend(Work work) {
    Context* context = nullptr;
    for (size_t i = 0; i < kept_.size() && context == nullptr; ++i)
      context = kept_[i].exchange(nullptr);
    if (context == nullptr) context = kCreate();
    if (context == nullptr) throw std::bad_alloc();
    const size_t result = work(context);
    for (size_t i = 0; i < kept_.size() && context != nullptr; ++i)
      context = kept_[i].exchange(context);
    kFree(context);
    return result;
  }

 private:
  std::array<std::atomic<Context*>, 8> kept_ = {};
};

Spare<ZSTD_CCtx, ZSTD_createCCtx, ZSTD_freeCCtx> compressor;
Spare<ZSTD_DCtx, ZSTD_createDCtx, ZSTD_freeDCtx> decompressor;

bool Succeeded(size_t result) {
  if (ZSTD_getErrorCode(result) == ZSTD_error_memory_allocation) {
    throw std::bad_alloc();
  }
  return ZSTD_isError(result) == 0;
}

}  // namespace

std::string Compress(absl::string_view bytes) {
  std::string frame(ZSTD_compressBound(bytes.size()), '\0');
  const size_t size = compressor.Lend([&](ZSTD_CCtx* context) {
    ZSTD_CCtx_reset(context, ZSTD_reset_session_only);
    ZSTD_CCtx_setParameter(context, ZSTD_c_compressionLevel, kCompressionLevel);
    ZSTD_CCtx_setParameter(context, ZSTD_c_minMatch, kShortestMatch);
    return ZSTD_compress2(context, frame.data(), frame.size(), bytes.data(),
                          bytes.size());
  });
  if (!Succeeded(size) || size > bytes.size() / 4 * 3) return "";
  return frame.substr(0, size);
}

bool Decompress(absl::string_view frame, size_t limit, std::string& bytes) {
  bytes.resize(limit);
  const size_t size = decompressor.Lend([&](ZSTD_DCtx* context) {
    return ZSTD_decompressDCtx(context, bytes.data(), limit, frame.data(),
                               frame.size());
  });
  if (!Succeeded(size)) return false;
  bytes.resize(size);
  return true;
}

}  // namespace firecrest::btree

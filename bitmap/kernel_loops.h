// Plain loops that each set of kernels compiles for its own processor.

#ifndef FIRECREST_BITMAP_KERNEL_LOOPS_H_
#define FIRECREST_BITMAP_KERNEL_LOOPS_H_

#include <algorithm>
#include <cstring>

#include "bitmap/kernels.h"

namespace firecrest::bitmap {

template <typename Code>
[[gnu::always_inline]] inline Code CodeAt(Codes codes, size_t i) {
  Code code;
  std::memcpy(&code, codes.data + i * sizeof code, sizeof code);
  return code;
}

template <typename Code>
[[gnu::always_inline]] inline bool WidenCodes(Codes codes, int64_t base,
                                              int64_t* __restrict out) {
  Code zeros = 0;
  for (size_t i = 0; i < codes.count; ++i)
    zeros |= CodeAt<Code>(codes, i) == 0 ? 1 : 0;
  for (size_t i = 0; i < codes.count; ++i)
    out[i] = static_cast<int64_t>(static_cast<uint64_t>(base) +
                                  CodeAt<Code>(codes, i));
  return zeros != 0;
}

[[gnu::always_inline]] inline bool WidenAny(Codes codes, int64_t base,
                                            int64_t* out) {
  switch (codes.width) {
    case 1:
      return WidenCodes<uint8_t>(codes, base, out);
    case 2:
      return WidenCodes<uint16_t>(codes, base, out);
    case 4:
      return WidenCodes<uint32_t>(codes, base, out);
    default:
      return WidenCodes<uint64_t>(codes, base, out);
  }
}

}  // namespace firecrest::bitmap

#endif  // FIRECREST_BITMAP_KERNEL_LOOPS_H_

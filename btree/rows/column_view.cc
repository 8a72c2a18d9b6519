#include "btree/rows/column_view.h"

namespace firecrest::btree {

ColumnView ColumnView::Absent() {
  static constexpr char kType = static_cast<char>(kOverflowType);
  return {.ends = "\1", .heap = &kType, .entries = 1, .width = 0};
}

std::optional<size_t> ColumnView::FindEntry(Value wanted) const {
  const absl::string_view bytes = wanted.bytes();
  const char last =
      bytes.empty() ? static_cast<char>(wanted.type()) : bytes.back();
  size_t start = 0;
  for (size_t entry = 0; entry < entries; ++entry) {
    const size_t end = Load<uint16_t>(ends + 2 * entry);
    // Values that differ mostly do so in their size or their last byte.
    const size_t differ = ((end - start) ^ (bytes.size() + 1)) |
                          static_cast<uint8_t>(heap[end - 1] ^ last);
    if (differ == 0 && Entry(entry) == wanted) return entry;
    start = end;
  }
  return std::nullopt;
}

}  // namespace firecrest::btree

#include "btree/rows/column_view.h"

namespace firecrest::btree {

namespace {

// The EntryEnd of an entry that has only its type.
constexpr char kEndOfType[sizeof(EntryEnd)] = {1};
constexpr char kTypeOfAbsent = static_cast<char>(kOverflowType);
constexpr char kTypeOfNull = static_cast<char>(Type::kNull);

constexpr ColumnView kAbsent = {
    .ends = kEndOfType, .heap = &kTypeOfAbsent, .entries = 1, .width = 0};
constexpr ColumnView kNulls = {.ends = kEndOfType,
                               .heap = &kTypeOfNull,
                               .entries = 1,
                               .rows = kMaxLeafRows,
                               .width = 0};

}  // namespace

const ColumnView& ColumnView::Absent() { return kAbsent; }
const ColumnView& ColumnView::Nulls() { return kNulls; }

bool ColumnView::HasAny(Type type) const {
  for (size_t entry = 0; entry < entries; ++entry) {
    if (heap[EntryStart(entry)] == static_cast<char>(type)) return true;
  }
  return false;
}

void ColumnView::PrefetchStart() const {
  // Past so many bytes, the hardware sees the pattern for itself.
  constexpr size_t kMostBytes = 1024;
  Prefetch(codes, std::min(size_t{rows} * width, kMostBytes));
  if (!is_dictionary()) return;
  Prefetch(ends, std::min(sizeof(EntryEnd) * entries, kMostBytes));
  Prefetch(heap, std::min(4 * size_t{entries}, kMostBytes));
}

bool ColumnView::IsSorted() const {
  const Sorted known = sorted != nullptr ? sorted->load() : Sorted::kUnknown;
  if (known != Sorted::kUnknown) return known == Sorted::kYes;
  size_t entry = 0;
  for (Value before; entry < entries; ++entry) {
    const Value value = Entry(entry);
    if (value.type() == kOverflowType ||
        Compare(before, value, Collation::kBinary) > 0)
      break;
    before = value;
  }
  if (sorted != nullptr)
    *sorted = entry == entries ? Sorted::kYes : Sorted::kNo;
  return entry == entries;
}

std::optional<size_t> ColumnView::FindEntry(Value wanted) const {
  const absl::string_view bytes = wanted.bytes();
  const char last =
      bytes.empty() ? static_cast<char>(wanted.type()) : bytes.back();
  size_t start = 0;
  for (size_t entry = 0; entry < entries; ++entry) {
    const size_t end = EndOf(entry);
    // Values that differ mostly do so in their size or their last byte.
    const size_t differ = ((end - start) ^ (bytes.size() + 1)) |
                          static_cast<uint8_t>(heap[end - 1] ^ last);
    if (differ == 0 && Entry(entry) == wanted) return entry;
    start = end;
  }
  return std::nullopt;
}

}  // namespace firecrest::btree

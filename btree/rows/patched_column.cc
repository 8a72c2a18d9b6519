#include "btree/rows/patched_column.h"

#include <algorithm>
#include <cstring>
#include <memory>
#include <optional>
#include <vector>

namespace firecrest::btree {
namespace {

// Each patch searches the dictionary. Past so many steps, hashing all values is
// quicker.
constexpr size_t kMostSearchSteps = 32 << 10;

// Fills the codes of `to`. Those that are not 0 grow by `shift`.
void PatchCodes(const ColumnView& from, absl::Span<const uint16_t> sources,
                uint64_t shift, absl::Span<const Patch> patches,
                absl::Span<const uint64_t> patch_codes, ColumnData& to) {
  WithCodeType(from.width, [&]<typename Code>(Code) {
    char* const out = to.codes();
    const char* const in = from.codes;
    const size_t rows = to.view.rows;
    const size_t last = from.rows - 1;
    if (sources.empty()) std::memcpy(out, in, rows * sizeof(Code));
    for (size_t row = 0; row < sources.size(); ++row) {
      const size_t source = std::min<size_t>(sources[row], last);
      Store(out + row * sizeof(Code), Load<Code>(in + source * sizeof(Code)));
    }
    for (size_t row = 0; shift != 0 && row < rows; ++row) {
      const auto code = Load<Code>(out + row * sizeof(Code));
      Store(out + row * sizeof(Code),
            static_cast<Code>(code == 0 ? 0 : code + shift));
    }
    for (size_t i = 0; i < patches.size(); ++i)
      Store(out + patches[i].row * sizeof(Code),
            static_cast<Code>(patch_codes[i]));
  });
}

ColumnPtr PatchNumbers(const ColumnView& column, ColumnView layout,
                       absl::Span<const uint16_t> sources,
                       absl::Span<const Patch> patches) {
  std::vector<uint64_t> codes(patches.size());
  bitmap::Window& range = layout.ordinals;
  for (size_t i = 0; i < patches.size(); ++i) {
    if (patches[i].value.is_null()) continue;
    const std::optional<int64_t> ordinal =
        OrdinalOf(column.number_code, patches[i].value);
    if (!ordinal) return nullptr;
    codes[i] = static_cast<uint64_t>(*ordinal);
    range = {std::min(range.low, *ordinal), std::max(range.high, *ordinal)};
  }
  if (CodesNeeded(range) == 0 || CodesNeeded(range) > MaxCode(column.width))
    return nullptr;
  layout.base = Advance(range.low, ~uint64_t{0});
  for (size_t i = 0; i < patches.size(); ++i) {
    if (!patches[i].value.is_null())
      codes[i] = Distance(layout.base, static_cast<int64_t>(codes[i]));
  }
  auto patched = std::make_shared<ColumnData>(layout, 0);
  PatchCodes(column, sources, Distance(layout.base, column.base), patches,
             codes, *patched);
  return patched;
}

std::optional<size_t> EntryOf(const ColumnView& column, Value value) {
  if (value.has_bytes()) return column.FindEntry(value);
  for (size_t entry = 0; entry < column.entries; ++entry) {
    if (column.Entry(entry) == value) return entry;
  }
  return std::nullopt;
}

ColumnPtr PatchDictionary(const ColumnView& column, ColumnView layout,
                          absl::Span<const uint16_t> sources,
                          absl::Span<const Patch> patches) {
  if (patches.size() * (column.entries + patches.size()) > kMostSearchSteps)
    return nullptr;
  std::vector<uint64_t> codes;
  std::vector<Value> added;
  size_t heap_bytes = column.heap_size();
  for (const auto& [row, value] : patches) {
    const std::optional<size_t> old = EntryOf(column, value);
    const size_t number =
        old ? 0 : std::ranges::find(added, value) - added.begin();
    codes.push_back(old.value_or(column.entries + number));
    if (old || number < added.size()) continue;
    added.push_back(value);
    heap_bytes += EntrySize(value);
  }
  const size_t entries = column.entries + added.size();
  if (entries > kMaxLeafRows || entries - 1 > MaxCode(column.width))
    return nullptr;
  layout.entries = static_cast<uint16_t>(entries);
  auto patched = std::make_shared<ColumnData>(layout, heap_bytes);
  PatchCodes(column, sources, 0, patches, codes, *patched);
  std::memcpy(patched->ends(), column.ends, sizeof(EntryEnd) * column.entries);
  std::memcpy(patched->heap(), column.heap, column.heap_size());
  patched->WriteEntries(column.entries, added);
  return patched;
}

}  // namespace

ColumnPtr PatchColumn(const ColumnView& column,
                      absl::Span<const uint16_t> sources,
                      absl::Span<const Patch> patches) {
  if (column.width == 0) return nullptr;
  ColumnView layout = column;
  if (!sources.empty()) layout.rows = static_cast<uint16_t>(sources.size());
  return column.is_dictionary()
             ? PatchDictionary(column, layout, sources, patches)
             : PatchNumbers(column, layout, sources, patches);
}

}  // namespace firecrest::btree

#include "btree/rows/column_editor.h"

#include <algorithm>

#include "absl/hash/hash.h"

namespace firecrest::btree {
namespace {

// The spare codes go half below and half above, for values still to come.
int64_t BaseFor(bitmap::Window ordinals, size_t width) {
  return Advance(ordinals.low, ~((MaxCode(width) - CodesNeeded(ordinals)) / 2));
}

// A copy that the first few inserts do not double.
std::string WithRoom(const char* bytes, size_t size) {
  std::string copy;
  copy.reserve(size + size / 16);
  return std::move(copy.append(bytes, size));
}

char Fingerprint(absl::string_view entry) {
  return static_cast<char>(absl::Hash<absl::string_view>()(entry));
}

void PutEntry(std::string& heap, Value value) {
  PutByte(heap, static_cast<uint8_t>(value.type()));
  if (value.has_bytes()) {
    PutBytes(heap, value.bytes());
  } else if (value.is_number()) {
    PutFixed(heap, value.integer(), sizeof(int64_t));
  }
}

}  // namespace

void AppendValues(const ColumnView& column, size_t begin, size_t end,
                  std::vector<Value>& out) {
  for (size_t row = begin; row < end; ++row) out.push_back(column.At(row));
}

ColumnEditor::ColumnEditor(const ColumnView& column,
                           const StoredEntries& stored)
    : layout_(column),
      codes_(WithRoom(column.codes, size_t{column.rows} * column.width)),
      ends_(WithRoom(column.ends, 2 * size_t{column.entries})),
      heap_(WithRoom(column.heap, column.heap_size())),
      encoded_{stored.compressed, std::string(stored.frame)} {}

ColumnEditor::ColumnEditor(absl::Span<const Value> values) {
  layout_.rows = static_cast<uint16_t>(values.size());
  const bool constant =
      values.size() > 1 &&
      std::ranges::all_of(values, [&](Value v) { return v == values[0]; });
  for (size_t code = 0; code < kNumberCodes && !constant; ++code) {
    if (BuildNumbers(values, static_cast<NumberCode>(code))) return;
  }
  BuildDictionary(values);
}

bool ColumnEditor::BuildNumbers(absl::Span<const Value> values,
                                NumberCode code) {
  bitmap::Window range{bitmap::kMaxRowid, bitmap::kMinRowid};
  bool consecutive = true;
  for (size_t row = 0; row < values.size(); ++row) {
    if (values[row].is_null()) {
      consecutive = false;
      continue;
    }
    const std::optional<int64_t> ordinal = OrdinalOf(code, values[row]);
    if (!ordinal) return false;
    range = {std::min(range.low, *ordinal), std::max(range.high, *ordinal)};
    consecutive &=
        *ordinal == range.high && Distance(range.low, *ordinal) == row;
  }
  if (range.empty() || CodesNeeded(range) == 0) return false;
  layout_.number_code = code;
  layout_.ordinals = range;
  if (consecutive && CodesNeeded(range) == values.size()) {
    layout_.width = 0;
    layout_.base = Advance(range.low, ~uint64_t{0});
    return true;
  }
  const size_t width = layout_.width = WidthFor(CodesNeeded(range));
  layout_.base = BaseFor(range, width);
  codes_.reserve(values.size() * width);
  for (const Value value : values) {
    const std::optional<int64_t> ordinal = OrdinalOf(code, value);
    PutFixed(codes_, ordinal ? Distance(layout_.base, *ordinal) : 0, width);
  }
  return true;
}

void ColumnEditor::BuildDictionary(absl::Span<const Value> values) {
  std::vector<uint16_t> codes(values.size());
  for (size_t row = 0; row < values.size(); ++row) {
    const bool repeat = row > 0 && values[row] == values[row - 1];
    codes[row] = repeat ? codes[row - 1] : EntryFor(values[row]);
  }
  layout_.width = layout_.entries <= 1 ? 0 : WidthFor(layout_.entries - 1);
  codes_.reserve(codes.size() * layout_.width);
  for (const uint16_t code : codes) PutFixed(codes_, code, layout_.width);
  heap_.shrink_to_fit();
}

std::vector<Value> ColumnEditor::Values() const {
  std::vector<Value> values;
  values.reserve(layout_.rows + 1);
  AppendValues(view(), 0, layout_.rows, values);
  return values;
}

void ColumnEditor::Insert(size_t row, Value value) {
  const bool sequence = layout_.width == 0 && !layout_.is_dictionary();
  if (sequence && row == layout_.rows && row > 0) {
    const std::optional<int64_t> next = OrdinalOf(layout_.number_code, value);
    if (next && *next > layout_.ordinals.high &&
        *next - 1 == layout_.ordinals.high) {
      layout_.ordinals.high = *next;
      ++layout_.rows;
      return;
    }
  } else if (const std::optional<uint64_t> code = CodeFor(value)) {
    const char* bytes = reinterpret_cast<const char*>(&*code);
    if (row == layout_.rows) {
      codes_.append(bytes, layout_.width);
    } else {
      codes_.insert(row * layout_.width, bytes, layout_.width);
    }
    ++layout_.rows;
    return;
  }
  std::vector<Value> values = Values();
  values.insert(values.begin() + static_cast<ptrdiff_t>(row), value);
  Rebuild(values);
}

void ColumnEditor::Set(size_t row, Value value) {
  if (const std::optional<uint64_t> code = CodeFor(value)) {
    std::memcpy(&codes_[row * layout_.width], &*code, layout_.width);
    may_have_unused_ = true;
    return;
  }
  std::vector<Value> values = Values();
  values[row] = value;
  Rebuild(values);
}

void ColumnEditor::Rebuild(absl::Span<const Value> values) {
  ColumnEditor rebuilt(values);
  rebuilt.CompressesLike(layout_);
  *this = std::move(rebuilt);
}

void ColumnEditor::Erase(size_t row) {
  if (layout_.width == 0 && !layout_.is_dictionary()) {
    if (row == 0) {
      layout_.base = layout_.ordinals.low;
      layout_.ordinals.low = Advance(layout_.base, 1);
    } else if (row + 1 == layout_.rows) {
      --layout_.ordinals.high;
    } else {
      Recode(layout_.ordinals);
    }
  }
  codes_.erase(row * layout_.width, layout_.width);
  --layout_.rows;
  may_have_unused_ = true;
}

void ColumnEditor::Compact() {
  if (!std::exchange(may_have_unused_, false)) return;
  const ColumnView old = view();
  if (old.entries <= 1) return;
  std::vector<uint16_t> renumbered(old.entries);
  for (size_t row = 0; row < old.rows; ++row) renumbered[old.CodeAt(row)] = 1;
  const size_t first_unused =
      std::ranges::find(renumbered, 0) - renumbered.begin();
  if (first_unused == old.entries) return;
  size_t kept = 0;
  size_t start = 0;
  size_t end = 0;
  for (size_t entry = 0; entry < old.entries; ++entry) {
    const size_t from = std::exchange(start, old.EntryStart(entry + 1));
    if (renumbered[entry] == 0) continue;
    if (from != end) std::memmove(&heap_[end], &heap_[from], start - from);
    end += start - from;
    Store(&ends_[2 * kept], static_cast<uint16_t>(end));
    renumbered[entry] = static_cast<uint16_t>(kept++);
  }
  for (size_t row = 0; row < old.rows; ++row) {
    const uint16_t code = renumbered[old.CodeAt(row)];
    codes_[row * old.width] = static_cast<char>(code);
    if (old.width == 2) codes_[row * 2 + 1] = static_cast<char>(code >> 8);
  }
  layout_.entries = static_cast<uint16_t>(kept);
  heap_.resize(end);
  ends_.resize(2 * kept);
  fingerprints_.clear();
  if (first_unused < encoded_.compressed) encoded_ = {};
  packed_ = false;
  if (layout_.entries == 1) Recode(0, 0);
}

void ColumnEditor::Pack() {
  Compact();
  if (!layout_.is_dictionary()) return;
  if (!packed_) EncodeEntries(view(), encoded_);
  packed_ = true;
  layout_.stored_share = StoredShare(heap_.size(), encoded_.size());
}

std::optional<uint64_t> ColumnEditor::CodeFor(Value value) {
  if (layout_.rows == 0) return std::nullopt;
  if (!layout_.is_dictionary()) return NumberCodeFor(value);
  if (layout_.width == 0) {
    // A second value may make this a column of numbers.
    if (view().Entry(0) == value) return 0;
    return std::nullopt;
  }
  const size_t entry = EntryFor(value);
  if (entry > MaxCode(layout_.width)) Recode(2, 0);
  return entry;
}

std::optional<uint64_t> ColumnEditor::NumberCodeFor(Value value) {
  if (layout_.width == 0) return std::nullopt;
  if (value.is_null()) return 0;
  const std::optional<int64_t> ordinal = OrdinalOf(layout_.number_code, value);
  if (!ordinal) return std::nullopt;
  const bitmap::Window range{std::min(layout_.ordinals.low, *ordinal),
                             std::max(layout_.ordinals.high, *ordinal)};
  const uint64_t low = Distance(layout_.base, range.low);
  const uint64_t high = Distance(layout_.base, range.high);
  if (low == 0 || low > high || high > MaxCode(layout_.width)) {
    if (CodesNeeded(range) == 0) return std::nullopt;
    Recode(range);
  }
  layout_.ordinals = range;
  return Distance(layout_.base, *ordinal);
}

size_t ColumnEditor::EntryFor(Value value) {
  // Appended first, which gives the bytes to compare with no other buffer.
  const size_t start = heap_.size();
  PutEntry(heap_, value);
  const absl::string_view wanted = absl::string_view(heap_).substr(start);
  const ColumnView column = view();
  for (size_t i = fingerprints_.size(); i < column.entries; ++i) {
    fingerprints_.push_back(Fingerprint(column.EntryBytes(i)));
  }
  const char fingerprint = Fingerprint(wanted);
  for (size_t i = fingerprints_.find(fingerprint); i != std::string::npos;
       i = fingerprints_.find(fingerprint, i + 1)) {
    if (column.EntryBytes(i) == wanted) {
      heap_.resize(start);
      return i;
    }
  }
  fingerprints_.push_back(fingerprint);
  packed_ = false;
  PutFixed(ends_, heap_.size(), 2);
  return layout_.entries++;
}

void ColumnEditor::Recode(bitmap::Window ordinals) {
  const size_t width = WidthFor(CodesNeeded(ordinals));
  const int64_t base = BaseFor(ordinals, width);
  Recode(width, Distance(base, layout_.base));
  layout_.base = base;
}

void ColumnEditor::Recode(size_t width, uint64_t shift) {
  const ColumnView old = view();
  // Each code is stored whole and partly overwritten by the next.
  std::string codes(old.rows * width + sizeof(uint64_t), '\0');
  for (size_t row = 0; row < old.rows; ++row) {
    const uint64_t code = old.CodeAt(row);
    Store(&codes[row * width], code == 0 ? 0 : code + shift);
  }
  codes.resize(old.rows * width);
  codes_ = std::move(codes);
  layout_.width = static_cast<uint8_t>(width);
}

}  // namespace firecrest::btree

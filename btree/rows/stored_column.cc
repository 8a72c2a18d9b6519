#include "btree/rows/stored_column.h"

#include <array>
#include <utility>

#include "btree/bit_packing.h"

namespace firecrest::btree {
namespace {

using Form = StoredColumn::Form;

// A column's first byte is twice its encoding, and these additions.
constexpr uint8_t kDictionaryEncoding = 15;
constexpr uint8_t kVariant = 1;  // Numbers that ascend, or entries in a frame.
constexpr uint8_t kFormUnit = 32;
constexpr uint8_t kHasBlocks = 128;

// A block takes some 25 microseconds to decompress, and smaller ones compress
// worse.
constexpr size_t kBlockBytes = 24 << 10;
// That of a block, or of a dictionary in formats 1 and 2.
constexpr size_t kMaxHeapBytes = 44 << 10;

// The rows whose code is not that of the row before.
std::vector<uint16_t> StartsOfRuns(const ColumnView& column) {
  std::vector<uint16_t> starts(column.rows);
  size_t count = 1;
  WithCodeType(column.width, [&]<typename Code>(Code) {
    for (size_t row = 1; row < column.rows; ++row) {
      const char* code = column.codes + row * sizeof(Code);
      starts[count] = static_cast<uint16_t>(row);
      count += Load<Code>(code) != Load<Code>(code - sizeof(Code)) ? 1 : 0;
    }
  });
  starts.resize(count);
  return starts;
}

// Runs are slower to unpack, so they have to save a quarter.
Form PutCodes(const ColumnView& column, uint64_t max_code, std::string& out) {
  if (column.width == 0) return Form::kPacked;
  if (column.entries == column.rows) return Form::kRowNumbers;
  const unsigned bits = BitsFor(max_code);
  const std::vector<uint16_t> starts = StartsOfRuns(column);
  const size_t worth = PackedBytes(column.rows, bits) * 3 / 4;
  std::string runs;
  if (PackedBytes(starts.size(), bits) < worth) {
    PutVarint(runs, starts.size());
    PutGaps(runs, starts.size() - 1, [&](size_t run) { return starts[run]; });
    PutPacked(runs, starts.size(), bits,
              [&](size_t run) { return column.CodeAt(starts[run]); });
  }
  if (!runs.empty() && runs.size() < worth) {
    out += runs;
    return Form::kRuns;
  }
  WithCodeType(column.width, [&]<typename Code>(Code) {
    PutPacked(out, column.rows, bits, [codes = column.codes](size_t row) {
      return Load<Code>(codes + row * sizeof(Code));
    });
  });
  return Form::kPacked;
}

void PutNumbers(const ColumnView& column, bool ascending, std::string& out) {
  const size_t first = out.size();
  PutByte(out, 0);
  PutSigned(out, column.ordinals.low);
  PutVarint(out, CodesNeeded(column.ordinals));
  unsigned additions = kVariant;
  if (ascending) {
    PutGaps(out, column.rows - 1,
            [&](size_t row) { return column.CodeAt(row); });
  } else {
    additions = kFormUnit * static_cast<unsigned>(PutCodes(
                                column, CodesNeeded(column.ordinals), out));
  }
  out[first] = static_cast<char>(2 * static_cast<unsigned>(column.number_code) +
                                 additions);
}

// Into blocks of about the same size. Returns their payloads.
std::vector<std::string> PutBlocks(const ColumnView& column, std::string& out) {
  const size_t size =
      column.heap_size() / (column.heap_size() / kBlockBytes + 1);
  std::vector<std::string> blocks;
  for (size_t begin = 0, end = 0; begin < column.entries; begin = end) {
    const size_t start = column.EntryStart(begin);
    while (end < column.entries && column.EntryStart(end) - start <= size)
      ++end;
    PutVarint(out, end - begin);
    PutVarint(out, column.EntryStart(end) - start);
    std::string& block = blocks.emplace_back(1, '\0');
    const bool has_frame = PutEntries(column, begin, end, block);
    block[0] = has_frame ? 1 : 0;
  }
  return blocks;
}

std::vector<std::string> PutDictionary(const ColumnView& column,
                                       std::string& out) {
  const size_t first = out.size();
  PutByte(out, 0);
  PutVarint(out, column.entries);
  PutVarint(out, column.heap_size() - column.entries);
  unsigned additions = kFormUnit * static_cast<unsigned>(PutCodes(
                                       column, column.entries - 1, out));
  std::vector<std::string> blocks;
  if (column.heap_size() > kBlockBytes) {
    blocks = PutBlocks(column, out);
    additions += kHasBlocks;
  } else if (PutEntries(column, 0, column.entries, out)) {
    additions += kVariant;
  }
  out[first] = static_cast<char>(2 * kDictionaryEncoding + additions);
  return blocks;
}

}  // namespace

StoredColumn::StoredColumn(Reader& in, size_t rows) {
  const auto first = in.Fixed<uint8_t>();
  const unsigned encoding = first % kFormUnit / 2;
  layout_.rows = static_cast<uint16_t>(rows);
  form_ = static_cast<Form>(first % kHasBlocks / kFormUnit);
  if (!in.Require(form_ != Form::kGaps)) return;
  if (encoding == kDictionaryEncoding) {
    ReadDictionary(in, (first & kVariant) != 0, first >= kHasBlocks);
    return;
  }
  if ((first & kVariant) != 0) form_ = Form::kGaps;
  if (!in.Require(encoding < kNumberCodes && first < kHasBlocks &&
                  form_ != Form::kRowNumbers))
    return;
  layout_.number_code = static_cast<NumberCode>(encoding);
  ReadNumbers(in);
}

void StoredColumn::ReadNumbers(Reader& in) {
  bitmap::Window& ordinals = layout_.ordinals;
  ordinals.low = in.Signed();
  max_code_ = in.Varint();
  layout_.base = Advance(ordinals.low, ~uint64_t{0});
  ordinals.high = Advance(layout_.base, max_code_);
  in.Require(max_code_ > 0 && !ordinals.empty() &&
             OrdinalDomain(layout_.number_code).Intersect(ordinals) ==
                 ordinals);
  ReadCodes(in);
  const bool sequence = form_ == Form::kGaps && gap_bits_ == 0;
  in.Require(!sequence || max_code_ == layout_.rows);
  layout_.width = sequence ? 0 : WidthFor(max_code_);
}

void StoredColumn::ReadCodes(Reader& in) {
  count_ = form_ == Form::kRuns ? in.VarintUpTo(layout_.rows) : layout_.rows;
  if (!in.Require(count_ > 0)) return;
  if (form_ == Form::kRuns || form_ == Form::kGaps) {
    gap_bits_ = in.Fixed<uint8_t>();
    in.Require(IsPackedSize(gap_bits_));
    gaps_ = in.Bytes(PackedBytes(count_ - 1, gap_bits_)).data();
  }
  if (form_ == Form::kRuns || form_ == Form::kPacked)
    codes_ = in.Bytes(PackedBytes(count_, BitsFor(max_code_))).data();
}

void StoredColumn::ReadDictionary(Reader& in, bool has_frame, bool has_blocks) {
  layout_.entries = static_cast<uint16_t>(in.VarintUpTo(layout_.rows));
  if (!in.Require(layout_.entries > 0 && (form_ != Form::kRowNumbers ||
                                          layout_.entries == layout_.rows)))
    return;
  heap_bytes_ = layout_.entries +
                in.VarintUpTo((has_blocks ? kMaxBlocks : 1) * kMaxHeapBytes -
                              layout_.entries);
  max_code_ = layout_.entries - 1;
  layout_.width = max_code_ == 0 ? 0 : WidthFor(max_code_);
  ReadCodes(in);
  if (has_blocks) return ReadBlocks(in);
  entries_ = StoredEntries::Read(in, has_frame);
}

void StoredColumn::ReadBlocks(Reader& in) {
  EntryRange next;
  while (next.first < layout_.entries &&
         in.Require(blocks_.size() < kMaxBlocks)) {
    next.count = in.VarintUpTo(layout_.entries - next.first);
    next.heap_bytes = in.VarintUpTo(kMaxHeapBytes);
    in.Require(next.count > 0);
    blocks_.push_back(next);
    next = {.first = next.first + next.count,
            .heap_start = next.heap_start + next.heap_bytes};
  }
  in.Require(next.heap_start == heap_bytes_ && layout_.width > 0);
}

std::shared_ptr<ColumnData> StoredColumn::Unpack() const {
  auto column = std::make_shared<ColumnData>(layout_, heap_bytes_);
  const bool sound =
      UnpackCodes(column->codes()) &&
      (!layout_.is_dictionary() || !blocks_.empty() ||
       DecodeEntries(entries_,
                     {.count = layout_.entries, .heap_bytes = heap_bytes_},
                     column->ends(), column->heap()));
  return sound ? column : nullptr;
}

std::optional<size_t> StoredColumn::CodeAt(size_t row) const {
  std::array<char, sizeof(uint16_t) * kMaxLeafRows + ColumnData::kSlack> codes;
  if (!UnpackCodes(codes.data())) return std::nullopt;
  ColumnView view = layout_;
  view.codes = codes.data();
  return view.CodeAt(row);
}

bool StoredColumn::UnpackCodes(char* codes) const {
  if (layout_.width == 0) return true;
  if (form_ == Form::kPacked) return UnpackPacked(codes);
  if (form_ == Form::kRuns) return UnpackRuns(codes);
  if (form_ == Form::kGaps) return UnpackGaps(codes);
  for (size_t row = 0; row < layout_.rows; ++row)
    Store(codes + row * layout_.width, static_cast<uint16_t>(row));
  return true;
}

bool StoredColumn::UnpackPacked(char* codes) const {
  const size_t rows = layout_.rows;
  WithCodeType(layout_.width, [&]<typename Code>(Code) {
    btree::Unpack<Code>(codes_, rows, BitsFor(max_code_), codes);
  });
  if (max_code_ == MaxCode(layout_.width)) return true;
  std::array<uint64_t, bitmap::WordsFor(kMaxLeafRows)> excessive{};
  bitmap::BestKernels().match_range({codes, rows, layout_.width}, max_code_ + 1,
                                    MaxCode(layout_.width), excessive.data());
  return excessive == decltype(excessive){};
}

bool StoredColumn::UnpackRuns(char* codes) const {
  std::array<uint16_t, kMaxLeafRows> ends;
  size_t end = 0;
  bool sound = true;
  ForEachPacked(gaps_, count_ - 1, gap_bits_, [&](size_t run, uint64_t gap) {
    sound &= gap < kMaxLeafRows;
    end += gap + 1;
    ends[run] = static_cast<uint16_t>(end);
  });
  if (!sound || end >= layout_.rows) return false;
  ends[count_ - 1] = layout_.rows;

  // Most runs are short, so each is written in wide steps, and partly
  // overwritten by the next.
  const size_t width = layout_.width;
  const uint64_t each_lane = ~uint64_t{0} / MaxCode(width);
  char* next = codes;
  ForEachPacked(codes_, count_, BitsFor(max_code_),
                [&, max_code = max_code_](size_t run, uint64_t code) {
                  sound &= code <= max_code;
                  char* const stop = codes + ends[run] * width;
                  const std::array<uint64_t, 2> lanes = {code * each_lane,
                                                         code * each_lane};
                  for (char* to = std::exchange(next, stop); to < stop;
                       to += sizeof lanes)
                    Store(to, lanes);
                });
  return sound;
}

bool StoredColumn::UnpackGaps(char* codes) const {
  return WithCodeType(layout_.width, [&]<typename Code>(Code) {
    uint64_t code = 1;
    bool within = true;
    Store(codes, Code{1});
    ForEachPacked(gaps_, layout_.rows - 1, gap_bits_,
                  [&, max_code = max_code_](size_t row, uint64_t gap) {
                    within &= gap < max_code - code;
                    code += gap + 1;
                    Store(codes + (row + 1) * sizeof(Code),
                          static_cast<Code>(code));
                  });
    return within && code == max_code_;
  });
}

bool UnpackBlock(Reader block, const EntryRange& range, ColumnData& column) {
  const bool has_frame = block.VarintUpTo(1) != 0;
  const StoredEntries entries = StoredEntries::Read(block, has_frame);
  return block.ok() && block.at_end() &&
         DecodeEntries(entries, range, column.ends(), column.heap());
}

std::vector<std::string> EncodeColumn(const ColumnView& column) {
  std::string first;
  std::vector<std::string> pages;
  if (column.is_dictionary()) {
    pages = PutDictionary(column, first);
  } else {
    PutNumbers(column, /*ascending=*/column.width == 0, first);
  }
  pages.insert(pages.begin(), std::move(first));
  return pages;
}

void PutRowids(const ColumnView& column, std::string& out) {
  static_assert(kMaxLeafRows * (1 + sizeof(int64_t)) <= kBlockBytes);
  // The least and the greatest rowid of all leave no code for NULL.
  if (column.is_dictionary()) {
    PutDictionary(column, out);
  } else {
    PutNumbers(column, /*ascending=*/true, out);
  }
}

}  // namespace firecrest::btree

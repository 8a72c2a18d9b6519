#include "planner/vectors/gather.h"

#include <algorithm>
#include <bit>
#include <cstring>

#include "bitmap/kernels.h"
#include "btree/status.h"

namespace firecrest::planner {
namespace {

// Calls visit(i, code) for each row of the batch.
template <typename Visit>
void ForEachCode(const btree::ColumnView& column, const LeafRows& batch,
                 Visit visit) {
  const size_t count = batch.places.size();
  const uint16_t* const places = batch.places.data();
  if (column.width == 0) {
    const size_t step = column.is_dictionary() ? 0 : 1;
    for (size_t i = 0; i < count; ++i) visit(i, step * (places[i] + size_t{1}));
    return;
  }
  btree::WithCodeType(column.width, [&]<typename Code>(Code) {
    const char* codes = column.codes;
    if (batch.is_range) {
      codes += places[0] * sizeof(Code);
      for (size_t i = 0; i < count; ++i)
        visit(i, btree::Load<Code>(codes + i * sizeof(Code)));
    } else {
      for (size_t i = 0; i < count; ++i)
        visit(i, btree::Load<Code>(codes + places[i] * sizeof(Code)));
    }
  });
}

void SetTypes(btree::Type type, size_t at, size_t count, Vector& out) {
  std::memset(&out.types[at], static_cast<int>(type), count);
  out.kinds |= KindOf(type);
}

// Returns whether any is NULL, and so has the base.
bool GatherOrdinals(const btree::ColumnView& column, const LeafRows& batch,
                    int64_t* out) {
  if (batch.is_range && column.width != 0) {
    const char* first = column.codes + size_t{batch.places[0]} * column.width;
    return bitmap::BestKernels().widen({first, batch.size(), column.width},
                                       column.base, out);
  }
  if (batch.is_range) {
    const int64_t first =
        btree::Advance(column.base, batch.places[0] + size_t{1});
    for (size_t i = 0, count = batch.size(); i < count; ++i)
      out[i] = btree::Advance(first, i);
    return false;
  }
  bool nulls = false;
  ForEachCode(column, batch,
              [&nulls, out, base = column.base](size_t i, uint64_t code) {
                nulls |= code == 0;
                out[i] = btree::Advance(base, code);
              });
  return nulls;
}

// The choice is made once, so that the loops can be vectorized.
void ToReals(btree::NumberCode code, int64_t* bits, size_t count) {
  if (btree::IsUnscaled(code)) {
    for (size_t i = 0; i < count; ++i)
      bits[i] = std::bit_cast<int64_t>(
          btree::RealAt(btree::NumberCode::kReal, bits[i]));
    return;
  }
  // Added to the bits of this real, a small integer needs no conversion.
  constexpr double kOffset = 0x1.8p52;
  const double scale = btree::ScaleOf(code);
  for (size_t i = 0; i < count; ++i) {
    const double ordinal =
        std::bit_cast<double>(std::bit_cast<int64_t>(kOffset) + bits[i]) -
        kOffset;
    bits[i] = std::bit_cast<int64_t>(ordinal / scale);
  }
}

void RestoreIntegers(size_t at, size_t count, Vector& out) {
  int64_t* const bits = &out.bits[at];
  btree::Type* const types = &out.types[at];
  for (size_t i = 0; i < count; ++i) {
    const int64_t real = bits[i];
    const std::optional<int64_t> whole =
        btree::WholeNumber(std::bit_cast<double>(real));
    // Arithmetic on a mask leaves no branch to mispredict.
    const int64_t mask = -int64_t{whole.has_value()};
    bits[i] = (whole.value_or(0) & mask) | (real & ~mask);
    types[i] = static_cast<btree::Type>(
        static_cast<int64_t>(btree::Type::kReal) + mask);
  }
  out.kinds |= kIntegers;
}

void GatherNumbers(const btree::ColumnView& column, const LeafRows& batch,
                   size_t at, Vector& out) {
  int64_t* const bits = &out.bits[at];
  const size_t count = batch.size();
  const bool nulls = GatherOrdinals(column, batch, bits);
  const btree::NumberCode code = column.number_code;
  if (code == btree::NumberCode::kInteger) {
    SetTypes(btree::Type::kInteger, at, count, out);
  } else {
    ToReals(code, bits, count);
    SetTypes(btree::Type::kReal, at, count, out);
    if (btree::MixesTypes(code)) RestoreIntegers(at, count, out);
  }
  if (!nulls) return;
  out.kinds |= kNulls;
  ForEachCode(column, batch,
              [bits, types = &out.types[at]](size_t i, uint64_t row_code) {
                types[i] = row_code == 0 ? btree::Type::kNull : types[i];
                bits[i] = row_code == 0 ? 0 : bits[i];
              });
}

}  // namespace

absl::Status Gatherer::Gather(const LeafRows& batch,
                              absl::Span<const int> columns, size_t at,
                              Columns& out) {
  for (size_t i = 0; i < columns.size(); ++i)
    FC_RETURN_IF_ERROR(Gather(batch, columns[i], at, out[i]));
  return absl::OkStatus();
}

absl::Status Gatherer::Gather(const LeafRows& batch, int column, size_t at,
                              OwnVector& out) {
  if (column == kHiddenColumn) {
    SetTypes(btree::Type::kNull, at, batch.size(), out);
    std::fill_n(&out.bits[at], batch.size(), 0);
    return absl::OkStatus();
  }
  if (batch.size() == 1) {
    FC_ASSIGN_OR_RETURN(const btree::Value value,
                        batch.leaf->Read(column, batch.places[0]));
    out.Put(at, value);
    return absl::OkStatus();
  }
  FC_ASSIGN_OR_RETURN(const btree::ColumnView* codes,
                      batch.leaf->Column(column));
  if (!codes->is_dictionary()) {
    GatherNumbers(*codes, batch, at, out);
  } else if (!TryByEntries(*codes, batch, at, out)) {
    return GatherByRows(*codes, batch, at, out);
  }
  return absl::OkStatus();
}

// A row's code, the end of its entry and its bytes each lie far from the last
// row's. Taking each step for all rows lets the processor wait for many at
// once.
absl::Status Gatherer::GatherByRows(const btree::ColumnView& codes,
                                    const LeafRows& batch, size_t at,
                                    OwnVector& out) {
  int64_t* const entries = entry_bits_.data();
  ForEachCode(codes, batch, [&](size_t i, uint64_t code) {
    entries[i] = static_cast<int64_t>(code);
    __builtin_prefetch(codes.ends + sizeof(btree::EntryEnd) * code);
  });
  for (size_t i = 0; i < batch.size(); ++i)
    __builtin_prefetch(codes.heap + codes.EntryStart(entries[i]));
  for (size_t i = 0; i < batch.size(); ++i) {
    btree::Value value = codes.Entry(entries[i]);
    if (value.type() == btree::kOverflowType) [[unlikely]] {
      FC_ASSIGN_OR_RETURN(value, batch.leaf->Resolve(value));
    }
    out.Put(at + i, value);
  }
  return absl::OkStatus();
}

// Each entry gets its cell once, unless there are far fewer rows than entries.
bool Gatherer::TryByEntries(const btree::ColumnView& codes,
                            const LeafRows& batch, size_t at, OwnVector& out) {
  if (codes.entries > 2 * batch.size()) return false;
  Kinds kinds = 0;
  for (size_t entry = 0; entry < codes.entries; ++entry) {
    const btree::Value value = codes.Entry(entry);
    // Only the rows in question are worth reading a page for.
    if (value.type() == btree::kOverflowType) return false;
    const Cell cell = out.dictionary.CellOf(value);
    entry_types_[entry] = cell.type;
    entry_bits_[entry] = cell.bits;
    kinds |= KindOf(cell.type);
  }
  ForEachCode(codes, batch,
              [to = &out.bits[at], from = entry_bits_.data()](
                  size_t i, uint64_t code) { to[i] = from[code]; });
  if (std::has_single_bit(kinds)) {
    SetTypes(entry_types_[0], at, batch.size(), out);
  } else {
    ForEachCode(codes, batch,
                [to = &out.types[at], from = entry_types_.data()](
                    size_t i, uint64_t code) { to[i] = from[code]; });
    out.kinds |= kinds;
  }
  return true;
}

}  // namespace firecrest::planner

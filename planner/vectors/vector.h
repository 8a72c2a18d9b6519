// Rows on their way through a block, a column at a time.
//
// Inside a leaf a column stays in its codes (planner/run/batch.h). The rows
// that pass there are gathered from several leaves into a chunk, where each
// value is a type and 64 bits: a number, or that of a string (strings.h).

#ifndef FIRECREST_PLANNER_VECTORS_VECTOR_H_
#define FIRECREST_PLANNER_VECTORS_VECTOR_H_

#include <array>
#include <bit>
#include <cmath>
#include <cstdint>
#include <cstring>
#include <memory>
#include <vector>

#include "absl/functional/function_ref.h"
#include "absl/status/status.h"
#include "absl/strings/string_view.h"
#include "btree/rows/column_view.h"
#include "btree/status.h"
#include "btree/value.h"

namespace firecrest::planner {

inline constexpr size_t kChunkRows = btree::kMaxLeafRows;

// A set of types.
using Kinds = unsigned;
constexpr Kinds KindOf(btree::Type type) {
  return 1U << static_cast<int>(type);
}
inline constexpr Kinds kNulls = KindOf(btree::Type::kNull);
inline constexpr Kinds kIntegers = KindOf(btree::Type::kInteger);
inline constexpr Kinds kReals = KindOf(btree::Type::kReal);
inline constexpr Kinds kTexts = KindOf(btree::Type::kText);
inline constexpr Kinds kStrings = kTexts | KindOf(btree::Type::kBlob);

struct Cell {
  static Cell Integer(int64_t number) {
    return {btree::Type::kInteger, number};
  }
  // As in SQL, what is not a number is NULL.
  static Cell Real(double number) {
    return std::isnan(number)
               ? Cell()
               : Cell{btree::Type::kReal, std::bit_cast<int64_t>(number)};
  }

  bool is_null() const { return type == btree::Type::kNull; }
  bool is_string() const { return type >= btree::Type::kText; }
  // Of either kind of number.
  double real() const {
    return type == btree::Type::kReal ? std::bit_cast<double>(bits)
                                      : static_cast<double>(bits);
  }

  btree::Type type = btree::Type::kNull;
  int64_t bits = 0;  // Zero for NULL.
};

// Positions in a chunk, ascending.
class Rows {
 public:
  // The first `count`, or else those listed.
  explicit Rows(size_t count = 0, const uint16_t* list = nullptr)
      : list_(list), count_(count) {}

  size_t size() const { return count_; }
  bool empty() const { return count_ == 0; }
  bool is_prefix() const { return list_ == nullptr; }
  size_t operator[](size_t i) const { return list_ != nullptr ? list_[i] : i; }

  template <typename Visit>
  [[gnu::always_inline]] void ForEach(Visit visit) const {
    const size_t count = count_;
    if (const uint16_t* list = list_) {
      for (size_t i = 0; i < count; ++i) visit(size_t{list[i]});
    } else {
      for (size_t row = 0; row < count; ++row) visit(row);
    }
  }

  // The same for a `visit` that returns a status, up to its first error.
  template <typename Visit>
  absl::Status TryEach(Visit visit) const {
    for (size_t i = 0; i < count_; ++i) FC_RETURN_IF_ERROR(visit((*this)[i]));
    return absl::OkStatus();
  }

  // Those for which `keep` holds. `storage` may be this object's own.
  template <typename Keep>
  [[gnu::always_inline]] Rows Where(uint16_t* storage, Keep keep) const {
    size_t kept = 0;
    ForEach([&](size_t row) {
      storage[kept] = static_cast<uint16_t>(row);
      kept += keep(row) ? 1 : 0;
    });
    return kept == count_ && is_prefix() ? *this : Rows(kept, storage);
  }

 private:
  const uint16_t* list_;
  size_t count_;
};

// Something for each position of a chunk. It is not initialized, so what is
// never used costs nothing.
template <typename T>
class PerRow {
 public:
  T* data() const { return items_.get(); }
  T& operator[](size_t row) const { return items_[row]; }

 private:
  std::unique_ptr<T[]> items_ = std::make_unique_for_overwrite<T[]>(kChunkRows);
};

// Only the rows that it was made for have values.
struct Vector {
  Cell operator[](size_t row) const { return {types[row], bits[row]}; }

  void Set(size_t row, Cell cell) {
    types[row] = cell.type;
    bits[row] = cell.bits;
    kinds |= KindOf(cell.type);
  }

  // Gives one type to all of `rows`, and perhaps to others.
  void SetAll(Rows rows, btree::Type type) {
    if (!rows.empty())
      std::memset(types.data(), static_cast<int>(type),
                  rows[rows.size() - 1] + 1);
    kinds = KindOf(type);
  }

  bool IsOnly(Kinds some) const { return (kinds & ~some) == 0; }

  Kinds kinds = 0;        // The types that it has, and perhaps more.
  bool constant = false;  // All its rows are the same, in every chunk.
  PerRow<btree::Type> types;
  PerRow<int64_t> bits;
};

struct Chunk {
  const Vector* const* columns = nullptr;  // By slot; null for those not read.
  Rows rows;
  // If not null, how many equal rows each stands for.
  const int64_t* weights = nullptr;

  Chunk With(Rows other) const { return {columns, other, weights}; }
};

// Takes each chunk, which is valid until it returns.
using Sink = absl::FunctionRef<absl::Status(const Chunk&)>;

}  // namespace firecrest::planner

#endif  // FIRECREST_PLANNER_VECTORS_VECTOR_H_

// Rows on their way from one operator to the next, a column at a time.
//
// Inside a leaf a column stays in its codes (planner/run/batch.h). The rows
// that pass there are gathered from several leaves into a chunk.

#ifndef FIRECREST_PLANNER_VECTORS_VECTOR_H_
#define FIRECREST_PLANNER_VECTORS_VECTOR_H_

#include <array>
#include <cstdint>
#include <cstring>
#include <memory>
#include <utility>
#include <vector>

#include "absl/status/status.h"
#include "absl/strings/string_view.h"
#include "absl/types/span.h"
#include "btree/rows/column_view.h"
#include "btree/status.h"
#include "btree/value.h"
#include "planner/vectors/dictionary.h"

namespace firecrest::planner {

// A producer hands on what it has once that is so many rows. There is room for
// a whole leaf more, so no leaf has to wait for the next chunk.
inline constexpr size_t kRowsWorthAChunk = 768;
inline constexpr size_t kChunkRows = kRowsWorthAChunk + btree::kMaxLeafRows;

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

  // The bytes last as long as the vector's values do.
  btree::Value Value(size_t row) const {
    const Cell cell = (*this)[row];
    return cell.is_string() ? strings->ValueOf(cell) : cell.value();
  }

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
  bool constant = false;  // All its rows are the same.
  const Dictionary* strings = nullptr;  // Not null if kinds has any.
  PerRow<btree::Type> types;
  PerRow<int64_t> bits;
};

using Vectors = absl::Span<const Vector* const>;

// A vector with a dictionary of its own, for whoever makes its values. It does
// not move.
struct OwnVector : Vector {
  OwnVector() { strings = &dictionary; }
  OwnVector(const OwnVector&) = delete;
  OwnVector& operator=(const OwnVector&) = delete;

  // Before it is filled again.
  void Restart(size_t dictionary_bytes) {
    dictionary.Recycle(dictionary_bytes);
    strings = &dictionary;
    kinds = 0;
  }

  void Put(size_t row, btree::Value value) {
    Set(row, dictionary.CellOf(value));
  }

  Dictionary dictionary;
};

struct Chunk {
  const Vector* const* columns = nullptr;  // By id; null for those it lacks.
  Rows rows = Rows();
  // If not null, how many equal rows each stands for.
  const int64_t* weights = nullptr;

  Chunk With(Rows other) const { return {columns, other, weights}; }
};

// Those of `rows` in which no part is NULL. `storage` may be theirs.
inline Rows WithoutNulls(Vectors parts, Rows rows, uint16_t* storage) {
  for (const Vector* part : parts) {
    if ((part->kinds & kNulls) != 0)
      rows = rows.Where(storage, [part](size_t row) {
        return part->types[row] != btree::Type::kNull;
      });
  }
  return rows;
}

}  // namespace firecrest::planner

#endif  // FIRECREST_PLANNER_VECTORS_VECTOR_H_

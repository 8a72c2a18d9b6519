// The vectors that one operator puts into the chunks that it hands on.

#ifndef FIRECREST_PLANNER_VECTORS_COLUMNS_H_
#define FIRECREST_PLANNER_VECTORS_COLUMNS_H_

#include <utility>
#include <vector>

#include "planner/expression.h"
#include "planner/vectors/vector.h"

namespace firecrest::planner {

class Columns {
 public:
  // `own` are some of the `count` column ids of the statement.
  Columns(std::vector<ColumnId> own, size_t count)
      : own_(std::move(own)), vectors_(own_.size()), all_(count) {
    for (size_t i = 0; i < own_.size(); ++i) all_[own_[i]] = &vectors_[i];
  }
  Columns(const Columns&) = delete;
  Columns& operator=(const Columns&) = delete;

  // By their place among its own.
  size_t size() const { return own_.size(); }
  ColumnId id(size_t i) const { return own_[i]; }
  OwnVector& operator[](size_t i) { return vectors_[i]; }

  // Before they are filled again.
  void Restart(size_t dictionary_bytes) {
    for (OwnVector& vector : vectors_)
      vector.Restart(dictionary_bytes / size());
  }

  Chunk Of(Rows rows) const { return {all_.data(), rows}; }

  // The other columns come from elsewhere.
  void Borrow(ColumnId id, const Vector* vector) { all_[id] = vector; }

 private:
  std::vector<ColumnId> own_;
  std::vector<OwnVector> vectors_;
  std::vector<const Vector*> all_;
};

}  // namespace firecrest::planner

#endif  // FIRECREST_PLANNER_VECTORS_COLUMNS_H_

// The vectors that one operator adds to the chunks that it hands on.

#ifndef FIRECREST_PLANNER_VECTORS_COLUMNS_H_
#define FIRECREST_PLANNER_VECTORS_COLUMNS_H_

#include <utility>
#include <vector>

#include "planner/expression.h"
#include "planner/vectors/vector.h"

namespace firecrest::planner {

class Columns {
 public:
  // `own` are among `count` slots.
  Columns(Slots own, size_t count)
      : own_(std::move(own)), vectors_(own_.size()), all_(count) {
    for (size_t i = 0; i < own_.size(); ++i) all_[own_[i]] = &vectors_[i];
  }
  Columns(const Columns&) = delete;
  Columns& operator=(const Columns&) = delete;

  // By their place among its own.
  size_t size() const { return own_.size(); }
  int slot(size_t i) const { return own_[i]; }
  Vector& operator[](size_t i) { return vectors_[i]; }

  Chunk Of(Rows rows) const { return {all_.data(), rows}; }

  // The other slots come from elsewhere.
  void Borrow(size_t slot, const Vector* vector) { all_[slot] = vector; }

 private:
  Slots own_;
  std::vector<Vector> vectors_;
  std::vector<const Vector*> all_;
};

// All slots below `count`.
inline Slots FirstSlots(size_t count) {
  Slots slots;
  while (slots.size() < count) slots.push_back(static_cast<int>(slots.size()));
  return slots;
}

}  // namespace firecrest::planner

#endif  // FIRECREST_PLANNER_VECTORS_COLUMNS_H_

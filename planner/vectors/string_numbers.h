// Numbers the texts and blobs of some vectors, whatever their dictionaries.

#ifndef FIRECREST_PLANNER_VECTORS_STRING_NUMBERS_H_
#define FIRECREST_PLANNER_VECTORS_STRING_NUMBERS_H_

#include <cstdint>
#include <memory>
#include <string>
#include <vector>

#include "btree/sort/key_numbers.h"
#include "planner/vectors/vector.h"

namespace firecrest::planner {

// Two texts get one number if they are equal under the collation. A blob may
// share its number with a text.
class StringNumbers {
 public:
  static constexpr int64_t kUnknown = 0;  // The others count from 1.

  explicit StringNumbers(btree::Collation collation) : collation_(collation) {}

  // The result looks up the strings of this one. Neither may
  // add any more, and then each thread may use its own.
  StringNumbers Finder() const {
    StringNumbers finder(collation_);
    finder.numbers_ = numbers_;
    return finder;
  }

  // `values` with numbers in the place of its codes, and so without a
  // dictionary. Valid until the next call. Once a call does not `add` the
  // strings that are new, no later one may.
  const Vector& Number(const Vector& values, Rows rows, bool adds);

  size_t size() const { return numbers_->size(); }
  size_t MemoryBytes() const { return numbers_->MemoryBytes(); }
  void Clear();

 private:
  // Leaves their numbers, less one, in found_.
  void LookUp(const Vector& values, Rows rows, bool adds);

  btree::Collation collation_;
  std::shared_ptr<btree::KeyNumbers> numbers_ =
      std::make_shared<btree::KeyNumbers>();
  PerString<uint32_t> by_code_;  // The number plus one.
  std::vector<absl::string_view> keys_;
  std::string key_bytes_;
  PerRow<uint32_t> found_;
  PerRow<uint16_t> strings_;
  PerRow<uint16_t> unseen_;
  Vector numbered_;
};

}  // namespace firecrest::planner

#endif  // FIRECREST_PLANNER_VECTORS_STRING_NUMBERS_H_

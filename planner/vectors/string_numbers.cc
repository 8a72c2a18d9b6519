#include "planner/vectors/string_numbers.h"

#include <algorithm>
#include <cstring>
#include <utility>

#include "btree/key.h"

namespace firecrest::planner {

void StringNumbers::Clear() {
  numbers_->Clear();
  by_code_.Clear();
}

void StringNumbers::LookUp(const Vector& values, Rows rows, bool adds) {
  keys_.clear();
  if (btree::IsBinary(collation_)) {
    rows.ForEach(
        [&](size_t row) { keys_.push_back(values.Value(row).bytes()); });
  } else {
    key_bytes_.clear();
    std::vector<size_t> ends;
    rows.ForEach([&](size_t row) {
      btree::AppendKeyPart(values.Value(row), collation_, /*descending=*/false,
                           key_bytes_);
      ends.push_back(key_bytes_.size());
    });
    size_t start = 0;
    for (const size_t end : ends) {
      keys_.emplace_back(key_bytes_.data() + start, end - start);
      start = end;
    }
  }
  numbers_->NumberAll(keys_, adds, found_.data());
}

const Vector& StringNumbers::Number(const Vector& values, Rows rows,
                                    bool adds) {
  if ((values.kinds & kStrings) == 0 || rows.empty()) return values;
  const btree::Type* const types = values.types.data();
  const int64_t* const codes = values.bits.data();
  int64_t* const out = numbered_.bits.data();
  std::memcpy(numbered_.types.data(), types, rows[rows.size() - 1] + 1);
  numbered_.kinds = values.kinds;
  if (!values.IsOnly(kStrings)) {
    rows.ForEach([=](size_t row) { out[row] = codes[row]; });
    rows = rows.Where(strings_.data(), [=](size_t row) {
      return types[row] >= btree::Type::kText;
    });
  }
  // A text and a blob may have one code, and a collation folds only the text.
  if (!btree::IsBinary(collation_) && (values.kinds & kStrings) != kTexts) {
    LookUp(values, rows, adds);
    rows.ForEach([out, number = found_.data()](size_t row) mutable {
      out[row] = *number++ + 1U;
    });
    return numbered_;
  }

  uint32_t* const known = by_code_.For(*values.strings);
  int64_t signs = 0;
  const auto translate = [&](size_t row) {
    signs |= out[row] = int64_t{known[codes[row]]} - 1;
  };
  rows.ForEach(translate);
  if (signs >= 0) return numbered_;
  const Rows unseen = rows.Where(unseen_.data(), [=](size_t row) {
    uint32_t& number = known[codes[row]];
    return std::exchange(number, std::max(number, 1U)) == 0;
  });
  LookUp(values, unseen, adds);
  unseen.ForEach([=, number = found_.data()](size_t row) mutable {
    known[codes[row]] = *number++ + 2U;
  });
  rows.ForEach(translate);
  return numbered_;
}

}  // namespace firecrest::planner

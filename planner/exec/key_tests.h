// What a scan makes of the keys that joins hand to it.

#ifndef FIRECREST_PLANNER_EXEC_KEY_TESTS_H_
#define FIRECREST_PLANNER_EXEC_KEY_TESTS_H_

#include <deque>
#include <optional>
#include <vector>

#include "absl/status/statusor.h"
#include "planner/exec/operators.h"
#include "planner/exec/row_store.h"
#include "planner/run/batch.h"
#include "planner/run/integer_set.h"

namespace firecrest::planner::exec {

// The keys of a filter that is tested inside the leaves.
struct KeyTest {
  // Whether the leaf's bounds alone tell that no row passes.
  bool RulesOut(const btree::LeafReader& leaf) const;

  int column = 0;
  IntegerSet keys;
};

// Turns the rows that joins have kept into terms and tests.
class KeyTaker {
 public:
  KeyTaker(const ScanSpec& spec, Execution& execution)
      : request(spec.request), spec_(spec), execution_(execution) {}

  absl::Status Take(KeyFilter filter);

  Request request;
  std::vector<Operand> operands;
  std::vector<KeyTest> tests;

 private:
  absl::StatusOr<std::optional<IntegerSet>> IntegersOf(RowStore& rows,
                                                       const Expression& key);
  absl::Status AddList(const KeyFilter& filter, RowStore& rows,
                       const std::optional<IntegerSet>& integers);

  const ScanSpec& spec_;
  Execution& execution_;
  std::deque<std::vector<btree::Value>> lists_;
  StringPool strings_;
};

// Makes those tests, for as long as they rule out enough rows.
class KeyTester {
 public:
  // `tests` outlive it.
  explicit KeyTester(absl::Span<const KeyTest> tests)
      : tests_(tests), tallies_(tests.size()) {}

  // The rows that may find a partner. They are valid until the next call.
  absl::StatusOr<LeafRows> Test(const LeafRows& rows);

 private:
  struct Tally {
    size_t sampled = 0;
    size_t passed = 0;

    // Whether so few rows have failed that the test is no longer worth making.
    bool IsIdle() const {
      constexpr size_t kEnoughToTell = 20'000;
      return sampled > kEnoughToTell && passed > sampled - sampled / 8;
    }
  };

  absl::Span<const KeyTest> tests_;
  std::vector<Tally> tallies_;
  size_t leaves_ = 0;
  PerRow<uint16_t> kept_;
};

}  // namespace firecrest::planner::exec

#endif  // FIRECREST_PLANNER_EXEC_KEY_TESTS_H_

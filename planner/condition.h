// What a statement asks of one table's rows, with the values left open.

#ifndef FIRECREST_PLANNER_CONDITION_H_
#define FIRECREST_PLANNER_CONDITION_H_

#include <cstdint>
#include <vector>

#include "btree/schema.h"
#include "btree/value.h"

namespace firecrest::planner {

enum class Predicate : uint8_t {
  kEqual,
  kIs,
  kIn,  // The operand is a list.
  kLess,
  kLessOrEqual,
  kGreater,
  kGreaterOrEqual,
  kNotEqual,
  kIsNot,
  kIsNull,     // No operand.
  kIsNotNull,  // No operand.
  // These three narrow by a prefix, the first two also by a piece from further
  // on. The operand of kLike and kGlob is the pattern; that of kStartingWith is
  // the prefix itself, case-sensitive.
  kLike,
  kGlob,
  kStartingWith,
  // A test that only SQLite can make, with a function or collation that the
  // application has replaced. It allows every value, yet gives a forced index a
  // predicate to serve.
  kOpaque,
};

constexpr bool IsPattern(Predicate op) { return op >= Predicate::kLike; }

constexpr bool HasOperand(Predicate op) {
  return op != Predicate::kIsNull && op != Predicate::kIsNotNull;
}

// `column <op> operand`.
struct Term {
  int column = 0;  // Or btree::kRowidColumn, also for its alias.
  Predicate op = Predicate::kEqual;
  btree::Collation collation = btree::Collation::kBinary;
  int operand = 0;  // Position among the scan's operands.
  // The operand is a literal: known while planning, the same in every run.
  bool literal = false;
  // The operand is known to have no affinity, and `collation` to be the true
  // one. SQLite tells neither, so only the terms of the engine can be plain.
  bool plain = false;
  // A pattern that is known to have no prefix, so that no index serves it.
  bool unanchored = false;
};

// A tree of AND and OR over terms.
struct Condition {
  enum class Kind : uint8_t { kTerm, kAnd, kOr };

  Kind kind = Kind::kAnd;  // An AND of nothing is true.
  Term term;
  std::vector<Condition> children;
};

}  // namespace firecrest::planner

#endif  // FIRECREST_PLANNER_CONDITION_H_

// A request matched against a table's indices. Nothing here depends on data or
// values, and so neither does the validity of a forced plan.

#ifndef FIRECREST_PLANNER_QUERY_H_
#define FIRECREST_PLANNER_QUERY_H_

#include <memory>
#include <optional>
#include <vector>

#include "absl/container/inlined_vector.h"
#include "absl/types/span.h"
#include "btree/schema.h"
#include "planner/access.h"
#include "planner/request.h"

namespace firecrest::planner {

// In place of an index's position: the row tree of a table that has no
// INTEGER PRIMARY KEY. PLAN text calls it `INDEX ()`.
inline constexpr int kBareRowid = -1;

// How much of an index's key the predicates bind.
struct KeyMatch {
  int equal_parts = 0;  // Leading parts bound by =, IS or IN.
  bool lower = false;   // Bounds on the part after those.
  bool upper = false;
  bool list = false;    // An IN list: several scans, ORed.
  bool unique = false;  // At most one row for each list element.

  int parts() const { return equal_parts + (lower || upper ? 1 : 0); }
};

// Positions in Query::restrictions().
using Restrictions = absl::InlinedVector<int, 6>;

// Terms on one column that together allow one set of values.
struct Restriction {
  int column = 0;
  btree::Collation collation = btree::Collation::kBinary;
  absl::InlinedVector<Term, 2> terms;

  bool single = false;  // One value: =, IS or IS NULL.
  bool list = false;
  bool lower = false;
  bool upper = false;
  bool rejects_null = false;
  bool literal = true;  // No operand varies.
};

// An index that some restrictions bound, from its first part on.
struct Candidate {
  int index = kBareRowid;
  KeyMatch match;
  Restrictions restrictions;  // By key part.
};

// Restrictions and ORs that all hold.
struct Conjunction {
  Restrictions restrictions;
  // Each OR lists its branches, as positions in Query::conjunctions().
  std::vector<std::vector<int>> disjunctions;
  std::vector<Candidate> candidates;
};

class Query {
 public:
  Query(std::shared_ptr<const btree::Schema> schema, Request request);

  const btree::Schema& schema() const { return *schema_; }
  const Request& request() const { return request_; }
  const std::vector<Restriction>& restrictions() const { return restrictions_; }

  // The first is the whole condition.
  const std::vector<Conjunction>& conjunctions() const { return conjunctions_; }
  const Conjunction& root() const { return conjunctions_.front(); }

  // Null if no restriction of the conjunction bounds the index.
  const Candidate* CandidateFor(int conjunction, int index) const;

  // For each branch of an OR of the root, what bounds the index there, with the
  // root's help. Empty unless every branch has a bound of its own.
  std::vector<Restrictions> BoundsOfBranches(const std::vector<int>& branches,
                                             int index) const;

  // The position of the INTEGER PRIMARY KEY, or kBareRowid.
  int rowid_index() const { return rowid_index_; }
  bool IsRowid(int index) const {
    return index == kBareRowid || index == rowid_index_;
  }

  // The restriction of the root that bounds `part` most tightly.
  std::optional<int> BoundOn(btree::KeyPart part) const {
    return BoundOn(root(), part);
  }

  // Whether no order is requested but one of constants().
  bool TakesAnyOrder() const;

  // Whether walking `index` gives the requested order, and if so whether
  // backward. It relies on each of constants() allowing only one value.
  std::optional<bool> DirectionFor(int index) const;

  // How much of that order a walk along `index` gives, on the same condition.
  struct Lead {
    size_t parts = 0;              // Of the order.
    size_t key_parts = 0;          // Of the index, that go into those.
    std::optional<bool> backward;  // Nothing if they are all constants.
  };
  Lead LeadOf(int index) const;

  // The root's restrictions that fix a column. A run must check them: one whose
  // operand has an unknown affinity may allow several values after all.
  const Restrictions& constants() const { return constants_; }

  // Whether the statement reads no column that the index lacks.
  bool IsCoveredBy(int index) const;

  // The root's equalities with values that change from one run to the next.
  const Restrictions& join_keys() const { return join_keys_; }

 private:
  int AddConjunction(const Condition& condition);
  void AddToConjunction(int conjunction, const Condition& condition);
  void AddTerm(int conjunction, const Term& term);
  std::optional<int> BoundOn(const Conjunction& conjunction,
                             btree::KeyPart part) const;
  Candidate Match(const Conjunction& conjunction, int index) const;
  bool IsConstant(const btree::KeyPart& part) const;
  absl::Span<const btree::KeyPart> PartsOf(int index) const;

  std::shared_ptr<const btree::Schema> schema_;
  Request request_;
  int rowid_index_;
  std::vector<Restriction> restrictions_;
  std::vector<Conjunction> conjunctions_;
  Restrictions constants_;
  Restrictions join_keys_;
};

}  // namespace firecrest::planner

#endif  // FIRECREST_PLANNER_QUERY_H_

#include "planner/query.h"

#include <algorithm>

namespace firecrest::planner {
namespace {

using btree::KeyPart;
using btree::kRowidColumn;

constexpr KeyPart kRowidPart{.column = kRowidColumn};

bool IsComparison(Predicate op) {
  return op == Predicate::kEqual || op == Predicate::kIs ||
         (op >= Predicate::kLess && op <= Predicate::kGreaterOrEqual);
}

void Describe(const Term& term, Restriction& restriction) {
  const Predicate op = term.op;
  restriction.single |= op == Predicate::kEqual || op == Predicate::kIs ||
                        op == Predicate::kIsNull;
  restriction.list |= op == Predicate::kIn;
  const bool has_prefix = IsPattern(op) && !term.unanchored;
  restriction.lower |= op == Predicate::kGreater ||
                       op == Predicate::kGreaterOrEqual ||
                       op == Predicate::kIsNotNull || has_prefix;
  restriction.upper |=
      op == Predicate::kLess || op == Predicate::kLessOrEqual || has_prefix;
  restriction.rejects_null |= op != Predicate::kIs &&
                              op != Predicate::kIsNull &&
                              op != Predicate::kIsNot;
  restriction.literal &= term.literal || !HasOperand(op);
}

// Whether the restriction's values form ranges in the order of `part`, whose
// column is unaliased.
bool Fits(const Restriction& restriction, const KeyPart& part) {
  if (restriction.column != part.column) return false;
  const Predicate op = restriction.terms.front().op;
  return restriction.collation == part.collation ||
         part.column == kRowidColumn || !HasOperand(op) || IsPattern(op);
}

// Higher for a restriction that is likely to bound a key part more tightly; 0
// for one that cannot.
int Tightness(const Restriction& restriction) {
  if (restriction.single) return 5;
  if (restriction.list) return 4;
  if (restriction.terms.front().op == Predicate::kIsNotNull) return 1;
  if (restriction.lower && restriction.upper) return 3;
  return restriction.lower || restriction.upper ? 2 : 0;
}

}  // namespace

Query::Query(std::shared_ptr<const btree::Schema> schema, Request request)
    : schema_(std::move(schema)),
      request_(std::move(request)),
      rowid_index_(schema_->RowidIndex().value_or(kBareRowid)) {
  restrictions_.reserve(request_.condition.children.size());
  AddConjunction(request_.condition);
  for (const int id : root().restrictions) {
    if (!restrictions_[id].single) continue;
    constants_.push_back(id);
    const auto varies = [](const Term& term) {
      return !term.literal &&
             (term.op == Predicate::kEqual || term.op == Predicate::kIs);
    };
    if (std::ranges::any_of(restrictions_[id].terms, varies)) {
      join_keys_.push_back(id);
    }
  }
}

int Query::AddConjunction(const Condition& condition) {
  const auto id = static_cast<int>(conjunctions_.size());
  conjunctions_.emplace_back();
  AddToConjunction(id, condition);
  Conjunction& conjunction = conjunctions_[id];
  const auto consider = [&](int index) {
    Candidate candidate = Match(conjunction, index);
    if (candidate.restrictions.empty()) return;
    conjunction.candidates.push_back(std::move(candidate));
  };
  conjunction.candidates.reserve(conjunction.restrictions.size());
  consider(rowid_index_);
  for (int index = 0; index < std::ssize(schema_->indices); ++index) {
    if (schema_->indices[index].has_tree()) consider(index);
  }
  return id;
}

void Query::AddToConjunction(int conjunction, const Condition& condition) {
  if (condition.kind == Condition::Kind::kTerm) {
    return AddTerm(conjunction, condition.term);
  }
  if (condition.kind == Condition::Kind::kAnd) {
    for (const Condition& child : condition.children) {
      AddToConjunction(conjunction, child);
    }
    return;
  }
  std::vector<int> branches;
  branches.reserve(condition.children.size());
  for (const Condition& child : condition.children) {
    branches.push_back(AddConjunction(child));
  }
  conjunctions_[conjunction].disjunctions.push_back(std::move(branches));
}

// Comparisons under one collation merge into one range; any other term stands
// alone.
void Query::AddTerm(int conjunction, const Term& term) {
  Restrictions& ids = conjunctions_[conjunction].restrictions;
  const auto* id = std::ranges::find_if(ids, [&](int other) {
    const Term& first = restrictions_[other].terms.front();
    return IsComparison(term.op) && IsComparison(first.op) &&
           first.column == term.column && first.collation == term.collation;
  });
  if (id == ids.end()) {
    id = &ids.emplace_back(static_cast<int>(restrictions_.size()));
    restrictions_.push_back({term.column, term.collation});
  }
  restrictions_[*id].terms.push_back(term);
  Describe(term, restrictions_[*id]);
}

absl::Span<const KeyPart> Query::PartsOf(int index) const {
  if (IsRowid(index)) return {&kRowidPart, 1};
  return schema_->indices[index].parts;
}

std::optional<int> Query::BoundOn(const Conjunction& conjunction,
                                  KeyPart part) const {
  part.column = schema_->Unalias(part.column);
  std::optional<int> best;
  for (const int id : conjunction.restrictions) {
    if (Fits(restrictions_[id], part) &&
        Tightness(restrictions_[id]) >
            (best ? Tightness(restrictions_[*best]) : 0))
      best = id;
  }
  return best;
}

Candidate Query::Match(const Conjunction& conjunction, int index) const {
  Candidate candidate{.index = index};
  KeyMatch& match = candidate.match;
  bool unique = IsRowid(index) || schema_->indices[index].unique;
  for (const KeyPart& part : PartsOf(index)) {
    const std::optional<int> id = BoundOn(conjunction, part);
    if (!id) return candidate;
    candidate.restrictions.push_back(*id);
    const Restriction* best = &restrictions_[*id];
    if (!best->single && !best->list) {
      match.lower = best->lower;
      match.upper = best->upper;
      return candidate;
    }
    ++match.equal_parts;
    match.list |= best->list;
    unique &= best->rejects_null || best->column == kRowidColumn;
  }
  match.unique = unique;
  return candidate;
}

const Candidate* Query::CandidateFor(int conjunction, int index) const {
  if (IsRowid(index)) index = rowid_index_;
  const auto& candidates = conjunctions_[conjunction].candidates;
  const auto found = std::ranges::find(candidates, index, &Candidate::index);
  return found == candidates.end() ? nullptr : &*found;
}

std::vector<Restrictions> Query::BoundsOfBranches(
    const std::vector<int>& branches, int index) const {
  std::vector<Restrictions> bounds;
  for (const int branch : branches) {
    const Restrictions& own = conjunctions_[branch].restrictions;
    Conjunction both = {.restrictions = own};
    both.restrictions.insert(both.restrictions.end(),
                             root().restrictions.begin(),
                             root().restrictions.end());
    Restrictions found = Match(both, index).restrictions;
    if (std::ranges::find_first_of(found, own) == found.end()) return {};
    bounds.push_back(std::move(found));
  }
  return bounds;
}

bool Query::IsConstant(const KeyPart& part) const {
  return std::ranges::any_of(
      constants_, [&](int id) { return Fits(restrictions_[id], part); });
}

bool Query::TakesAnyOrder() const {
  return std::ranges::all_of(
      request_.order, [this](const KeyPart& part) { return IsConstant(part); });
}

std::optional<bool> Query::DirectionFor(int index) const {
  const Lead lead = LeadOf(index);
  if (lead.parts < request_.order.size()) return std::nullopt;
  return lead.backward.value_or(false);
}

Query::Lead Query::LeadOf(int index) const {
  const absl::Span<const KeyPart> parts = PartsOf(index);
  Lead lead;
  size_t next = 0;
  for (; lead.parts < request_.order.size(); ++lead.parts) {
    const KeyPart& wanted = request_.order[lead.parts];
    if (IsConstant(wanted)) continue;
    // Equal keys come in rowid order, as if it were one part more.
    KeyPart part;
    do {
      part = next < parts.size() ? parts[next] : kRowidPart;
      part.column = schema_->Unalias(part.column);
    } while (next++ < parts.size() && IsConstant(part));
    const bool reversed = part.descending != wanted.descending;
    if (part.column != wanted.column ||
        reversed != lead.backward.value_or(reversed)) {
      break;
    }
    if (part.column == kRowidColumn)  // It leaves no ties.
      return {request_.order.size(), parts.size(), reversed};
    if (part.collation != wanted.collation) break;
    lead.key_parts = next;
    lead.backward = reversed;
  }
  return lead;
}

bool Query::IsCoveredBy(int index) const {
  constexpr int kLastBit = 63;
  if (IsRowid(index) || request_.locates_all) return false;
  uint64_t missing = request_.columns_used;
  const auto cover = [&](int column) {
    if (column < kLastBit) missing &= ~(uint64_t{1} << column);
  };
  if (schema_->rowid_alias) cover(*schema_->rowid_alias);
  for (const KeyPart& part : PartsOf(index)) {
    if (part.collation == btree::Collation::kBinary) cover(part.column);
  }
  return missing == 0;
}

}  // namespace firecrest::planner

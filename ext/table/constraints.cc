#include "ext/table/constraints.h"

#include <algorithm>

#include "btree/status.h"
#include "ext/host/builtins.h"
#include "ext/host/statement.h"
#include "ext/host/values.h"
#include "ext/state/hidden_columns.h"
#include "ext/table/pattern_bounds.h"
#include "planner/pattern.h"
#include "sql/plan/hint.h"

namespace firecrest::ext {
namespace {

using btree::Collation;
using btree::Value;
using planner::Condition;
using planner::Predicate;

std::optional<Predicate> PredicateOf(int op) {
  switch (op) {
    case SQLITE_INDEX_CONSTRAINT_EQ:
      return Predicate::kEqual;
    case SQLITE_INDEX_CONSTRAINT_IS:
      return Predicate::kIs;
    case SQLITE_INDEX_CONSTRAINT_LT:
      return Predicate::kLess;
    case SQLITE_INDEX_CONSTRAINT_LE:
      return Predicate::kLessOrEqual;
    case SQLITE_INDEX_CONSTRAINT_GT:
      return Predicate::kGreater;
    case SQLITE_INDEX_CONSTRAINT_GE:
      return Predicate::kGreaterOrEqual;
    case SQLITE_INDEX_CONSTRAINT_NE:
      return Predicate::kNotEqual;
    case SQLITE_INDEX_CONSTRAINT_ISNOT:
      return Predicate::kIsNot;
    case SQLITE_INDEX_CONSTRAINT_ISNULL:
      return Predicate::kIsNull;
    case SQLITE_INDEX_CONSTRAINT_ISNOTNULL:
      return Predicate::kIsNotNull;
    case SQLITE_INDEX_CONSTRAINT_LIKE:
      return Predicate::kLike;
    case SQLITE_INDEX_CONSTRAINT_GLOB:
      return Predicate::kGlob;
    default:
      return std::nullopt;
  }
}

// SQLite hands over an IN list whole only if both its constraint and its
// argument are among this many first ones.
constexpr int kPlacesForLists = 32;

class ConstraintReader {
 public:
  ConstraintReader(Connection& connection, const Collations& collations,
                   sqlite3_index_info& info, const btree::Schema& schema,
                   Collation binary, const planner::Access* pinned)
      : connection_(connection),
        collations_(collations),
        info_(info),
        schema_(schema),
        binary_(binary),
        pinned_(pinned) {}

  absl::StatusOr<Constraints> Read() && {
    out_.operands.reserve(info_.nConstraint);
    out_.request.condition.children.reserve(info_.nConstraint);
    // First among the arguments, as SQLite honours `omit` for the first 16
    // only.
    FC_RETURN_IF_ERROR(ReadHint());
    FC_RETURN_IF_ERROR(ReadTerms());
    ReadLimit();
    FC_RETURN_IF_ERROR(AddHintCondition());
    ReadOrder();
    out_.request.operand_count = static_cast<int>(out_.operands.size());
    out_.request.columns_used = OwnColumnsIn(info_.colUsed);
    out_.request.for_update = info_.colUsed == ~sqlite3_uint64{0};
    return std::move(out_);
  }

 private:
  const auto& At(int i) const { return info_.aConstraint[i]; }

  bool IsLimit(int i) const {
    return At(i).op == SQLITE_INDEX_CONSTRAINT_LIMIT ||
           At(i).op == SQLITE_INDEX_CONSTRAINT_OFFSET;
  }

  std::optional<Value> Literal(int i) const {
    sqlite3_value* value = nullptr;
    if (sqlite3_vtab_rhs_value(&info_, i, &value) != SQLITE_OK) {
      return std::nullopt;
    }
    return ValueOf(value);
  }

  // Makes the constraint's value an argument of xFilter.
  int Claim(int i, std::optional<Value> literal, bool omit) {
    out_.operands.push_back({literal.has_value(), literal.value_or(Value())});
    const auto count = static_cast<int>(out_.operands.size());
    info_.aConstraintUsage[i].argvIndex = count;
    info_.aConstraintUsage[i].omit = omit;
    return count - 1;
  }

  // Nothing for a hidden column that is not the rowid.
  std::optional<int> ColumnOf(int declared) const {
    const int number = Renumbered(declared);
    if (number < 0 || number == kDbKeyColumn) return btree::kRowidColumn;
    if (number < kHiddenColumns) return std::nullopt;
    return schema_.Unalias(number - kHiddenColumns);
  }

  Collation Adapted(Collation collation) const {
    return collations_.InEffect(collation == Collation::kBinary ? binary_
                                                                : collation);
  }

  Collation ReportedCollation(int i) const {
    return btree::CollationNamed(sqlite3_vtab_collation(&info_, i));
  }

  bool IsList(int i) const { return sqlite3_vtab_in(&info_, i, -1) != 0; }

  // Whether SQLite may have derived the constraint from a term that it does not
  // offer. It lists a derived term after its origin.
  bool MayBeDerived(int i) const { return At(i).iTermOffset > i; }

  // The equality on a hidden column.
  absl::StatusOr<std::optional<int>> FindHidden(int column) {
    std::optional<int> found;
    for (int i = 0; i < info_.nConstraint; ++i) {
      if (Renumbered(At(i).iColumn) != column || IsLimit(i)) continue;
      if (At(i).op != SQLITE_INDEX_CONSTRAINT_EQ || IsList(i) ||
          (found && Literal(*found) != Literal(i))) {
        return absl::InvalidArgumentError(
            "a stream takes one hint, as t('...') or as rdb$plan = '...'");
      }
      if (!found || At(i).usable != 0) found = i;
    }
    if (found && At(*found).usable == 0) out_.unusable_hint = true;
    return out_.unusable_hint ? std::nullopt : found;
  }

  absl::Status ReadHint() {
    FC_ASSIGN_OR_RETURN(const std::optional<int> hint, FindHidden(kPlanColumn));
    FC_ASSIGN_OR_RETURN(const std::optional<int> operands,
                        FindHidden(kOperandsColumn));
    if (!hint) {
      if (HintUseOf(info_.colUsed) == HintUse::kWholeRow) {
        out_.hint_arguments = HintArguments::kWholeRow;
      }
      return absl::OkStatus();
    }
    const std::optional<Value> text = Literal(*hint);
    Claim(*hint, std::nullopt, /*omit=*/true);
    if (!text || text->type() != btree::Type::kText) {
      out_.hint_arguments = HintArguments::kLateHint;
      return absl::OkStatus();
    }
    FC_ASSIGN_OR_RETURN(out_.hint, sql::ParseHint(text->bytes(), schema_));
    out_.hint_arguments = HintArguments::kHint;
    if (operands) {
      Claim(*operands, std::nullopt, /*omit=*/true);
      out_.hint_arguments = HintArguments::kHintAndOperands;
    } else {
      // Its values are out of reach.
      const planner::Condition dropped = std::exchange(out_.hint.condition, {});
      out_.lacks_operands = HintUseOf(info_.colUsed) != HintUse::kByUser &&
                            (dropped.kind == planner::Condition::Kind::kTerm ||
                             !dropped.children.empty());
    }
    return absl::OkStatus();
  }

  // An equality that leaves at most one row, unless the plan is forced.
  std::optional<int> FindRowidEquality() const {
    if (out_.hint_arguments != HintArguments::kNone || pinned_ != nullptr)
      return std::nullopt;
    for (int i = 0; i < std::min(info_.nConstraint, kPlacesForLists); ++i) {
      if (At(i).op == SQLITE_INDEX_CONSTRAINT_EQ && At(i).usable != 0 &&
          ColumnOf(At(i).iColumn) == btree::kRowidColumn && !IsList(i) &&
          !Literal(i))
        return i;
    }
    return std::nullopt;
  }

  absl::Status ReadTerms() {
    // SQLite tests one row in less time than it takes to hand us the values.
    if (const std::optional<int> equality = FindRowidEquality()) {
      for (int i = 0; i < info_.nConstraint; ++i) {
        if (i == equality || (At(i).usable == 0 && !IsPatternAt(i)))
          ReadComparison(i);
      }
      if (!out_.operands.empty()) return absl::OkStatus();
    }
    int lists = 0;
    for (int i = 0; i < info_.nConstraint; ++i) lists += IsList(i) ? 1 : 0;
    for (int i = 0; i < info_.nConstraint; ++i) {
      const auto place = std::ssize(out_.operands);
      if (IsList(i)) {
        if (--lists; place < kPlacesForLists) ReadComparison(i);
      } else if (lists > 0 && place + lists >= kPlacesForLists) {
        // Its place is kept for a list.
      } else if (i >= kPlacesForLists &&
                 At(i).op == SQLITE_INDEX_CONSTRAINT_EQ && !Literal(i) &&
                 ColumnOf(At(i).iColumn) != btree::kRowidColumn) {
        // It may be a list, which SQLite would test wrongly value by value.
      } else if (const Bounds bounds = BoundsAt(i);
                 bounds != Bounds::kOrdinary) {
        i += ReadBounds(i, bounds) - 1;
      } else if (IsPatternAt(i)) {
        FC_RETURN_IF_ERROR(ReadPattern(i));
      } else {
        ReadComparison(i);
      }
    }
    return absl::OkStatus();
  }

  // Claims the constraint for `term`, and returns its operand.
  int AddTerm(int i, planner::Term term, std::optional<Value> literal,
              bool omit) {
    term.literal = literal.has_value();
    term.operand = Claim(i, literal, omit);
    out_.request.condition.children.push_back({Condition::Kind::kTerm, term});
    out_.request.names_bare_rowid |= Renumbered(At(i).iColumn) < kHiddenColumns;
    return term.operand;
  }

  void ReadComparison(int i) {
    const std::optional<Predicate> op = PredicateOf(At(i).op);
    const std::optional<int> column = ColumnOf(At(i).iColumn);
    if (!op || !column) return;
    planner::Term term{*column, IsList(i) ? Predicate::kIn : *op};
    const bool compares = planner::HasOperand(*op);
    const bool collated = compares && *column != btree::kRowidColumn;
    const std::optional<Value> literal = compares ? Literal(i) : std::nullopt;
    if (collated) term.collation = Adapted(ReportedCollation(i));
    if (At(i).usable == 0) {
      out_.awaits_stream = true;
      if ((*op == Predicate::kEqual || *op == Predicate::kIs) &&
          term.collation != Collation::kCustom) {
        out_.later_join_keys.push_back({term.column, term.collation});
      }
      return;
    }
    if (!FiltersRows(term) || IsSecondEquality(i)) return;
    const bool doubtful = collated && !literal && IsDoubtful(i, term.op);
    const bool covers =
        doubtful || (collated && !literal && IsIndexedOnlyMoreLoosely(term));
    const bool one_collation = !covers || CoverBothCollations(term);
    if (term.collation == Collation::kCustom ||
        (doubtful && connection_.wary())) {
      return AddOpaque(i, term.column);
    }
    if (term.op == Predicate::kIn) sqlite3_vtab_in(&info_, i, 1);
    const int operand = AddTerm(
        i, term, literal, one_collation && IsExact(term, schema_, literal));
    if (doubtful || (collated && !literal && term.op == Predicate::kLess))
      out_.doubtful.push_back(operand);
  }

  // It adds nothing to the first, and may be a field of an IN. If the first is
  // with a constant, recent hosts would take its values from the wrong list.
  bool IsSecondEquality(int i) const {
    const auto is_equality = [&](int other) {
      return At(other).op == SQLITE_INDEX_CONSTRAINT_EQ &&
             At(other).usable != 0 && At(other).iColumn == At(i).iColumn &&
             !IsList(other);
    };
    if (!is_equality(i) || !MayBeDerived(i) || Literal(i)) return false;
    for (int other = 0; other < info_.nConstraint; ++other) {
      if (other != i && is_equality(other) && (other < i || Literal(other)) &&
          ReportedCollation(other) == Collation::kBinary)
        return true;
    }
    return false;
  }

  // For an operand that is no literal; see doubts.h. A row value gives an
  // equality for each field of an IN, or an inclusive bound for its first.
  bool IsDoubtful(int i, Predicate op) const {
    return op == Predicate::kIn || op == Predicate::kLessOrEqual ||
           op == Predicate::kGreaterOrEqual ||
           (op == Predicate::kEqual && MayBeDerived(i));
  }

  // Such an index serves a doubtful equality, so it has to serve any. To the
  // branch of an OR all outer terms look derived, and they must not seem
  // cheaper there: SQLite 3.53 would read this table by the OR of a LEFT JOIN
  // that it then leaves out, and crash.
  bool IsIndexedOnlyMoreLoosely(const planner::Term& term) const {
    const Collation own = schema_.columns[term.column].collation;
    if (!btree::IsBinary(term.collation) || btree::IsBinary(own)) return false;
    bool loosely = false;
    for (const btree::Index& index : schema_.indices) {
      for (const btree::KeyPart& part : index.parts) {
        if (part.column != term.column) continue;
        if (btree::IsBinary(part.collation)) return false;
        loosely |= part.collation == own;
      }
    }
    return loosely;
  }

  // For every field of an IN, SQLite reports the collation of the first, though
  // the column's own applies. Makes `term` allow for both, and returns whether
  // they are the same.
  bool CoverBothCollations(planner::Term& term) const {
    const Collation own = Adapted(schema_.columns[term.column].collation);
    if (term.op != Predicate::kEqual || own == term.collation) return true;
    if (!btree::IsBinary(own)) {
      term.collation =
          btree::IsBinary(term.collation) ? own : Collation::kCustom;
    }
    return false;
  }

  // For a constraint that only SQLite can test. An equality that is claimed may
  // be tested wrongly, if it is a field of an IN.
  void AddOpaque(int i, int column) {
    const bool may_be_field = At(i).op == SQLITE_INDEX_CONSTRAINT_EQ &&
                              !IsList(i) && !Literal(i) && MayBeDerived(i);
    if (!IsForcedOn(column) || may_be_field || IsList(i)) return;
    AddTerm(i, {column, Predicate::kOpaque}, std::nullopt, /*omit=*/false);
  }

  // Every host gets a pattern's bounds right.
  bool FiltersRows(const planner::Term& term) const {
    if (OffersOnlyFilters()) return true;
    if (term.op == Predicate::kNotEqual || term.op == Predicate::kIsNot)
      return false;
    return (!planner::IsPattern(term.op) && term.op != Predicate::kIsNotNull) ||
           IsForcedOn(term.column);
  }

  bool IsPatternAt(int i) const {
    return i < info_.nConstraint && (At(i).op == SQLITE_INDEX_CONSTRAINT_LIKE ||
                                     At(i).op == SQLITE_INDEX_CONSTRAINT_GLOB);
  }

  // Of this constraint and the next.
  Bounds BoundsAt(int i) const {
    if (i + 1 >= info_.nConstraint || !MayBeDerived(i) ||
        At(i).op != SQLITE_INDEX_CONSTRAINT_GE ||
        At(i + 1).op != SQLITE_INDEX_CONSTRAINT_LT ||
        At(i + 1).iColumn != At(i).iColumn) {
      return Bounds::kOrdinary;
    }
    const Value low = Literal(i).value_or(Value());
    const Value high = Literal(i + 1).value_or(Value());
    if (low.type() != btree::Type::kText || high.type() != btree::Type::kText) {
      return Bounds::kOrdinary;
    }
    const Collation reported = ReportedCollation(i);
    const Bounds bounds =
        JudgeBounds(low.bytes(), high.bytes(),
                    reported == Collation::kBinary ? binary_ : reported);
    const Predicate pattern =
        reported == Collation::kNocase ? Predicate::kLike : Predicate::kGlob;
    const bool usable =
        Adapted(reported) != Collation::kCustom &&
        reported == ReportedCollation(i + 1) &&
        planner::SearchablePrefix(
            pattern, low.bytes(), schema_,
            ColumnOf(At(i).iColumn).value_or(btree::kRowidColumn)) ==
            low.bytes();
    return usable || bounds == Bounds::kOrdinary ? bounds : Bounds::kUnusable;
  }

  // Returns how many constraints that has dealt with: the pattern, if it is
  // offered, follows its bounds and adds nothing to their prefix.
  int ReadBounds(int i, Bounds bounds) {
    const std::optional<int> column = ColumnOf(At(i).iColumn);
    if (!column || *column == btree::kRowidColumn) return 2;
    if (At(i).usable != 0 && bounds == Bounds::kPrefix) {
      const bool any_case = ReportedCollation(i) == Collation::kNocase;
      AddTerm(i,
              {*column, any_case ? Predicate::kLike : Predicate::kStartingWith},
              Literal(i), /*omit=*/false);
    } else if (At(i).usable != 0) {
      if (!IsPatternAt(i + 2)) AddOpaque(i, *column);
      return 2;
    }
    return IsPatternAt(i + 2) && At(i + 2).iColumn == At(i).iColumn ? 3 : 2;
  }

  absl::Status ReadPattern(int i) {
    const std::optional<int> column = ColumnOf(At(i).iColumn);
    if (!column || *column == btree::kRowidColumn || At(i).usable == 0) {
      return absl::OkStatus();
    }
    planner::Term term{*column, *PredicateOf(At(i).op)};
    const std::optional<Value> literal = Literal(i);
    if (!FiltersRows(term) ||
        (literal && literal->type() != btree::Type::kText))
      return absl::OkStatus();
    term.unanchored =
        literal && PatternPrefix(term.op, literal->bytes()).empty();
    if (term.unanchored && (!OffersOnlyFilters() ||
                            PatternPiece(term.op, literal->bytes()).empty()))
      return absl::OkStatus();
    FC_ASSIGN_OR_RETURN(const bool known, IsKnownPattern(term.op));
    if (known) {
      AddTerm(i, term, literal, /*omit=*/false);
    } else if (!term.unanchored) {
      AddOpaque(i, term.column);
    }
    return absl::OkStatus();
  }

  absl::StatusOr<bool> IsKnownPattern(Predicate op) {
    if (op == Predicate::kStartingWith) return true;
    const bool like = op == Predicate::kLike;
    std::optional<bool>& known = like ? like_is_built_in_ : glob_is_built_in_;
    if (!known) {
      FC_ASSIGN_OR_RETURN(
          known, IsBuiltIn(connection_.db(), like ? PatternFunction::kLike
                                                  : PatternFunction::kGlob));
    }
    return *known;
  }

  // Whether a forced index has the column in its key.
  bool IsForcedOn(int column) const {
    const planner::Access& hinted = out_.hint.access;
    const bool by_pin =
        hinted.kind == planner::Access::Kind::kAuto && pinned_ != nullptr;
    const planner::Access& access = by_pin ? *pinned_ : hinted;
    const auto has_column = [&](const std::string& name) {
      const std::optional<int> index = schema_.FindIndex(name);
      return index && std::ranges::count(schema_.indices[*index].parts, column,
                                         &btree::KeyPart::column) > 0;
    };
    return has_column(access.order_index) ||
           std::ranges::any_of(access.indices, has_column);
  }

  void ReadLimit() {
    for (int i = 0; i < info_.nConstraint; ++i) {
      if (!IsLimit(i) || At(i).usable == 0) continue;
      const bool is_limit = At(i).op == SQLITE_INDEX_CONSTRAINT_LIMIT;
      (is_limit ? out_.request.limit : out_.request.offset) =
          Claim(i, Literal(i), /*omit=*/false);
    }
  }

  // Its operands follow xFilter's arguments.
  absl::Status AddHintCondition() {
    if (out_.hint_arguments != HintArguments::kHintAndOperands)
      return absl::OkStatus();
    const auto first_operand = static_cast<int>(out_.operands.size());
    FC_RETURN_IF_ERROR(Adapt(out_.hint.condition, first_operand));
    if (const planner::Hint& hint = out_.hint;
        hint.limit && !out_.request.limit) {
      out_.request.limit = first_operand + *hint.limit;
      if (hint.offset) out_.request.offset = first_operand + *hint.offset;
    }
    out_.request.condition.children.push_back(std::move(out_.hint.condition));
    for (const std::optional<btree::OwnedValue>& literal : out_.hint.literals) {
      out_.operands.push_back(
          {literal.has_value(), literal ? literal->get() : Value()});
    }
    return absl::OkStatus();
  }

  absl::Status Adapt(Condition& condition, int first_operand) {
    for (Condition& child : condition.children) {
      FC_RETURN_IF_ERROR(Adapt(child, first_operand));
    }
    if (condition.kind != Condition::Kind::kTerm) return absl::OkStatus();
    planner::Term& term = condition.term;
    term.operand += first_operand;
    bool known = true;
    if (planner::IsPattern(term.op)) {
      FC_ASSIGN_OR_RETURN(known, IsKnownPattern(term.op));
    } else if (planner::HasOperand(term.op) &&
               term.column != btree::kRowidColumn) {
      term.collation = Adapted(term.collation);
      known = term.collation != Collation::kCustom;
    }
    if (!known) term = {term.column, Predicate::kOpaque, {}, term.operand};
    if (term.column == btree::kRowidColumn) term.collation = Collation::kBinary;
    return absl::OkStatus();
  }

  void ReadOrder() {
    std::vector<btree::KeyPart> order;
    for (int i = 0; i < info_.nOrderBy; ++i) {
      const std::optional<int> column = ColumnOf(info_.aOrderBy[i].iColumn);
      if (!column) return;
      btree::KeyPart& part = order.emplace_back();
      part.column = *column;
      part.descending = info_.aOrderBy[i].desc != 0;
      if (*column == btree::kRowidColumn) break;  // It leaves no ties.
      part.collation = Adapted(schema_.columns[*column].collation);
      if (part.collation == Collation::kCustom) return;
    }
    out_.request.order = std::move(order);
    constexpr int kOnlyDistinctRows = 2;  // And above.
    const int purpose = sqlite3_vtab_distinct(&info_);
    out_.request.reads_all = purpose != 0;
    out_.request.distinct = purpose >= kOnlyDistinctRows;
    out_.order_is_whole = true;
  }

  Connection& connection_;
  const Collations& collations_;
  sqlite3_index_info& info_;
  const btree::Schema& schema_;
  Collation binary_;
  const planner::Access* pinned_;
  std::optional<bool> like_is_built_in_;
  std::optional<bool> glob_is_built_in_;
  Constraints out_;
};

}  // namespace

absl::StatusOr<Constraints> ReadConstraints(Connection& connection,
                                            sqlite3_index_info& info,
                                            const btree::Schema& schema,
                                            Collation binary,
                                            const planner::Access* pinned) {
  // Rowids compare under no collation.
  const auto is_rowid = [&](const auto& constraint) {
    const int column = Renumbered(constraint.iColumn) - kHiddenColumns;
    return constraint.iColumn < 0 ||
           (column >= 0 && column == schema.rowid_alias);
  };
  const bool by_rowid =
      info.nOrderBy == 0 &&
      std::all_of(info.aConstraint, info.aConstraint + info.nConstraint,
                  is_rowid);
  FC_ASSIGN_OR_RETURN(const auto collations, by_rowid
                                                 ? connection.HoldCollations()
                                                 : connection.collations());
  return ConstraintReader(connection, *collations, info, schema, binary, pinned)
      .Read();
}

}  // namespace firecrest::ext

#include "ext/table/constraints.h"

#include <algorithm>

#include "btree/status.h"
#include "ext/host/statement.h"
#include "ext/host/values.h"
#include "ext/table/hidden_columns.h"
#include "sql/plan/hint.h"

namespace firecrest::ext {
namespace {

using btree::Collation;
using btree::Value;
using planner::Condition;
using planner::Operator;

std::optional<Operator> OperatorOf(int op) {
  switch (op) {
    case SQLITE_INDEX_CONSTRAINT_EQ:
      return Operator::kEqual;
    case SQLITE_INDEX_CONSTRAINT_IS:
      return Operator::kIs;
    case SQLITE_INDEX_CONSTRAINT_LT:
      return Operator::kLess;
    case SQLITE_INDEX_CONSTRAINT_LE:
      return Operator::kLessOrEqual;
    case SQLITE_INDEX_CONSTRAINT_GT:
      return Operator::kGreater;
    case SQLITE_INDEX_CONSTRAINT_GE:
      return Operator::kGreaterOrEqual;
    case SQLITE_INDEX_CONSTRAINT_NE:
      return Operator::kNotEqual;
    case SQLITE_INDEX_CONSTRAINT_ISNOT:
      return Operator::kIsNot;
    case SQLITE_INDEX_CONSTRAINT_ISNULL:
      return Operator::kIsNull;
    case SQLITE_INDEX_CONSTRAINT_ISNOTNULL:
      return Operator::kIsNotNull;
    case SQLITE_INDEX_CONSTRAINT_LIKE:
      return Operator::kLike;
    case SQLITE_INDEX_CONSTRAINT_GLOB:
      return Operator::kGlob;
    default:
      return std::nullopt;
  }
}

bool LikeIsBuiltIn(sqlite3* db) {
  const auto redefinitions = QueryTexts(
      db,
      "SELECT 1 FROM pragma_function_list WHERE name = 'like' AND NOT builtin");
  return redefinitions.ok() && redefinitions->empty();
}

class ConstraintReader {
 public:
  ConstraintReader(sqlite3* db, sqlite3_index_info& info,
                   const btree::Schema& schema, Collation binary,
                   const planner::Access* pinned)
      : db_(db),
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
    for (int i = 0; i < info_.nConstraint; ++i) {
      if (!IsPatternBound(i)) ReadTerm(i);
    }
    ReadLimit();
    AddHintCondition();
    ReadOrder();
    out_.request.operand_count = static_cast<int>(out_.operands.size());
    // The top bit stands for all later columns.
    out_.request.columns_used = static_cast<uint64_t>(
        static_cast<int64_t>(info_.colUsed) >> kHiddenColumns);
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
    if (declared < 0 || declared == kDbKeyColumn) return btree::kRowidColumn;
    if (declared < kHiddenColumns) return std::nullopt;
    return schema_.Unalias(declared - kHiddenColumns);
  }

  Collation Adapted(Collation collation) const {
    return collation == Collation::kBinary ? binary_ : collation;
  }

  // The equality on a hidden column.
  absl::StatusOr<std::optional<int>> FindHidden(int column) {
    std::optional<int> found;
    for (int i = 0; i < info_.nConstraint; ++i) {
      if (At(i).iColumn != column || IsLimit(i)) continue;
      if (At(i).op != SQLITE_INDEX_CONSTRAINT_EQ ||
          sqlite3_vtab_in(&info_, i, -1) != 0 ||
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
      out_.hint.condition = {};  // Whose values are out of reach.
    }
    return absl::OkStatus();
  }

  // For a built-in LIKE or GLOB with a prefix, SQLite puts two bounds of its
  // own before the pattern. They miss blobs and suit one collation; the pattern
  // itself serves better.
  bool HasBounds(int pattern) const {
    if (pattern < 2 || pattern >= info_.nConstraint) return false;
    const auto& match = At(pattern);
    return (match.op == SQLITE_INDEX_CONSTRAINT_LIKE ||
            match.op == SQLITE_INDEX_CONSTRAINT_GLOB) &&
           At(pattern - 2).op == SQLITE_INDEX_CONSTRAINT_GE &&
           At(pattern - 1).op == SQLITE_INDEX_CONSTRAINT_LT &&
           At(pattern - 2).iColumn == match.iColumn &&
           At(pattern - 1).iColumn == match.iColumn;
  }

  bool IsPatternBound(int i) const {
    return HasBounds(i + 1) || HasBounds(i + 2);
  }

  void ReadTerm(int i) {
    const std::optional<Operator> op = OperatorOf(At(i).op);
    const std::optional<int> column = ColumnOf(At(i).iColumn);
    if (!op || !column) return;
    planner::Term term{*column, *op};
    if (*column != btree::kRowidColumn && planner::HasOperand(*op)) {
      term.collation =
          Adapted(btree::CollationNamed(sqlite3_vtab_collation(&info_, i)));
    }
    if (term.collation == Collation::kCustom) return;
    if (At(i).usable == 0) {
      if (*op == Operator::kEqual || *op == Operator::kIs) {
        out_.later_join_keys.push_back({term.column, term.collation});
      }
      return;
    }
    if (!Holds(i, term)) return;
    const std::optional<Value> literal =
        planner::HasOperand(*op) ? Literal(i) : std::nullopt;
    if (planner::IsPattern(*op) && !RefinePattern(i, literal, term)) return;
    if (*op == Operator::kEqual && sqlite3_vtab_in(&info_, i, 1) != 0) {
      term.op = Operator::kIn;
    }
    term.literal = literal.has_value();
    term.operand = Claim(i, literal, IsExact(term, schema_, literal));
    out_.request.condition.children.push_back({Condition::Kind::kTerm, term});
    out_.names_bare_rowid |= At(i).iColumn < kHiddenColumns;
  }

  // Older hosts offer a table on the left of an outer join the LIKE, GLOB, <>,
  // IS NOT and IS NOT NULL terms of the ON clause, as if they filtered its
  // rows.
  bool Holds(int i, const planner::Term& term) {
    constexpr int kKnownToBeRight = 3'053'000;
    const bool doubtful =
        planner::IsPattern(term.op) || term.op == Operator::kNotEqual ||
        term.op == Operator::kIsNot || term.op == Operator::kIsNotNull;
    if (!doubtful || sqlite3_libversion_number() >= kKnownToBeRight)
      return true;
    if (!HasBounds(i)) {
      return term.op != Operator::kNotEqual && term.op != Operator::kIsNot &&
             IsForcedOn(term.column);
    }
    // They get a pattern's bounds right, so the plan is made to depend on one.
    if (At(i - 2).usable == 0) return false;
    Claim(i - 2, std::nullopt, /*omit=*/false);
    return true;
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

  // False if the pattern cannot narrow anything.
  bool RefinePattern(int i, std::optional<Value> literal, planner::Term& term) {
    if (term.column == btree::kRowidColumn) return false;
    if (literal && (literal->type() != btree::Type::kText ||
                    PatternPrefix(term.op, literal->bytes()).empty())) {
      return false;
    }
    if (term.op == Operator::kLike && !HasBounds(i)) {
      term.op = Operator::kUnknownLike;
    }
    return true;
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
  void AddHintCondition() {
    if (out_.hint_arguments != HintArguments::kHintAndOperands) return;
    Adapt(out_.hint.condition, static_cast<int>(out_.operands.size()));
    out_.request.condition.children.push_back(std::move(out_.hint.condition));
    for (const std::optional<btree::OwnedValue>& literal : out_.hint.literals) {
      out_.operands.push_back(
          {literal.has_value(), literal ? literal->get() : Value()});
    }
  }

  void Adapt(Condition& condition, int first_operand) {
    for (Condition& child : condition.children) Adapt(child, first_operand);
    if (condition.kind != Condition::Kind::kTerm) return;
    planner::Term& term = condition.term;
    term.operand += first_operand;
    term.collation = term.column == btree::kRowidColumn
                         ? Collation::kBinary
                         : Adapted(term.collation);
    if (term.op != Operator::kLike) return;
    if (!like_is_built_in_) like_is_built_in_ = LikeIsBuiltIn(db_);
    if (!*like_is_built_in_) term.op = Operator::kUnknownLike;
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
    out_.request.reads_all = sqlite3_vtab_distinct(&info_) != 0;
    out_.order_is_whole = true;
  }

  sqlite3* db_;
  sqlite3_index_info& info_;
  const btree::Schema& schema_;
  Collation binary_;
  const planner::Access* pinned_;
  std::optional<bool> like_is_built_in_;
  Constraints out_;
};

}  // namespace

absl::StatusOr<Constraints> ReadConstraints(sqlite3* db,
                                            sqlite3_index_info& info,
                                            const btree::Schema& schema,
                                            Collation binary,
                                            const planner::Access* pinned) {
  return ConstraintReader(db, info, schema, binary, pinned).Read();
}

}  // namespace firecrest::ext

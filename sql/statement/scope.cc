#include "sql/statement/scope.h"

#include <algorithm>
#include <set>
#include <string>
#include <utility>

#include "absl/algorithm/container.h"
#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "btree/schema.h"
#include "sql/statement/analysis.h"

namespace firecrest::sql {
namespace {

using absl::EqualsIgnoreCase;
using Kind = Expr::Kind;

template <typename Columns>
auto FindNamed(Columns& columns, absl::string_view name) {
  return std::find_if(columns.begin(), columns.end(),
                      [name](const auto& column) {
                        return EqualsIgnoreCase(column.name, name);
                      });
}

Expr* NewExpr(Kind kind, absl::string_view op, std::vector<Expr*> operands,
              Statement& statement) {
  Expr& expr = statement.exprs.emplace_back();
  expr.kind = kind;
  expr.op = std::string(op);
  expr.operands = std::move(operands);
  expr.function.deterministic = true;
  return &expr;
}

// A join in parentheses can have a name twice. The first counts.
std::vector<std::string> CommonNames(const Offer& left, const Offer& right) {
  std::vector<std::string> names;
  for (const Offered& column : right) {
    const auto other = FindNamed(left, column.name);
    if (!column.hidden && other != left.end() && !other->hidden &&
        &*FindNamed(right, column.name) == &column) {
      names.emplace_back(column.name);
    }
  }
  return names;
}

bool Lists(const Join& join, absl::string_view name) {
  return absl::c_any_of(join.using_columns, [name](const std::string& listed) {
    return EqualsIgnoreCase(listed, name);
  });
}

// What a name in USING means after `join`. A right operand that has it twice
// gives both, on the hosts that allow that.
Expr* Merged(const Join& join, const Offered& kept, const Offer& right,
             Statement& statement) {
  if (!join.keeps_right()) return kept.value;
  std::vector<Expr*> values = {kept.value};
  for (const Offered& column : right) {
    if (EqualsIgnoreCase(column.name, kept.name))
      values.push_back(column.value);
  }
  return join.kind == Join::Kind::kRight
             ? values.back()
             : NewExpr(Kind::kCall, "COALESCE", std::move(values), statement);
}

// Whether "source.*" takes that column by its bare name, as it does on the left
// of a RIGHT or FULL JOIN for one that a later USING lists.
bool IsStarredBare(const Source& source, absl::string_view name) {
  bool right_later = false;
  bool listed = false;
  const Join* join = source.block->from;
  for (; join->source == nullptr && join->right->source != &source;
       join = join->left) {
    right_later |= join->keeps_right();
    listed |= Lists(*join, name);
  }
  return right_later && listed &&
         (join->source == nullptr || join->source == &source);
}

bool IsRowidName(absl::string_view name) {
  return EqualsIgnoreCase(name, "rowid") || EqualsIgnoreCase(name, "oid") ||
         EqualsIgnoreCase(name, "_rowid_") ||
         EqualsIgnoreCase(name, "rdb$db_key");
}

bool Qualifies(const std::vector<std::string>& name, const Source& source) {
  if (name.size() == 1) return true;
  if (name.size() > 2 &&
      (source.relation == nullptr ||
       !EqualsIgnoreCase(name[0], source.relation->database))) {
    return false;
  }
  return EqualsIgnoreCase(name[name.size() - 2], source.exposed_name());
}

bool HasRowid(const Source* source) {
  return source->relation != nullptr && source->relation->has_rowid;
}

bool LookUpInSources(Expr& expr, const Block& block) {
  Source* with_rowid = nullptr;
  for (Source* source : block.sources) {
    if (!Qualifies(expr.name, *source)) continue;
    const auto column = FindNamed(source->columns, expr.name.back());
    if (column != source->columns.end()) {
      expr.source = source;
      expr.column = static_cast<int>(column - source->columns.begin());
      return true;
    }
    if (HasRowid(source)) with_rowid = source;
  }
  if (with_rowid == nullptr || !IsRowidName(expr.name.back())) return false;
  expr.source = with_rowid;
  expr.column = btree::kRowidColumn;
  return true;
}

bool LookUpHere(Expr& expr, const Scope& scope) {
  const auto offered = FindNamed(scope.columns, expr.name[0]);
  if (expr.name.size() == 1 && offered != scope.columns.end()) {
    expr.source = offered->value->source;
    expr.column = offered->value->column;
    if (expr.source == nullptr) expr.meaning = offered->value;
    return true;
  }
  if (LookUpInSources(expr, *scope.block)) return true;
  const int position = scope.aliases ? AliasPosition(expr, *scope.block) : 0;
  if (position > 0) expr.meaning = scope.block->outputs[position - 1].expr;
  return position > 0;
}

std::string DeclaredName(const Expr& column) {
  const Source& source = *column.source;
  if (column.column != btree::kRowidColumn) {
    return source.columns[column.column].name;
  }
  if (EqualsIgnoreCase(column.name.back(), "rdb$db_key")) {
    return column.name.back();
  }
  const std::optional<int> alias = source.relation->rowid_alias;
  return alias && source.is(Relation::Kind::kOrdinary)
             ? source.columns[*alias].name
             : "rowid";
}

std::string NameOf(const ResultColumn& result, bool outermost) {
  if (result.alias) return *result.alias;
  const Expr* expr = result.expr;
  while (expr->kind == Kind::kParentheses ||
         (expr->kind == Kind::kCollate && !outermost)) {
    expr = expr->operands[0];
  }
  if (expr->kind == Kind::kColumn && !outermost) return expr->name.back();
  return expr->source != nullptr ? DeclaredName(*expr)
                                 : std::string(result.spelling);
}

void ExpandStar(const ResultColumn& star, const Scope& scope,
                Statement& statement) {
  const auto add = [&scope](const Offer& offer) {
    for (const Offered& column : offer) {
      if (column.hidden) continue;
      const std::string name(column.name);
      scope.block->outputs.push_back({name, column.value, name});
    }
  };
  if (!star.alias) return add(scope.columns);
  for (Source* source : scope.block->sources) {
    if (!EqualsIgnoreCase(*star.alias, source->exposed_name())) continue;
    Offer offer = OfferOf(*source, statement);
    for (Offered& column : offer) {
      if (IsStarredBare(*source, column.name))
        column.value = FindNamed(scope.columns, column.name)->value;
    }
    add(offer);
  }
}

void MakeNamesUnique(std::vector<Output>& outputs) {
  std::set<std::string> taken;
  for (Output& output : outputs) {
    const std::string stem = output.name;
    for (int n = 1; !taken.insert(absl::AsciiStrToLower(output.name)).second;
         ++n) {
      output.name = absl::StrCat(stem, ":", n);
    }
  }
}

}  // namespace

Expr* NewColumn(Source& source, int column, Statement& statement) {
  Expr* expr = NewExpr(Kind::kColumn, "", {}, statement);
  expr->source = &source;
  expr->column = column;
  return expr;
}

Offer OfferOf(Source& source, Statement& statement) {
  Offer offer;
  for (const ColumnInfo& column : source.columns) {
    const int position = static_cast<int>(offer.size());
    offer.push_back(
        {column.name, NewColumn(source, position, statement), column.hidden});
  }
  return offer;
}

Offer OfferOf(Join& join, Offer left, Offer right, Statement& statement) {
  std::vector<Expr*> equalities;
  if (join.natural) join.using_columns = CommonNames(left, right);
  for (const std::string& name : join.using_columns) {
    const auto kept = FindNamed(left, name);
    const auto dropped = FindNamed(right, name);
    if (kept == left.end() || dropped == right.end()) continue;
    equalities.push_back(
        NewExpr(Kind::kBinary, "=", {kept->value, dropped->value}, statement));
    kept->value = Merged(join, *kept, right, statement);
    right.erase(dropped);
  }
  if (!equalities.empty()) {
    join.on = NewExpr(Kind::kAnd, "AND", std::move(equalities), statement);
  }
  left.insert(left.end(), right.begin(), right.end());
  return left;
}

Offer InParentheses(const Join& join, Offer offer) {
  auto place = offer.begin();
  for (const std::string& name : join.using_columns) {
    const auto column = FindNamed(offer, name);
    if (column != offer.end() && column >= place)
      std::rotate(place++, column, column + 1);
  }
  return offer;
}

bool LookUp(Expr& expr, const Scope* scope) {
  for (const Scope* level = scope; level != nullptr; level = level->outer) {
    if (!LookUpHere(expr, *level)) continue;
    // An aggregate put in its alias's place would belong to the subquery.
    if (expr.meaning != nullptr && level != scope &&
        Contains(expr,
                 [](const Expr& node) { return node.function.aggregate; })) {
      expr.meaning = nullptr;
      expr.kind = Kind::kLiteral;
    }
    return true;
  }
  return false;
}

bool HasAmbiguousName(const Expr& expr, const Scope& scope) {
  if (expr.kind != Kind::kColumn || expr.name.size() > 1) {
    return absl::c_any_of(expr.operands, [&scope](const Expr* operand) {
      return HasAmbiguousName(*operand, scope);
    });
  }
  if (expr.column == btree::kRowidColumn)
    return absl::c_count_if(scope.block->sources, HasRowid) > 1;
  return absl::c_count_if(scope.columns, [&expr](const Offered& column) {
           return EqualsIgnoreCase(column.name, expr.name[0]);
         }) > 1;
}

int AliasPosition(const Expr& expr, const Block& block) {
  if (expr.name.size() != 1) return 0;
  int position = 0;
  for (const Output& output : block.outputs) {
    ++position;
    if (!output.alias.empty() && EqualsIgnoreCase(output.alias, expr.name[0])) {
      return position;
    }
  }
  return 0;
}

void NameOutputs(const Scope& scope, bool outermost, Statement& statement) {
  Block& block = *scope.block;
  for (int i = 0; i < block.values_width; ++i) {
    block.outputs.push_back({absl::StrCat("column", i + 1), block.others[i]});
  }
  for (const ResultColumn& result : block.results) {
    if (result.expr == nullptr) {
      ExpandStar(result, scope, statement);
    } else {
      block.outputs.push_back(
          {NameOf(result, outermost), result.expr, result.alias.value_or("")});
    }
  }
  if (!outermost) MakeNamesUnique(block.outputs);
}

}  // namespace firecrest::sql

#include "sql/lowering/hint_writer.h"

#include <algorithm>
#include <array>
#include <utility>

#include "absl/algorithm/container.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "absl/strings/strip.h"
#include "btree/schema.h"
#include "planner/access.h"
#include "sql/lowering/arrange.h"
#include "sql/lowering/calls.h"
#include "sql/lowering/misread.h"
#include "sql/lowering/operand.h"
#include "sql/plan/hint.h"
#include "sql/statement/analysis.h"
#include "sql/text/names.h"

namespace firecrest::sql {
namespace {

using Kind = Expr::Kind;
using planner::Access;

constexpr size_t kMaxWrittenOperands = 1920;

struct Test {
  std::string text;
  bool indexed = false;  // Indices can find its rows.
};

absl::string_view Mirrored(absl::string_view op) {
  if (op == "<") return ">";
  if (op == ">") return "<";
  if (op == "<=") return ">=";
  return op == ">=" ? "<=" : op;
}

// An index is then in the wrong order, and serves only by reading more of it.
bool ConvertsStoredValues(const ColumnType& comparison, const Expr& column) {
  const std::optional<btree::Affinity> own = TypeOf(column).affinity;
  return comparison.affinity == btree::Affinity::kNumeric &&
         !(own && IsNumeric(*own));
}

bool IsStartingWith(const Expr& expr) {
  return expr.kind == Kind::kBinary && expr.op == "STARTING";
}

// x IS TRUE or x IS FALSE, where no column has that name.
bool IsTruthTest(const Expr& expr) {
  if (expr.kind != Kind::kBinary || expr.op != "IS") return false;
  const Expr& truth = Core(*expr.operands[1]);
  return truth.kind == Kind::kColumn && !IsColumn(truth) &&
         TokenAt(truth.text, 0).IsAny({"TRUE", "FALSE"});
}

// Without what SQLite looks through when it searches by a condition.
const Expr& Unwrapped(const Expr& condition) {
  const Expr& expr = Core(condition);
  const bool hint =
      expr.kind == Kind::kCall && expr.function.built_in &&
      TokenAt(expr.op, 0).IsAny({"LIKELY", "UNLIKELY", "LIKELIHOOD"});
  return hint || expr.kind == Kind::kCollate ? Unwrapped(*expr.operands[0])
                                             : expr;
}

// A LIKE pattern without an escape that matches all that this one does: its
// fixed start and then anything.
std::optional<std::string> WithoutEscape(const Expr& pattern,
                                         const Expr& escape) {
  const std::optional<std::string> text = StringOf(pattern);
  const std::optional<std::string> mark = StringOf(escape);
  if (!text || !mark || mark->empty()) return std::nullopt;
  std::string start;
  for (absl::string_view rest = *text; !rest.empty(); rest.remove_prefix(1)) {
    absl::ConsumePrefix(&rest, *mark);
    if (rest.empty() || rest[0] == '%' || rest[0] == '_') break;
    start += rest[0];
  }
  return start + "%";
}

// SQLite turns a = 1 OR a = 2 into IN by itself.
bool IsListOfValues(const Expr& any) {
  const Expr& first = Core(*any.operands[0]);
  return absl::c_all_of(any.operands, [&first](const Expr* operand) {
    const Expr& test = Core(*operand);
    return test.kind == Kind::kBinary && test.op == "=" &&
           SameExpr(*test.operands[0], *first.operands[0]) &&
           !LiteralText({test.operands[1]}).empty();
  });
}

// Older hosts search by no row value that is IN a compound or a list of rows.
bool IsListOfRows(const Expr& in) {
  if (in.operands.empty() || !IsRowValue(Core(*in.operands[0]))) return false;
  if (!IsMembership(in)) return in.kind == Kind::kInList;
  return in.query->arms.size() > 1 || in.query->arms[0]->values_width > 0;
}

// Whether, in `left` IN (`rows`), a field's affinity depends on the row.
bool HasMixedField(const Expr& left, absl::Span<Expr* const> rows) {
  if (!IsRowValue(Core(left))) return false;
  std::vector<std::vector<const Expr*>> columns(FieldsOf(left).size());
  for (const Expr* row : rows) {
    const std::vector<Operand> fields = FieldsOf(*row);
    for (size_t i = 0; i < std::min(fields.size(), columns.size()); ++i)
      columns[i].push_back(fields[i].value);
  }
  return absl::c_any_of(columns, [](const std::vector<const Expr*>& values) {
    return MixesAffinities(values);
  });
}

class HintWriter {
 public:
  HintWriter(const HintRequest& request, Printer& printer)
      : request_(request), printer_(printer) {}

  std::optional<HintText> Write() && {
    std::vector<std::string> tests;
    std::vector<const Expr*> carried;
    for (const Expr* condition : request_.conditions) {
      const Expr& core = Unwrapped(*condition);
      hidden_ = IsHidden(core);
      const bool unseen =
          hidden_ || IsStartingWith(core) || IsKeyRange(core) ||
          IsTruthTest(core) || IsUnreliable(core) ||
          (forced() && request_.catalog != nullptr && IsListOfRows(core)) ||
          (core.kind == Kind::kOr && !IsListOfValues(core));
      if (!unseen || request_.access.kind == Access::Kind::kNatural) continue;
      const size_t mark = operands_.size();
      const std::optional<Test> test = Convert(*condition, 0);
      if (test && (test->indexed || forced()) &&
          operands_.size() <= kMaxWrittenOperands) {
        tests.push_back(test->text);
        carried.push_back(condition);
      } else {
        operands_.resize(mark);
      }
    }
    if (!forced() && tests.empty()) return std::nullopt;
    const std::string plan =
        absl::StrCat(ToString(request_.access), tests.empty() ? "" : " WHERE ",
                     absl::StrJoin(tests, " AND "), LimitText());
    return HintText{QuoteString(plan), OperandsText(), std::move(carried)};
  }

 private:
  bool forced() const { return request_.access.kind != Access::Kind::kAuto; }

  // Whether we keep a part of it from SQLite, which could have searched by it.
  bool IsHidden(const Expr& condition) const {
    const Expr& core = Unwrapped(condition);
    if (core.kind != Kind::kAnd && core.kind != Kind::kOr)
      return request_.catalog != nullptr &&
             MayBeMisread(core, *request_.catalog);
    return absl::c_any_of(core.operands, [this](const Expr* operand) {
      return IsHidden(*operand);
    });
  }

  // See Catalog::OffersOnlyFilters. A forced index is served anyway, and so is
  // a pattern that starts with a letter, by the bounds that SQLite derives.
  bool IsUnreliable(const Expr& test) const {
    if (forced() || request_.catalog == nullptr ||
        request_.catalog->OffersOnlyFilters())
      return false;
    if (test.kind == Kind::kIsNull) return test.negated;
    if (test.kind != Kind::kBinary || (test.op != "LIKE" && test.op != "GLOB"))
      return false;
    const std::optional<std::string> pattern = StringOf(*test.operands[1]);
    return !pattern || (!pattern->empty() &&
                        absl::StrContains("0123456789+-. ", (*pattern)[0]));
  }

  std::string ValueText(const Operand& value) {
    const std::string literal = LiteralText(value);
    operands_.push_back(value);
    return absl::StrCat(" ?", operands_.size() - 1,
                        literal.empty() ? "" : " AS ", literal);
  }

  std::string LimitText() {
    const Limit* limit = request_.limit;
    if (limit == nullptr || forced()) return "";
    std::string text = " LIMIT" + ValueText({limit->count});
    if (limit->offset != nullptr)
      text += " OFFSET" + ValueText({limit->offset});
    return text;
  }

  std::string OperandsText() {
    std::vector<std::string> values;
    values.reserve(operands_.size() + 1);
    for (const Operand& operand : operands_) {
      values.push_back(TextOf(operand, printer_));
    }
    if (!request_.prerequisite.empty()) values.push_back(request_.prerequisite);
    return values.empty() ? "0" : OperandsCall(values, printer_.limits());
  }

  // A test that every row passing `written` passes; nothing if that is all
  // rows.
  std::optional<Test> Convert(const Expr& written, int depth) {
    const Expr& expr = Unwrapped(written);
    if (expr.kind != Kind::kAnd && expr.kind != Kind::kOr) {
      return ConvertPredicate(expr);
    }
    if (depth >= kMaxConditionDepth / 2) return std::nullopt;
    return Junction(expr.kind, expr.operands.size(), [&](size_t i) {
      return Convert(*expr.operands[i], depth + 1);
    });
  }

  // The AND or OR of `count` parts. It leaves no operand unused.
  std::optional<Test> Junction(
      Kind kind, size_t count,
      absl::FunctionRef<std::optional<Test>(size_t)> part) {
    const size_t mark = operands_.size();
    std::vector<std::optional<Test>> parts(count);
    for (size_t i = 0; i < count; ++i) parts[i] = part(i);
    std::optional<Test> test = Combine(kind, parts);
    if (!test) operands_.resize(mark);
    return test;
  }

  static std::optional<Test> Combine(
      Kind kind, const std::vector<std::optional<Test>>& parts) {
    const bool any = kind == Kind::kOr;
    std::vector<absl::string_view> texts;
    bool indexed = any;
    for (const std::optional<Test>& part : parts) {
      if (!part && any) return std::nullopt;
      if (!part) continue;
      texts.push_back(part->text);
      indexed = any ? indexed && part->indexed : indexed || part->indexed;
    }
    if (texts.empty()) return std::nullopt;
    return Test{
        absl::StrCat("(", absl::StrJoin(texts, any ? " OR " : " AND "), ")"),
        indexed};
  }

  std::optional<Test> ConvertPredicate(const Expr& expr) {
    const std::vector<Expr*>& operands = expr.operands;
    if (expr.kind == Kind::kIsNull) {
      return Term(*operands[0], "", expr.negated ? "IS NOT NULL" : "IS NULL",
                  std::nullopt);
    }
    if (expr.negated || expr.all) return std::nullopt;
    if (expr.kind == Kind::kBetween) {
      return Combine(Kind::kAnd,
                     {CompareRows(*operands[0], ">=", *operands[1]),
                      CompareRows(*operands[0], "<=", *operands[2])});
    }
    if (expr.kind == Kind::kInList) return ConvertList(expr);
    if (expr.kind == Kind::kInTable) return ConvertTable(expr);
    if (IsMembership(expr)) return ConvertSubquery(*operands[0], *expr.query);
    if (expr.kind != Kind::kBinary && expr.kind != Kind::kCall)
      return std::nullopt;
    if (IsTruthTest(expr)) return ConvertTruthTest(expr);
    if (expr.op == "LIKE" || expr.op == "GLOB" || IsStartingWith(expr))
      return ConvertPattern(expr);
    if (expr.kind == Kind::kCall || expr.op == "IS NOT" ||
        !TokenAt(expr.op, 0).IsAny({"=", "<", "<=", ">", ">=", "IS"})) {
      return std::nullopt;
    }
    return CompareRows(*operands[0], expr.op, *operands[1]);
  }

  // Zero is false and any other number true. A text or a blob may be either.
  std::optional<Test> ConvertTruthTest(const Expr& test) {
    static const auto* const zero = new Expr{.text = "0"};
    static const auto* const least_text = new Expr{.text = "''"};
    const Expr& column = *test.operands[0];
    const bool truth = TokenAt(Core(*test.operands[1]).text, 0).Is("TRUE");
    return Junction(Kind::kOr, 2, [&](size_t i) {
      const absl::string_view op =
          truth ? (i == 0 ? "<" : ">") : (i == 0 ? "=" : ">=");
      return Term(column, TypeOf(column).collation, op,
                  Operand{truth || i == 0 ? zero : least_text});
    });
  }

  // An operator, or its function, which takes the pattern first.
  std::optional<Test> ConvertPattern(const Expr& match) {
    // The table takes an application's function for one that matches anything.
    const bool narrows = IsStartingWith(match) || match.function.built_in;
    if (match.operands.size() < 2 || (!narrows && !forced()))
      return std::nullopt;
    const size_t subject = match.kind == Kind::kCall ? 1 : 0;
    const Expr& column = *match.operands[subject];
    Operand pattern = {match.operands[1 - subject]};
    if (match.operands.size() > 2) {
      if (match.op != "LIKE" || !narrows) return std::nullopt;
      pattern.string = WithoutEscape(*pattern.value, *match.operands[2]);
      if (!pattern.string) return std::nullopt;
    }
    return Term(column, TypeOf(column).collation,
                IsStartingWith(match) ? "STARTING WITH" : match.op, pattern);
  }

  std::optional<Test> ConvertList(const Expr& in) {
    const Expr& left = *in.operands[0];
    const auto values = absl::MakeSpan(in.operands).subspan(1);
    // Newer releases take all its rows, and older ones the first.
    if (values.size() == 1 && values[0]->kind == Kind::kScalar) {
      Query& query = *values[0]->query;
      if (HasExplicitCollation(*query.arms.back()->outputs[0].expr))
        return std::nullopt;
      return ConvertSubquery(left, query);
    }
    if (request_.catalog != nullptr && HasMixedField(left, values))
      return std::nullopt;
    return Junction(
        Kind::kOr, values.size(), [&](size_t i) -> std::optional<Test> {
          if (!HasExplicitCollation(*values[i]))
            return CompareRows(left, "=", *values[i]);
          if (IsRowValue(Core(left))) return std::nullopt;
          // SQLite heeds the collation of a value only if it makes an equality
          // of the list.
          return Junction(
              Kind::kOr, values.size() == 1 ? 2 : 1, [&](size_t reading) {
                return reading == 0 ? Term(left, TypeOf(left).collation, "=",
                                           Operand{values[i]})
                                    : Compare({&left}, "=", {values[i]});
              });
        });
  }

  std::optional<Test> ConvertTable(const Expr& in) {
    if (in.operands.size() > 1 || !(forced() || hidden_)) return std::nullopt;
    const std::vector<Operand> fields = FieldsOf(*in.operands[0]);
    const auto field = [&](size_t i) -> std::optional<Test> {
      if (fields[i].query != nullptr) return std::nullopt;
      const Expr& column = *fields[i].value;
      return Term(
          column, TypeOf(column).collation, "IN",
          Operand{
              .value = &in, .field = i, .list = true, .width = fields.size()});
    };
    if (fields.size() == 1) return field(0);
    return hidden_ ? Junction(Kind::kAnd, fields.size(), field) : std::nullopt;
  }

  std::optional<Test> ConvertSubquery(const Expr& left, Query& query) {
    const std::vector<Operand> columns = FieldsOf(left);
    const std::vector<Operand> lists = ListsOf(query);
    if (columns.size() != lists.size() || query.arms[0]->correlation != nullptr)
      return std::nullopt;
    const auto field = [&](size_t i) {
      return columns[i].query == nullptr ? Compare(columns[i], "IN", lists[i])
                                         : std::nullopt;
    };
    return columns.size() == 1 ? field(0)
                               : Junction(Kind::kAnd, columns.size(), field);
  }

  // Whether an index starts with the first field of `row`, or has the first two
  // one after the other. It ends in the rowid.
  bool IsKey(const Expr& row) const {
    const Expr& core = Core(row);
    if (!IsRowValue(core) || core.query != nullptr) return false;
    const Expr* first = OwnColumn(*core.operands[0]);
    const Expr* second = OwnColumn(*core.operands[1]);
    if (first == nullptr || second == nullptr) return false;
    const std::array<int, 2> wanted = {first->column, second->column};
    return absl::c_any_of(
        request_.source.relation->indices, [&](const IndexInfo& index) {
          return index.active && (index.columns[0] == wanted[0] ||
                                  absl::c_search(index.columns, wanted) !=
                                      index.columns.end() ||
                                  (index.columns.back() == wanted[0] &&
                                   IsRowid(request_.source, wanted[1])));
        });
  }

  // SQLite shows a table only the first field of such a comparison.
  bool IsKeyRange(const Expr& test) const {
    return test.kind == Kind::kBinary &&
           TokenAt(test.op, 0).IsAny({"<", "<=", ">", ">="}) &&
           (IsKey(*test.operands[0]) || IsKey(*test.operands[1]));
  }

  // The first field that differs decides. Past a few, any may.
  std::optional<Test> OrderFields(const std::vector<Operand>& a,
                                  absl::string_view op,
                                  const std::vector<Operand>& b) {
    constexpr size_t kMostFields = 4;
    const size_t count = std::min(a.size(), kMostFields);
    const absl::string_view strict = op.substr(0, 1);
    const absl::string_view loose = op[0] == '<' ? "<=" : ">=";
    const absl::string_view last = count == a.size() ? op : loose;
    return Junction(Kind::kOr, count, [&](size_t deciding) {
      return Junction(Kind::kAnd, deciding + 1, [&](size_t i) {
        if (i < deciding) return Compare(a[i], "=", b[i]);
        return Compare(a[i], i + 1 == count ? last : strict, b[i]);
      });
    });
  }

  // Rows are equal if all their fields are, and ordered first by their first.
  std::optional<Test> CompareRows(const Expr& left, absl::string_view op,
                                  const Expr& right) {
    const std::vector<Operand> a = FieldsOf(left);
    const std::vector<Operand> b = FieldsOf(right);
    if (a.size() != b.size()) return std::nullopt;
    if (a.size() == 1) return Compare(a[0], op, b[0]);
    if (op[0] == '<' || op[0] == '>') {
      return Junction(
          Kind::kAnd, IsKey(left) || IsKey(right) ? 2 : 1, [&](size_t i) {
            return i == 0 ? Compare(a[0], op[0] == '<' ? "<=" : ">=", b[0])
                          : OrderFields(a, op, b);
          });
    }
    return Junction(Kind::kAnd, a.size(),
                    [&](size_t i) { return Compare(a[i], op, b[i]); });
  }

  std::optional<Test> Compare(const Operand& left, absl::string_view op,
                              const Operand& right) {
    const ColumnType type = ComparisonType(*left.value, *right.value);
    const bool mirrored =
        left.query != nullptr || OwnColumn(*left.value) == nullptr;
    const Operand& column = mirrored ? right : left;
    Operand value = mirrored ? left : right;
    // A table finds by a number all the texts that look like it, but not by
    // another such text.
    value.as_number = request_.catalog != nullptr &&
                      (op == "IN" || op == "=" || op == "IS") &&
                      MixesAffinities(value);
    const Expr& core = Core(*right.value);
    const bool truth_test =
        op == "IS" && core.kind == Kind::kColumn && !IsColumn(core);
    if (column.query != nullptr || truth_test ||
        (!forced() && !hidden_ && ConvertsStoredValues(type, *column.value)) ||
        IsCollationInDoubt(value)) {
      return std::nullopt;
    }
    const Expr* own = OwnColumn(*column.value);
    if (own == nullptr) return std::nullopt;
    const auto under = [&](absl::string_view collation) {
      return Term(*own, collation, mirrored ? Mirrored(op) : op, value);
    };
    if ((op != "=" && op != "IS") || !WidensToListedIndex(*own, type.collation))
      return under(type.collation);
    return Combine(Kind::kAnd,
                   {under(type.collation), under(TypeOf(*own).collation)});
  }

  // Texts that are the same are equal under NOCASE and RTRIM too, so an index
  // with the column's own collation finds them.
  bool WidensToListedIndex(const Expr& column,
                           absl::string_view collation) const {
    return request_.catalog != nullptr && collation.empty() &&
           !TypeOf(column).collation.empty() && LeadsListedIndex(column) &&
           request_.catalog->IsBuiltInCollation(collation);
  }

  const Expr* OwnColumn(const Expr& written) const {
    const Expr& expr = Core(written);
    if (expr.kind == Kind::kCollate) return OwnColumn(*expr.operands[0]);
    const Source& source = request_.source;
    const bool own =
        expr.source == &source && (expr.column == btree::kRowidColumn ||
                                   !source.columns[expr.column].is_argument());
    return own ? &expr : nullptr;
  }

  // The operand is computed a second time for the recheck. That is too much
  // for a subquery, unless a plan asks for it or SQLite cannot see the term.
  bool IsKnown(const Operand& operand) const {
    const Expr rows = {.kind = Kind::kExists, .query = operand.query};
    const Expr& value = operand.query != nullptr ? rows : *operand.value;
    return (value.kind == Kind::kInTable && operand.list) ||
           (IsSubset(request_.streams.Of(value), request_.earlier) &&
            IsDeterministic(value) &&
            (forced() || hidden_ || !Contains(value, [](const Expr& node) {
               return node.query != nullptr || node.function.aggregate;
             })));
  }

  bool IsIndexed(int column) const {
    return IsRowid(request_.source, column) ||
           absl::c_any_of(request_.source.relation->indices,
                          [column](const IndexInfo& index) {
                            return index.active && index.columns[0] == column;
                          });
  }

  std::optional<Test> Term(const Expr& written, absl::string_view collation,
                           absl::string_view op,
                           const std::optional<Operand>& value) {
    const Expr* column = OwnColumn(written);
    if (column == nullptr || (value && !IsKnown(*value))) return std::nullopt;
    const Source& source = request_.source;
    std::string text = column->column == btree::kRowidColumn
                           ? "ROWID"
                           : QuoteName(source.columns[column->column].name);
    if (value && collation != TypeOf(*column).collation) {
      absl::StrAppend(&text, " COLLATE ",
                      QuoteName(collation.empty() ? "BINARY" : collation));
    }
    absl::StrAppend(&text, " ", op, value ? ValueText(*value) : "");
    return Test{text, IsIndexed(column->column)};
  }

  const HintRequest& request_;
  Printer& printer_;
  std::vector<Operand> operands_;
  bool hidden_ = false;  // Of the condition being converted.
};

}  // namespace

std::optional<HintText> WriteHint(const HintRequest& request,
                                  Printer& printer) {
  return HintWriter(request, printer).Write();
}

bool MentionsHint(const Expr& expr, const Source& source) {
  return source.is(Relation::Kind::kFirecrest) &&
         Contains(expr, [&source](const Expr& node) {
           return node.source == &source &&
                  node.column != btree::kRowidColumn &&
                  source.columns[node.column].is_argument();
         });
}

}  // namespace firecrest::sql

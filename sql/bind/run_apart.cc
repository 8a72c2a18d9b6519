#include "sql/bind/run_apart.h"

#include <functional>
#include <string>
#include <utility>
#include <vector>

#include "absl/algorithm/container.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "sql/bind/types.h"
#include "sql/statement/analysis.h"
#include "sql/text/names.h"
#include "sql/text/token.h"

namespace firecrest::sql {
namespace {

namespace logical = planner::logical;

bool LiesWithin(Span part, Span whole) {
  const std::less_equal<> not_after;
  return not_after(whole.data(), part.data()) &&
         not_after(part.data() + part.size(), whole.data() + whole.size());
}

// The engine may run it twice, or not at all. The functions of a full-text
// search do not say that they are deterministic.
bool IsRepeatable(const Expr& expr) {
  const bool is_call =
      expr.kind == Expr::Kind::kCall || IsOperatorFunction(expr);
  return !is_call || expr.function.deterministic ||
         (expr.function.aggregate && expr.function.built_in) ||
         TokenAt(expr.op, 0)
             .IsAny({"MATCH", "BM25", "SNIPPET", "HIGHLIGHT", "OFFSETS",
                     "MATCHINFO"});
}

// A part of the statement's text, with the common tables that it needs.
class Excerpt {
 public:
  Excerpt(Span text, const Binding& binding)
      : binding_(binding), statement_(binding.statement()), parts_{text} {
    // Each part that is read may add others.
    for (size_t read = 0; read < parts_.size();) {
      for (const Token& token : Tokenize(parts_[read++])) {
        if (token.is_name()) AddTablesNamed(token.Unquoted());
      }
    }
  }

  // Whether it means the same as a statement of its own.
  bool StandsAlone() const {
    const auto is_own_text = [this](Span part) {
      return LiesWithin(part, statement_.texts.front());
    };
    return is_clear_ && !statement_.has_plans && !statement_.has_spellings &&
           !statement_.names_db_key && absl::c_all_of(parts_, is_own_text) &&
           absl::c_all_of(statement_.exprs,
                          [this](const Expr& expr) { return Allows(expr); }) &&
           absl::c_all_of(statement_.sources, [this](const Source& source) {
             return Allows(source);
           });
  }

  bool has_tables() const { return parts_.size() > 1; }

  // Empty without common tables.
  std::string WithText() const {
    if (!has_tables()) return "";
    return absl::StrCat("WITH RECURSIVE ",
                        absl::StrJoin(parts_.begin() + 1, parts_.end(), ", ",
                                      [this](std::string* out, Span table) {
                                        out->append(Numbered(table));
                                      }),
                        " ");
  }

  std::string Text() const { return Numbered(parts_[0]); }

 private:
  bool Has(Span text) const {
    return !text.empty() && absl::c_any_of(parts_, [text](Span part) {
      return LiesWithin(text, part);
    });
  }

  void AddTablesNamed(const std::string& name) {
    const auto is_named = [&name](const auto& item) {
      return absl::EqualsIgnoreCase(item.name, name);
    };
    const auto hides = [&](const Source& source) {
      return source.relation != nullptr && is_named(source);
    };
    for (const CommonTable& table : statement_.common_tables) {
      if (!is_named(table) || Has(table.text)) continue;
      parts_.push_back(table.text);
      is_clear_ &= absl::c_count_if(statement_.common_tables, is_named) == 1 &&
                   absl::c_none_of(statement_.sources, hides);
    }
  }

  bool Allows(const Expr& expr) const {
    return !Has(expr.text) ||
           (IsRepeatable(expr) && !IsOpaqueAlias(expr) &&
            (expr.source == nullptr || Has(expr.source->text)) &&
            (expr.meaning == nullptr || expr.meaning->text.empty() ||
             Has(expr.meaning->text)));
  }

  // SQLite needs a query lowered to get all of a Firecrest table right.
  bool Allows(const Source& source) const {
    return !source.is(Relation::Kind::kFirecrest) ||
           (!Has(source.text) && !source.block->query->from_view);
  }

  std::string Numbered(Span part) const {
    std::string text;
    size_t copied = 0;
    for (const Token& token : Tokenize(part)) {
      if (token.kind != Token::Kind::kParameter) continue;
      absl::StrAppend(&text, part.substr(copied, token.offset - copied), "?",
                      binding_.NumberOf(token.text));
      copied = token.end();
    }
    return absl::StrCat(text, part.substr(copied));
  }

  const Binding& binding_;
  const Statement& statement_;
  std::vector<Span> parts_;  // The text, and then the tables.
  bool is_clear_ = true;     // No two tables share a name.
};

logical::Query HostQueryOf(std::string sql, size_t columns, double rows,
                           Binding& binding) {
  logical::HostQuery query = {.sql = std::move(sql), .rows = rows};
  while (query.ids.size() < columns)
    query.ids.push_back(binding.tree().AddColumn());
  const std::vector<planner::ColumnId> ids = query.ids;
  return {{std::move(query)}, ids};
}

// A recursive query can only be read by the name of its table.
std::optional<std::string> SqlApart(const Query& query,
                                    const Binding& binding) {
  const auto& tables = binding.statement().common_tables;
  const auto table = absl::c_find_if(tables, [&query](const CommonTable& one) {
    return one.query == &query && IsRecursive(one);
  });
  const Excerpt excerpt(query.text, binding);
  if (!excerpt.StandsAlone()) return std::nullopt;
  if (table != tables.end())
    return absl::StrCat(excerpt.WithText(), "SELECT * FROM ",
                        QuoteName(table->name));
  if (excerpt.has_tables() && !query.with.tables.empty()) return std::nullopt;
  return excerpt.WithText() + excerpt.Text();
}

}  // namespace

logical::Query BindOrRunApart(const Query& query, Binding& binding,
                              absl::FunctionRef<bool()> is_as_good) {
  logical::Query bound;
  if (!binding.ok() || binding.Try([&] { bound = BindSelect(query, binding); }))
    return bound;
  std::optional<std::string> sql =
      is_as_good() ? SqlApart(query, binding) : std::nullopt;
  binding.Require(sql.has_value(), binding.last_refusal());
  return sql ? HostQueryOf(*std::move(sql), query.arms[0]->outputs.size(),
                           kGuessedHostRows, binding)
             : logical::Query();
}

std::optional<logical::Query> ValueApart(const Expr& subquery,
                                         Binding& binding) {
  const Excerpt excerpt(subquery.query->text, binding);
  if (!excerpt.StandsAlone() ||
      (subquery.kind == Expr::Kind::kScalar && !HasSureOrigin(subquery)))
    return std::nullopt;
  return HostQueryOf(
      absl::StrCat(excerpt.WithText(), "SELECT ",
                   subquery.kind == Expr::Kind::kExists ? "EXISTS (" : "(",
                   excerpt.Text(), ")"),
      1, 1, binding);
}

bool IsReadToItsEnd(const Source& source, const Statement& statement) {
  const auto may_stop = [](const Query& query) {
    return query.limit.present() || query.first_row_only;
  };
  const Block& block = *source.block;
  return block.aggregate || !block.query->order_by.empty() ||
         (block.query->unordered && !may_stop(*block.query)) ||
         absl::c_none_of(statement.queries, may_stop);
}

}  // namespace firecrest::sql

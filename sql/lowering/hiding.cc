#include "sql/lowering/hiding.h"

#include <optional>
#include <utility>
#include <vector>

#include "absl/algorithm/container.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "absl/strings/substitute.h"
#include "btree/status.h"
#include "sql/lowering/misread.h"
#include "sql/lowering/printer.h"
#include "sql/statement/parser.h"
#include "sql/statement/resolver.h"
#include "sql/text/names.h"
#include "sql/text/token_reader.h"

namespace firecrest::sql {
namespace {

bool NamesView(Catalog& catalog, absl::string_view database,
               absl::string_view name) {
  const auto found = catalog.Find(database, name);
  return found.ok() && (*found)->kind == Relation::Kind::kView;
}

// Whether it writes to a view, or has one after IN. Neither is resolved.
bool HasUnreadView(const Statement& statement) {
  Catalog& catalog = *statement.catalog;
  const Source* target = statement.target;
  return (target != nullptr &&
          NamesView(catalog, target->database, target->name)) ||
         absl::c_any_of(statement.exprs, [&catalog](const Expr& expr) {
           return expr.kind == Expr::Kind::kInTable &&
                  NamesView(catalog, expr.name.size() > 1 ? expr.name[0] : "",
                            expr.name.back());
         });
}

// Spells out "IN view" as the subquery that it stands for.
std::string WithViewsSelected(absl::string_view body, Catalog& catalog) {
  std::string text;
  size_t copied = 0;
  for (TokenReader reader(body, "the statement"); !reader.AtEnd();) {
    if (!reader.Next().Is("IN") || !reader.Peek().is_name()) continue;
    const size_t first = reader.position();
    const size_t begin = reader.Peek().offset;
    std::string database;
    std::string name = reader.Next().Unquoted();
    if (reader.Accept("."))
      database = std::exchange(name, reader.Next().Unquoted());
    if (!NamesView(catalog, database, name)) continue;
    const Span written = reader.TextFrom(first);
    absl::StrAppend(&text, body.substr(copied, begin - copied),
                    "(SELECT * FROM ", written, ")");
    copied = begin + written.size();
  }
  return absl::StrCat(text, body.substr(copied));
}

absl::Status ParseTailQueries(Statement& statement) {
  for (TokenReader reader(statement.tail, "the statement"); !reader.AtEnd();) {
    if (!reader.At("(") ||
        !reader.Peek(1).IsAny({"SELECT", "VALUES", "WITH"})) {
      reader.Next();
      continue;
    }
    const size_t first = reader.position();
    reader.SkipParentheses();
    const Span group = reader.TextFrom(first);
    FC_ASSIGN_OR_RETURN(
        Query * query,
        ParseQuery(group.substr(1, group.size() - 2), statement));
    statement.tail_queries.push_back(query);
  }
  return absl::OkStatus();
}

class HidingPrinter : public Printer {
 public:
  using Printer::Printer;

  bool has_hidden() const { return hidden_ > 0; }

 private:
  std::optional<std::string> Rewrite(const Expr& expr) override {
    std::optional<std::string> text = Printer::Rewrite(expr);
    if (!MayBeMisread(expr, *statement().catalog)) return text;
    ++hidden_;
    return absl::StrCat("+(", text ? *text : AsWritten(expr), ")");
  }

  void EditSource(const Source& source, std::vector<Edit>& edits) override {
    if (source.is(Relation::Kind::kView) && source.query != nullptr) {
      const int before = hidden_;
      const std::string query = Text(*source.query);
      if (hidden_ > before) {
        edits.push_back({source.text, ViewText(source, query)});
        return;
      }
    }
    if (source.qualify && source.database.empty() &&
        source.relation != nullptr && source.block->query->from_view) {
      edits.push_back({source.text.substr(0, 0),
                       QuoteName(source.relation->database) + "."});
    }
    Printer::EditSource(source, edits);
  }

  static std::string ViewText(const Source& view, absl::string_view query) {
    const auto append_name = [](std::string* out, const ColumnInfo& column) {
      out->append(QuoteName(column.name));
    };
    return absl::Substitute(
        "(WITH rdb$$named($0) AS ($1) SELECT * FROM rdb$$named) AS $2",
        absl::StrJoin(view.relation->columns, ", ", append_name), query,
        QuoteName(view.exposed_name()));
  }

  void EditTail(std::vector<Edit>& edits) override {
    for (const Query* query : statement().tail_queries)
      edits.push_back({query->text, Text(*query)});
  }

  int hidden_ = 0;
};

}  // namespace

bool HasUnreadQueries(const Statement& statement) {
  return HasUnreadView(statement) ||
         absl::c_any_of(Tokenize(statement.tail), [](const Token& token) {
           return token.IsAny({"SELECT", "IN"});
         });
}

absl::StatusOr<std::string> HideMisread(absl::string_view body,
                                        Catalog& catalog) {
  FC_ASSIGN_OR_RETURN(const auto statement,
                      ParseStatement(WithViewsSelected(body, catalog)));
  FC_RETURN_IF_ERROR(ParseTailQueries(*statement));
  FC_RETURN_IF_ERROR(Resolve(*statement, catalog));
  if (HasUnreadView(*statement))
    return absl::InvalidArgumentError("the query of a view is out of reach");
  HidingPrinter printer(*statement);
  FC_ASSIGN_OR_RETURN(std::string text, printer.Print());
  return printer.has_hidden() ? text : std::string(body);
}

}  // namespace firecrest::sql

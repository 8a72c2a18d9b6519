#include "sql/writes/write.h"

#include "absl/algorithm/container.h"
#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "sql/statement/analysis.h"
#include "sql/statement/parser.h"
#include "sql/text/token_reader.h"

namespace firecrest::sql {
namespace {

constexpr absl::string_view kReturning = "RETURNING";

// Passes over whatever stands in parentheses.
void SkipTo(TokenReader& reader,
            std::initializer_list<absl::string_view> words) {
  while (!reader.AtEnd() && !reader.Peek().IsAny(words)) {
    if (reader.At("(")) {
      reader.SkipParentheses();
    } else {
      reader.Next();
    }
  }
}

std::vector<std::string> ReadInsertedColumns(TokenReader& reader) {
  std::vector<std::string> columns;
  reader.Expect("INTO");
  do {
    reader.Next();
  } while (reader.AcceptAny({".", "AS"}));
  if (!reader.Accept("(")) return columns;
  do {
    columns.push_back(reader.Next().Unquoted());
  } while (reader.Accept(","));
  reader.Expect(")");
  return columns;
}

std::vector<Assignment> AssignmentsOf(const Statement& statement) {
  std::vector<Assignment> assignments;
  for (size_t i = 0; i < statement.assigned.size(); ++i) {
    const std::vector<std::string>& names = statement.assigned[i];
    const Expr* value = statement.query->arms[0]->others[i];
    const auto count = static_cast<int>(names.size());
    while (count > 1 && value->kind == Expr::Kind::kParentheses) {
      value = value->operands[0];
    }
    const bool listed = count > 1 && value->operands.size() == names.size();
    for (int j = 0; j < count; ++j) {
      assignments.push_back(listed ? Assignment{names[j], value->operands[j]}
                                   : Assignment{names[j], value, j, count});
    }
  }
  return assignments;
}

}  // namespace

Span Write::returned() const {
  return returning.empty() ? returning : returning.substr(kReturning.size());
}

bool Write::joins() const {
  return statement->kind == Statement::Kind::kUpdate &&
         statement->query->arms[0]->sources.size() > 1;
}

Write DescribeWrite(const Statement& statement) {
  Write write = {.statement = &statement,
                 .assignments = AssignmentsOf(statement)};
  TokenReader reader(statement.body.substr(statement.with.text.size()),
                     "the statement");
  if (reader.Next().Is("REPLACE")) {
    write.conflict = "REPLACE";
  } else if (reader.Accept("OR")) {
    write.conflict = absl::AsciiStrToUpper(reader.Next().text);
  }
  if (statement.kind == Statement::Kind::kInsert) {
    write.columns = ReadInsertedColumns(reader);
  }
  SkipTo(reader, {kReturning});
  if (reader.AtEnd()) return write;
  const size_t first = reader.position();
  SkipTo(reader, {"ORDER", "LIMIT"});
  write.returning = reader.TextFrom(first);
  return write;
}

absl::StatusOr<std::unique_ptr<Statement>> ParseReturned(
    absl::string_view returned, absl::string_view table) {
  return ParseStatement(absl::StrCat("SELECT ", returned, " FROM ", table));
}

std::vector<absl::string_view> RowidNames(const btree::Schema& schema) {
  std::vector<absl::string_view> names = {"rowid", "oid", "_rowid_"};
  std::erase_if(names, [&](absl::string_view name) {
    return schema.FindColumn(name).has_value();
  });
  return names;
}

absl::string_view RowidName(const btree::Schema& schema) {
  const std::vector<absl::string_view> names = RowidNames(schema);
  return names.empty() ? kDbKeyName : names[0];
}

std::string FreeName(const btree::Schema& schema, std::string stem) {
  while (schema.FindColumn(stem)) stem += '_';
  return stem;
}

std::optional<int> ColumnNamed(const btree::Schema& schema,
                               absl::string_view name) {
  if (const std::optional<int> column = schema.FindColumn(name)) {
    return schema.Unalias(*column);
  }
  if (absl::c_linear_search(RowidNames(schema), absl::AsciiStrToLower(name))) {
    return btree::kRowidColumn;
  }
  return std::nullopt;
}

std::vector<int> ColumnsNamedIn(const btree::Schema& schema,
                                absl::string_view text) {
  std::vector<int> columns;
  for (const Token& token : Tokenize(text)) {
    if (!token.is_name()) continue;
    if (const auto column = ColumnNamed(schema, token.Unquoted())) {
      columns.push_back(*column);
    }
  }
  return columns;
}

bool MaySeeWrites(const Expr& expr) {
  return Contains(expr, [](const Expr& node) {
    return node.query != nullptr || node.kind == Expr::Kind::kInTable ||
           (node.kind == Expr::Kind::kCall && node.op == "LAST_INSERT_ROWID");
  });
}

}  // namespace firecrest::sql

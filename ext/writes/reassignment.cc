#include "ext/writes/reassignment.h"

#include <memory>
#include <new>
#include <utility>

#include "absl/algorithm/container.h"
#include "absl/strings/match.h"
#include "absl/strings/str_join.h"
#include "absl/strings/strip.h"
#include "btree/status.h"
#include "ext/engine/connection_catalog.h"
#include "ext/host/statement.h"
#include "ext/state/connection.h"
#include "ext/writes/running.h"
#include "sql/statement/parser.h"
#include "sql/writes/write.h"

namespace firecrest::ext {
namespace {

using sql::Token;

absl::Status CannotReassign() {
  return absl::FailedPreconditionError(
      "UPDATE OR REPLACE has moved a row onto a rowid that was still to come, "
      "and SQLite has computed SET for the row that was there; run the UPDATE "
      "through plan_sql or firecrest_prepare, outside any trigger");
}

// Takes the literal that SQLite has written for a parameter from the front of
// `expanded`. It is empty for a real, of which digits may be missing.
absl::string_view TakeLiteral(absl::string_view& expanded) {
  const size_t sign = absl::StartsWith(expanded, "-") ? 1 : 0;
  const Token token = sql::TokenAt(expanded, sign);
  const size_t size =
      token.Is("zeroblob") ? expanded.find(')') + 1 : token.end();
  const absl::string_view literal = expanded.substr(0, size);
  expanded.remove_prefix(size);
  const bool real = token.Is("Inf") || (token.kind == Token::Kind::kNumber &&
                                        absl::StrContains(literal, '.'));
  return real ? "" : literal;
}

// The text of `handle`, with the values of those parameters that can be told.
std::string WithBoundValues(sqlite3_stmt* handle) {
  const absl::string_view text = sqlite3_sql(handle);
  if (sqlite3_bind_parameter_count(handle) == 0) return std::string(text);
  const std::unique_ptr<char, void (*)(void*)> owner(
      sqlite3_expanded_sql(handle), sqlite3_free);
  absl::string_view expanded = absl::NullSafeStringView(owner.get());
  std::string bound;
  size_t copied = 0;
  for (const Token& token : sql::Tokenize(text)) {
    const bool last = token.kind == Token::Kind::kEnd;
    if (token.kind != Token::Kind::kParameter && !last) continue;
    const absl::string_view between =
        text.substr(copied, token.offset - copied);
    if (!absl::ConsumePrefix(&expanded, between)) return std::string(text);
    absl::StrAppend(&bound, between);
    if (last) break;
    const absl::string_view literal = TakeLiteral(expanded);
    absl::StrAppend(&bound, "(", literal.empty() ? "?" : literal, ")");
    copied = token.end();
  }
  return expanded.empty() ? bound : std::string(text);
}

bool HasParameter(absl::string_view text) {
  return !sql::ParameterNumbers(sql::Tokenize(text)).empty();
}

// From each UPDATE in `trigger` to the end of its statement.
void AppendUpdates(absl::string_view trigger, std::vector<std::string>& texts) {
  std::optional<size_t> start;
  for (const Token& token : sql::Tokenize(trigger)) {
    if (token.Is("UPDATE")) start = token.offset;
    if (!token.Is(";") || !start) continue;
    texts.emplace_back(trigger.substr(*start, token.offset - *start));
    start.reset();
  }
}

class Finder {
 public:
  Finder(SharedTable& shared, bool marks_unset)
      : db_(shared.connection().db()),
        table_(shared.name()),
        schema_(shared.table().header().schema),
        marks_unset_(marks_unset),
        catalog_(shared.connection()) {}

  absl::StatusOr<Reassignment> Find() {
    std::vector<std::string> texts;
    for (sqlite3_stmt* handle : RunningWrites(db_))
      texts.push_back(WithBoundValues(handle));
    if (texts.size() == 1) {
      const auto parsed = sql::ParseStatement(texts[0]);
      if (parsed.ok() && (*parsed)->kind == sql::Statement::Kind::kUpdate) {
        FC_ASSIGN_OR_RETURN(const bool ours,
                            Targets(**parsed, table_, catalog_));
        if (ours) return Examine(**parsed);
      }
    }
    FC_RETURN_IF_ERROR(AppendTriggers(texts));
    return ForAnyOf(texts);
  }

 private:
  absl::Status AppendTriggers(std::vector<std::string>& texts) const {
    for (const std::string& database : {table_.database, std::string("temp")}) {
      FC_ASSIGN_OR_RETURN(
          const std::vector<std::string> triggers,
          QueryTexts(db_,
                     absl::StrCat("SELECT sql FROM ", sql::QuoteName(database),
                                  ".sqlite_schema WHERE type = 'trigger'")));
      for (const std::string& trigger : triggers) AppendUpdates(trigger, texts);
    }
    return absl::OkStatus();
  }

  // It is not known which of them is running, and a file's text is never run.
  // So what SQLite has computed must be right for each.
  absl::StatusOr<Reassignment> ForAnyOf(const std::vector<std::string>& texts) {
    bool found = false;
    for (const std::string& text : texts) {
      const auto parsed = sql::ParseStatement(text);
      if (!parsed.ok() || (*parsed)->kind != sql::Statement::Kind::kUpdate ||
          !absl::EqualsIgnoreCase((*parsed)->target->name, table_.table) ||
          !SetsRowid(sql::DescribeWrite(**parsed))) {
        continue;
      }
      FC_ASSIGN_OR_RETURN(const Reassignment needed, Examine(**parsed));
      if (!needed.computed.empty() || !needed.unset.empty())
        return CannotReassign();
      found = true;
    }
    if (!found) return CannotReassign();
    return Reassignment();
  }

  std::optional<int> ColumnOf(const sql::Assignment& assignment) const {
    return sql::ColumnNamed(*schema_, assignment.column);
  }

  bool Sets(const sql::Write& write, int column) const {
    return absl::c_any_of(write.assignments, [&](const auto& assignment) {
      return ColumnOf(assignment) == schema_->Unalias(column);
    });
  }

  bool SetsRowid(const sql::Write& write) const {
    return Sets(write, btree::kRowidColumn);
  }

  absl::StatusOr<Reassignment> Examine(const sql::Statement& statement) {
    const sql::Write write = sql::DescribeWrite(statement);
    if (!write.joins()) return Recompute(write);
    // With FROM an ordinary table also computes SET beforehand.
    Reassignment found;
    for (int i = 0; !marks_unset_ && i < std::ssize(schema_->columns); ++i) {
      if (!Sets(write, i)) found.unset.push_back(i);
    }
    return found;
  }

  absl::StatusOr<Reassignment> Recompute(const sql::Write& write) {
    const sql::Statement& statement = *write.statement;
    const std::string& alias = statement.target->exposed_name();
    Reassignment found;
    std::vector<sql::Span> values;
    std::vector<std::optional<int>> settled;  // The last assignment counts.
    for (auto it = write.assignments.rbegin(); it != write.assignments.rend();
         ++it) {
      const std::optional<int> column = ColumnOf(*it);
      if (!column || absl::c_linear_search(settled, column)) continue;
      settled.push_back(column);
      FC_ASSIGN_OR_RETURN(const RowUse use, UseOf(it->value->text, statement,
                                                  table_, alias, catalog_));
      if (!use.known) return CannotReassign();
      if (absl::c_all_of(use.columns, [this](int read) {
            return schema_->Unalias(read) == btree::kRowidColumn;
          })) {
        continue;
      }
      if (use.sees_writes || it->fields > 1) return CannotReassign();
      found.computed.push_back({.column = *column});
      values.push_back(it->value->text);
    }
    if (values.empty()) return found;
    found.query = absl::StrCat(
        statement.with.text, " SELECT ", absl::StrJoin(values, ", "), " FROM ",
        table_.Quoted(), "('INDEX ()', 0) AS ", sql::QuoteName(alias));
    if (HasParameter(found.query)) return CannotReassign();
    absl::StrAppend(&found.query, " WHERE ", sql::RowidName(*schema_), " = ?1");
    return found;
  }

  sqlite3* db_;
  const TableName& table_;
  const std::shared_ptr<const btree::Schema> schema_;
  const bool marks_unset_;
  ConnectionCatalog catalog_;
};

}  // namespace

absl::StatusOr<Reassignment> Reassignment::Find(SharedTable& shared,
                                                bool marks_unset) {
  return Finder(shared, marks_unset).Find();
}

// Kept prepared, the query would hold on to the table that owns it.
absl::Status Reassignment::Evaluate(sqlite3* db, int64_t rowid) {
  if (computed.empty()) return absl::OkStatus();
  bool evaluated = false;
  FC_RETURN_IF_ERROR(Execute(db, query, {btree::Value::Integer(rowid)},
                             [&](const Statement& row) {
                               evaluated = true;
                               for (int i = 0; i < std::ssize(computed); ++i)
                                 computed[i].value.Assign(row.Column(i));
                               return absl::OkStatus();
                             }));
  return evaluated ? absl::OkStatus() : CannotReassign();
}

}  // namespace firecrest::ext

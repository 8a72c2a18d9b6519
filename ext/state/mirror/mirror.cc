#include "ext/state/mirror/mirror.h"

#include "absl/strings/escaping.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/strip.h"
#include "btree/status.h"
#include "ext/host/errors.h"
#include "ext/host/statement.h"
#include "ext/state/catalog.h"
#include "sql/text/token.h"

namespace firecrest::ext {
namespace {

std::string ByPosition(int column) { return absl::StrCat("?", column); }

}  // namespace

absl::StatusOr<Mirror> ReadMirror(sqlite3* db, const TableName& copy) {
  enum : uint8_t {
    kRowid,
    kStem,
    kNamed,
    kSource,
    kUniques,
    kFormulas,
    kVersion
  };
  Mirror mirror = {copy};
  LazyStatement read(
      db, absl::StrCat(
              "SELECT s.rowid, stem, named, coalesce((SELECT tbl_name FROM ",
              sql::QuoteName(copy.database),
              ".sqlite_master WHERE name = stem || '_fcinsert'), source), "
              "uniques, formulas, version FROM ",
              mirror.State().Quoted(), " AS s"));
  const absl::Status status = read.Run({}, [&](const Statement& row) {
    mirror = {copy,
              std::string(row.Text(kStem)),
              row.Text(kNamed) == "1",
              std::string(row.Text(kSource)),
              std::string(row.Text(kUniques)),
              std::string(row.Text(kFormulas)),
              sqlite3_column_int64(row.handle(), kVersion),
              sqlite3_column_int64(row.handle(), kRowid) != kStateRowid};
    return absl::OkStatus();
  });
  if (ResultCode(status) != SQLITE_ERROR) FC_RETURN_IF_ERROR(status);
  if (mirror.stem.empty())
    return absl::NotFoundError(
        absl::StrCat(mirror.State().table, " is damaged"));
  return mirror;
}

absl::StatusOr<std::vector<Mirror>> ReadMirrors(sqlite3* db,
                                                absl::string_view database) {
  FC_ASSIGN_OR_RETURN(const auto databases, Databases(db, database));
  const std::string suffix = absl::StrCat("_", kStateSuffix);
  std::vector<Mirror> mirrors;
  for (const std::string& name : databases) {
    FC_ASSIGN_OR_RETURN(
        const auto objects,
        QueryTexts(db, absl::StrCat("SELECT name FROM ", sql::QuoteName(name),
                                    ".sqlite_master")));
    for (absl::string_view object : objects) {
      if (!absl::ConsumeSuffix(&object, suffix)) continue;
      absl::StatusOr<Mirror> mirror =
          ReadMirror(db, {name, std::string(object)});
      if (absl::IsNotFound(mirror.status())) continue;
      FC_ASSIGN_OR_RETURN(mirrors.emplace_back(), std::move(mirror));
    }
  }
  return mirrors;
}

std::string WithColumns(absl::string_view expression, const SourceTable& source,
                        absl::FunctionRef<std::string(int)> rename) {
  const std::vector<sql::Token> tokens = sql::Tokenize(expression);
  std::string text;
  for (size_t i = 0; i + 1 < tokens.size(); ++i) {
    const sql::Token& token = tokens[i];
    if (token.Is(".") || (token.is_name() && tokens[i + 1].Is("."))) continue;
    const bool may_be_column =
        token.is_name() && token.kind != sql::Token::Kind::kString &&
        !tokens[i + 1].Is("(") &&
        (i == 0 || !tokens[i - 1].IsAny({"COLLATE", "AS"}));
    const std::optional<int> column =
        may_be_column ? source.schema.FindColumn(token.Unquoted())
                      : std::nullopt;
    absl::StrAppend(&text, text.empty() ? "" : " ",
                    column ? rename(*column) : std::string(token.text));
  }
  return text;
}

std::string UniqueKeysOf(const SourceTable& source) {
  std::string lines;
  for (const SourceIndex& index : source.indices) {
    if (!index.definition.unique) continue;
    std::string line = index.sql.empty() ? "" : index.definition.name;
    for (const sql::IndexDefinition::Part& part : index.definition.parts)
      absl::StrAppend(
          &line, " ",
          WithColumns(
              part.is_expression ? part.column : sql::QuoteName(part.column),
              source, ByPosition),
          " ", part.collation);
    absl::StrAppend(&lines,
                    absl::CEscape(line + " " +
                                  WithColumns(index.definition.condition,
                                              source, ByPosition)),
                    "\n");
  }
  return lines;
}

std::string FormulasOf(const SourceTable& source) {
  const std::vector<sql::Token> tokens = sql::Tokenize(source.sql);
  const absl::string_view text = source.sql;
  std::string lines;
  int depth = 0;
  int column = 0;
  size_t start = 0;  // Of the formula that is open.
  for (size_t i = 1; i < tokens.size(); ++i) {
    const sql::Token& token = tokens[i];
    if (token.Is(",") && depth == 1) ++column;
    if (token.Is("(") && ++depth == 2 && tokens[i - 1].Is("AS"))
      start = token.end();
    if (!token.Is(")") || --depth != 1 || start == 0) continue;
    const absl::string_view formula = text.substr(start, token.offset - start);
    absl::StrAppend(&lines, column, " ",
                    absl::CEscape(WithColumns(formula, source, ByPosition)),
                    "\n");
    start = 0;
  }
  return lines;
}

absl::StatusOr<int64_t> SchemaVersion(sqlite3* db, absl::string_view database) {
  std::optional<int64_t> version;
  FC_RETURN_IF_ERROR(Execute(
      db, absl::StrCat("PRAGMA ", sql::QuoteName(database), ".schema_version"),
      {}, [&](const Statement& row) {
        version = row.Column(0).integer();
        return absl::OkStatus();
      }));
  if (!version)
    return HostError(SQLITE_AUTH,
                     "firecrest: the authorizer hides the schema's version");
  return *version;
}

}  // namespace firecrest::ext

#include "ext/legacy/input.h"

#include <algorithm>
#include <utility>

#include "absl/strings/str_cat.h"
#include "btree/status.h"
#include "ext/functions/functions.h"
#include "ext/host/errors.h"
#include "ext/state/catalog.h"
#include "ext/state/hidden_columns.h"
#include "planner/operands.h"
#include "planner/vectors/gather.h"

namespace firecrest::ext {
namespace {

void Give(sqlite3_context* context, std::unique_ptr<TableInput> input) {
  sqlite3_result_pointer(
      context, input.release(), kInputPointer,
      [](void* kept) { delete static_cast<TableInput*>(kept); });
}

// A copy has the source's first columns, perhaps under older names, and then
// hidden ones of its own.
std::optional<int> FindCopied(const SourceTable& source,
                              const btree::Schema& copy,
                              absl::string_view name) {
  if (const std::optional<int> own = source.schema.FindColumn(name))
    return std::cmp_less(*own, copy.LeadingVisible()) ? own : std::nullopt;
  const std::optional<int> column = copy.FindColumn(name);
  return column && copy.columns[*column].is_hidden() ? column : std::nullopt;
}

// False unless `copy` has them all. NULL stands for the rowid.
bool FindColumns(const SourceTable& source, const btree::Schema& copy,
                 Arguments names, TableInput& input) {
  input.columns.clear();
  for (sqlite3_value* name : names) {
    const std::optional<int> column =
        sqlite3_value_type(name) == SQLITE_NULL
            ? btree::kRowidColumn
            : FindCopied(source, copy, TextOf(name));
    if (!column) return false;
    input.columns.push_back(*column);
  }
  for (size_t i = 0; source.without_rowid && i < source.Key().size(); ++i)
    input.key.push_back(source.Key()[i].column);
  return true;
}

absl::StatusOr<bool> TakeMirror(Connection& connection, const TableName& name,
                                Arguments columns, TableInput& input) {
  MirrorDirectory& mirrors = connection.mirrors();
  FC_RETURN_IF_ERROR(mirrors.Refresh());
  MirrorDirectory::Entry* const entry = mirrors.Find(name.database, name.table);
  if (entry == nullptr) return false;
  const std::shared_ptr<SharedTable> table = mirrors.Open(*entry);
  FC_RETURN_IF_ERROR(table->Read(absl::OkStatus));
  if (!table->Mirrors(name) ||
      !FindColumns(table->follower()->source(), table->table().schema(),
                   columns, input))
    return false;
  input.table = table;
  input.schema = table->table().header().schema;
  input.index_prefix = table->follower()->mirror().IndexPrefix();
  return true;
}

// The statement was prepared while the mirror could be read. This is slow, but
// right.
absl::Status ReadSource(Connection& connection, const TableName& name,
                        Arguments columns, TableInput& input) {
  sqlite3* db = connection.db();
  FC_ASSIGN_OR_RETURN(const auto entry,
                      FindTable(db, name.database, name.table));
  if (!entry || entry->kind != CatalogEntry::Kind::kOtherTable)
    return Outdated();
  FC_ASSIGN_OR_RETURN(const SourceTable source, DescribeSource(db, *entry));
  const std::vector<SourceTable::KeyPart> key = source.Key();
  input.schema = std::make_shared<btree::Schema>(source.Extended());
  if (key.empty() || !FindColumns(source, *input.schema, columns, input))
    return Outdated();
  std::string select = absl::StrCat("SELECT s.", key[0].name);
  for (const int column : input.columns)
    absl::StrAppend(&select, ", ",
                    column == btree::kRowidColumn
                        ? "s." + key[0].name
                        : source.ValueText(*input.schema, column));
  for (size_t i = 0; i < input.key.size(); ++i)
    absl::StrAppend(&select, ", s.", key[i].name);
  input.rows = std::make_shared<planner::Buffer>(planner::JoinMethod::kHash,
                                                 connection.workspace());
  std::vector<btree::Value> values(1 + input.columns.size());
  FC_RETURN_IF_ERROR(
      Execute(db, absl::StrCat(select, " FROM ", name.Quoted(), " AS s"), {},
              [&](const Statement& row) {
                for (int i = 0; i < std::ssize(values); ++i)
                  values[i] = row.Column(i);
                if (source.without_rowid) {
                  values[0] = btree::Value::Integer(std::ssize(input.keys));
                  std::string& bytes = input.keys.emplace_back();
                  for (size_t i = 0; i < key.size(); ++i)
                    planner::PutOperand(
                        bytes, row.Column(static_cast<int>(values.size() + i)));
                }
                return input.rows->Add("", values);
              }));
  return input.rows->table().Seal();
}

}  // namespace

absl::StatusOr<std::string> TableInput::KeyAt(int64_t rowid) const {
  if (table == nullptr) return keys.at(rowid);
  btree::RowCursor cursor(table->table().rows());
  FC_ASSIGN_OR_RETURN(const std::optional<size_t> row, cursor.Seek(rowid));
  if (!row) return btree::MissingRow(rowid);
  std::string bytes;
  for (const int column : key) {
    FC_ASSIGN_OR_RETURN(const btree::Value value, cursor.Read(column, *row));
    planner::PutOperand(bytes, value);
  }
  return bytes;
}

absl::Status Outdated() {
  return absl::AbortedError(
      "a table or a collation has changed since the statement was rewritten; "
      "prepare it again");
}

// An authorizer turns a column that it hides into NULL. The rowid is a number.
absl::Status MakeInput(Connection& connection, sqlite3_context* context,
                       Arguments arguments) {
  auto* table = static_cast<SharedTable*>(
      arguments.empty() ? nullptr
                        : sqlite3_value_pointer(arguments[0], kTablePointer));
  if (table == nullptr || !table->table().loaded())
    return Misuse("firecrest_input");
  auto input = std::make_unique<TableInput>(TableInput{
      connection.Table(table->name()), table->table().header().schema});
  const std::vector<btree::Column>& columns = input->schema->columns;
  for (sqlite3_value* argument : arguments.subspan(1)) {
    const void* given = sqlite3_value_pointer(argument, kColumnPointer);
    const auto column = std::ranges::find_if(
        columns, [given](const btree::Column& own) { return &own == given; });
    if (given != nullptr && column == columns.end())
      return Misuse("firecrest_input");
    input->columns.push_back(
        given != nullptr ? static_cast<int>(column - columns.begin())
        : sqlite3_value_type(argument) == SQLITE_NULL ? planner::kHiddenColumn
                                                      : btree::kRowidColumn);
  }
  Give(context, std::move(input));
  return absl::OkStatus();
}

absl::Status MakeSource(Connection& connection, sqlite3_context* context,
                        Arguments arguments) {
  enum : uint8_t { kDatabase, kTable, kOpener, kFirstColumn };
  if (arguments.size() < kFirstColumn) return Misuse("firecrest_source");
  const TableName name = {std::string(TextOf(arguments[kDatabase])),
                          std::string(TextOf(arguments[kTable]))};
  auto input = std::make_unique<TableInput>();
  const absl::StatusOr<bool> mirrored =
      TakeMirror(connection, name, arguments.subspan(kFirstColumn), *input);
  if (IsFatal(mirrored.status())) return mirrored.status();
  if (!mirrored.value_or(false))
    FC_RETURN_IF_ERROR(
        ReadSource(connection, name, arguments.subspan(kFirstColumn), *input));
  Give(context, std::move(input));
  return absl::OkStatus();
}

}  // namespace firecrest::ext

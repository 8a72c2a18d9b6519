// Import, export and mirrors: the arguments, and the savepoint around each.

#include "absl/strings/match.h"
#include "ext/adoption/convert.h"
#include "ext/adoption/migration.h"
#include "ext/adoption/mirror.h"
#include "ext/adoption/refresh.h"
#include "ext/advice/advice.h"
#include "ext/functions/functions.h"
#include "ext/host/statement.h"
#include "ext/host/transaction.h"
#include "ext/host/values.h"
#include "ext/legacy/format1/mirror_parts.h"
#include "sql/text/token.h"

namespace firecrest::ext {
namespace {

using Names = absl::Span<const std::string>;
using RowCount = absl::StatusOr<int64_t>;

// What a name may mean, the likeliest first: a table called just that, or what
// it would mean in SQL, with quotes or a database.
std::vector<TableName> Readings(const std::string& text) {
  std::vector<TableName> readings = {{"", text}};
  const std::vector<sql::Token> tokens = sql::Tokenize(text);
  if (tokens.size() == 2 && tokens[0].is_name()) {
    readings.push_back({"", tokens[0].Unquoted()});
  } else if (tokens.size() == 4 && tokens[0].is_name() && tokens[1].Is(".") &&
             tokens[2].is_name()) {
    readings.push_back({tokens[0].Unquoted(), tokens[2].Unquoted()});
  }
  return readings;
}

absl::StatusOr<CatalogEntry> TableNamed(sqlite3* db, const std::string& text) {
  for (const TableName& name : Readings(text)) {
    FC_ASSIGN_OR_RETURN(auto entry, FindTable(db, name.database, name.table));
    if (entry) return *std::move(entry);
  }
  FC_ASSIGN_OR_RETURN(
      const std::vector<std::string> tables,
      QueryTexts(db,
                 "SELECT name FROM pragma_table_list WHERE type IN ('table', "
                 "'virtual') AND name NOT GLOB 'sqlite_*' ORDER BY name"));
  return absl::NotFoundError(absl::StrCat("there is no table ", text,
                                          sql::SuggestVerbatim(text, tables)));
}

RowCount ImportNamed(Connection& connection, Names names) {
  FC_ASSIGN_OR_RETURN(const auto table, TableNamed(connection.db(), names[0]));
  return Import(connection, table);
}

RowCount ExportNamed(Connection& connection, Names names) {
  FC_ASSIGN_OR_RETURN(const auto table, TableNamed(connection.db(), names[0]));
  return Export(connection, table);
}

RowCount MirrorBigTables(Connection& connection) {
  FC_ASSIGN_OR_RETURN(const auto tables, TablesWorthAMirror(connection));
  int64_t total = 0;
  for (const TableName& table : tables) {
    FC_ASSIGN_OR_RETURN(const auto source,
                        TableNamed(connection.db(), table.Quoted()));
    FC_ASSIGN_OR_RETURN(const int64_t rows, MakeMirror(connection, source, ""));
    total += rows;
  }
  return total;
}

RowCount MirrorNamed(Connection& connection, Names names) {
  if (names.empty()) return MirrorBigTables(connection);
  FC_ASSIGN_OR_RETURN(const auto source, TableNamed(connection.db(), names[0]));
  if (names.size() == 1) return MakeMirror(connection, source, "");
  const TableName mirror = Readings(names[1]).back();
  if (!mirror.database.empty() &&
      !absl::EqualsIgnoreCase(mirror.database, source.name.database)) {
    return absl::InvalidArgumentError(absl::StrCat(
        "a mirror lives in the database of its source, ", source.name.database,
        "; leave out ", mirror.database, ", or quote a name that has a dot"));
  }
  return MakeMirror(connection, source, mirror.table);
}

struct Mirrors {
  std::vector<Mirror> current;
  std::vector<MirrorParts> of_format1;
};

// All, or those that go by this name or have it for their source. One that this
// connection has dropped along with a table is no error.
absl::StatusOr<Mirrors> MirrorsNamed(Connection& connection, Names names) {
  Mirrors all;
  FC_ASSIGN_OR_RETURN(all.current, ReadMirrors(connection.db(), ""));
  FC_ASSIGN_OR_RETURN(all.of_format1, ListMirrors(connection.db(), ""));
  if (names.empty()) return all;
  for (const TableName& name : Readings(names[0])) {
    const auto is_other = [&name](const TableName& own,
                                  const std::string& source) {
      return (!name.database.empty() &&
              !absl::EqualsIgnoreCase(name.database, own.database)) ||
             !ContainsName({own.table, source}, name.table);
    };
    const auto is_other_mirror = [&](const Mirror& mirror) {
      return is_other(mirror.copy, mirror.source);
    };
    Mirrors meant = all;
    std::erase_if(meant.current, is_other_mirror);
    std::erase_if(meant.of_format1, [&](const MirrorParts& parts) {
      return is_other(parts.mirror, parts.source);
    });
    if (!meant.current.empty() || !meant.of_format1.empty() ||
        !std::ranges::all_of(connection.mirrors().dropped(), is_other_mirror))
      return meant;
  }
  std::vector<std::string> known;
  for (const Mirror& mirror : all.current) known.push_back(mirror.name());
  for (const MirrorParts& parts : all.of_format1)
    known.push_back(parts.mirror.table);
  return absl::NotFoundError(absl::StrCat(
      "there is no mirror ", names[0], sql::SuggestVerbatim(names[0], known)));
}

RowCount UnmirrorNamed(Connection& connection, Names names) {
  FC_ASSIGN_OR_RETURN(const Mirrors mirrors, MirrorsNamed(connection, names));
  for (const Mirror& mirror : mirrors.current)
    FC_RETURN_IF_ERROR(DropMirror(connection, mirror));
  for (const MirrorParts& parts : mirrors.of_format1)
    FC_RETURN_IF_ERROR(DropParts(connection.db(), parts));
  return 0;
}

RowCount UpgradeFormat1(Connection& connection, const MirrorParts& parts) {
  sqlite3* db = connection.db();
  FC_ASSIGN_OR_RETURN(const auto source,
                      FindTable(db, parts.mirror.database, parts.source));
  if (!source) return 0;
  const auto before =
      SchemaOf(*connection.Table(parts.mirror)).value_or(nullptr);
  FC_RETURN_IF_ERROR(DropParts(db, parts));
  return MakeMirror(connection, *source, parts.mirror.table, before.get());
}

RowCount RefreshNamed(Connection& connection, Names names) {
  FC_ASSIGN_OR_RETURN(const Mirrors mirrors, MirrorsNamed(connection, names));
  FC_ASSIGN_OR_RETURN(int64_t total, Refresh(connection, mirrors.current));
  for (const MirrorParts& parts : mirrors.of_format1) {
    FC_ASSIGN_OR_RETURN(const int64_t rows, UpgradeFormat1(connection, parts));
    total += rows;
  }
  return total;
}

// For a change that cannot make any other mirror differ from its source.
template <RowCount (*kChange)(Connection&, Names)>
RowCount Vouching(Connection& connection, Names names) {
  int64_t rows = 0;
  FC_RETURN_IF_ERROR(VouchingForMirrors(connection, [&]() -> absl::Status {
    FC_ASSIGN_OR_RETURN(rows, kChange(connection, names));
    return absl::OkStatus();
  }));
  return rows;
}

// Those that a call is likely to write to: that of the table that it names, or
// else all that have mirrors. Finding out must leave no read lock behind.
absl::StatusOr<std::vector<std::string>> DatabasesToLock(Connection& connection,
                                                         Names names) {
  sqlite3* db = connection.db();
  if (!names.empty()) {
    const bool verbatim = HasTable(db, {"", names[0]});
    FC_ASSIGN_OR_RETURN(
        std::string database,
        LikelyDatabase(db, verbatim ? sql::QuoteName(names[0]) : names[0]));
    return std::vector{std::move(database)};
  }
  std::vector<std::string> databases;
  if (sqlite3_get_autocommit(db) != 0) {
    FC_ASSIGN_OR_RETURN(const auto mirrors, ReadMirrors(db, ""));
    for (const Mirror& mirror : mirrors)
      databases.push_back(mirror.copy.database);
    return databases;
  }
  databases.emplace_back("main");
  for (const MirrorDirectory::Entry* entry : connection.mirrors().All())
    databases.push_back(entry->mirror.copy.database);
  return databases;
}

absl::Status Change(RowCount (*change)(Connection&, Names),
                    Connection& connection, sqlite3_context* context,
                    Arguments arguments) {
  std::vector<std::string> names;
  for (sqlite3_value* argument : arguments) {
    const std::string& name = names.emplace_back(TextOf(argument));
    if (name.empty() || absl::StrContains(name, '\0')) {
      return absl::InvalidArgumentError(
          "expected the name of a table, as in 'orders'");
    }
  }
  sqlite3* db = connection.db();
  const auto keep = KeepLastInsertRowid(db);
  const auto hiding = connection.HidingChanges();
  const LiftedLimits limits(db);
  const bool is_of_main = names.empty() && change == Vouching<MirrorNamed>;
  FC_ASSIGN_OR_RETURN(const auto databases,
                      is_of_main ? std::vector<std::string>{"main"}
                                 : DatabasesToLock(connection, names));
  const ProgressBar bar(connection.workspace(), connection.shows_progress());
  int64_t rows = 0;
  FC_RETURN_IF_ERROR(Atomically(db, databases, [&]() -> absl::Status {
    FC_ASSIGN_OR_RETURN(rows, change(connection, names));
    return absl::OkStatus();
  }));
  sqlite3_result_int64(context, rows);
  return absl::OkStatus();
}

}  // namespace

absl::Status ImportTable(Connection& connection, sqlite3_context* context,
                         Arguments arguments) {
  return Change(Vouching<ImportNamed>, connection, context, arguments);
}

absl::Status ExportTable(Connection& connection, sqlite3_context* context,
                         Arguments arguments) {
  return Change(Vouching<ExportNamed>, connection, context, arguments);
}

absl::Status MirrorTable(Connection& connection, sqlite3_context* context,
                         Arguments arguments) {
  return Change(Vouching<MirrorNamed>, connection, context, arguments);
}

absl::Status UnmirrorTable(Connection& connection, sqlite3_context* context,
                           Arguments arguments) {
  return Change(Vouching<UnmirrorNamed>, connection, context, arguments);
}

absl::Status RefreshMirrors(Connection& connection, sqlite3_context* context,
                            Arguments arguments) {
  return Change(RefreshNamed, connection, context, arguments);
}

absl::Status Migrate(Connection& connection, sqlite3_context* context,
                     Arguments arguments) {
  FC_ASSIGN_OR_RETURN(const absl::string_view text, StatementIn(arguments));
  FC_RETURN_IF_ERROR(RunMigration(connection, text));
  sqlite3_result_int(context, 0);
  return absl::OkStatus();
}

absl::Status Replacing(Connection& connection, sqlite3_context* context,
                       Arguments /*arguments*/) {
  sqlite3_result_int(context, connection.replacing() ? 1 : 0);
  return absl::OkStatus();
}

}  // namespace firecrest::ext

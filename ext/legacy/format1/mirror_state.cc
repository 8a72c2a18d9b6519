#include "ext/legacy/format1/mirror_state.h"

#include <map>
#include <optional>
#include <vector>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/substitute.h"
#include "btree/status.h"
#include "ext/adoption/transfer.h"
#include "ext/host/statement.h"
#include "ext/legacy/format1/mirror_parts.h"
#include "ext/state/catalog.h"
#include "ext/state/mirror/source_table.h"
#include "sql/text/token_reader.h"

namespace firecrest::ext {
namespace {

constexpr absl::string_view kComparisonMark = "/* Comparing a mirror */ ";
constexpr int kRowsAtEachEnd = 64;

// The tables and triggers of a database. SQLite lists each after those that are
// older, and VACUUM and a dump keep the order within each kind.
class SchemaObjects {
 public:
  struct Object {
    int64_t age = 0;  // Its place among those of its kind.
    std::string sql;
  };

  absl::Status Read(sqlite3* db, absl::string_view database) {
    return Execute(
        db,
        absl::StrCat("SELECT type, name, sql FROM ", sql::QuoteName(database),
                     ".sqlite_master ORDER BY rowid"),
        {}, [this](const Statement& row) {
          auto& kind = kinds_[std::string(row.Text(0))];
          kind.emplace(absl::AsciiStrToLower(row.Text(1)),
                       Object{std::ssize(kind), std::string(row.Text(2))});
          return absl::OkStatus();
        });
  }

  const Object& Table(const TableName& name) {
    return kinds_["table"][name.key().second];
  }
  const Object& Trigger(const TableName& name) {
    return kinds_["trigger"][name.key().second];
  }

 private:
  std::map<std::string, std::map<std::string, Object>> kinds_;
};

// A rebuilt source is younger than the mirror's parts.
bool IsRebuilt(SchemaObjects& objects, const MirrorParts& parts) {
  const int64_t keys = objects.Table(parts.Keys()).age;
  // Some dumps list the tables by name, and then their order says nothing.
  const bool by_age =
      objects.Table(parts.mirror.Shadow(kPagesSuffix)).age < keys;
  return by_age && objects.Table({"", parts.source}).age > keys;
}

// They were made one right after the other.
bool AreTriggersInOrder(SchemaObjects& objects, const MirrorParts& parts) {
  const SchemaObjects::Object& evict = objects.Trigger(parts.OnEvict());
  const int64_t first = objects.Trigger(parts.OnInsert()).age;
  return objects.Trigger(parts.OnUpdate()).age == first + 1 &&
         objects.Trigger(parts.OnDelete()).age == first + 2 &&
         evict.age == first - 1;
}

// Nothing unless it fires after every `event`.
std::optional<absl::string_view> BodyOf(const std::string& trigger,
                                        absl::string_view event) {
  sql::TokenReader reader(trigger, "the trigger");
  while (!reader.AtEnd() && !reader.AcceptSequence({"AFTER", event, "ON"}))
    reader.Next();
  reader.Next();
  if (!reader.At("BEGIN")) return std::nullopt;
  const size_t start = reader.Peek(1).offset;
  return absl::string_view(trigger).substr(
      start, reader.tokens().end()[-2].offset - start);
}

// The body for an insert, if an update still does a delete's and then that.
std::optional<absl::string_view> CopyingBody(SchemaObjects& objects,
                                             const MirrorParts& parts) {
  const auto insert = BodyOf(objects.Trigger(parts.OnInsert()).sql, "INSERT");
  const auto update = BodyOf(objects.Trigger(parts.OnUpdate()).sql, "UPDATE");
  const auto remove = BodyOf(objects.Trigger(parts.OnDelete()).sql, "DELETE");
  const bool agree =
      insert && remove && update == absl::StrCat(*remove, "  ", *insert);
  return agree ? insert : std::nullopt;
}

// The columns that `body` copies to the mirror. ALTER TABLE keeps their names
// up to date, but leaves that of a dropped one, which then reads as a string.
std::vector<sql::Token> CopiedNames(absl::string_view body,
                                    const TableName& mirror) {
  sql::TokenReader reader(body, "the trigger");
  while (!reader.AtEnd()) {
    if (!reader.AcceptSequence({"INSERT", "INTO"})) {
      reader.Next();
    } else if (absl::EqualsIgnoreCase(reader.Next().Unquoted(), mirror.table)) {
      break;
    }
  }
  std::vector<sql::Token> names;
  while (reader.AcceptAny({"SELECT", ","})) names.push_back(reader.Next());
  return names;
}

bool HasColumns(const btree::Schema& source, const btree::Schema& mirror,
                const std::vector<sql::Token>& names) {
  if (names.size() != mirror.columns.size() ||
      names.size() > source.columns.size() ||
      source.rowid_alias != mirror.rowid_alias) {
    return false;
  }
  for (size_t i = 0; i < names.size(); ++i) {
    if (names[i].kind == sql::Token::Kind::kString ||
        !absl::EqualsIgnoreCase(names[i].Unquoted(), source.columns[i].name) ||
        source.columns[i].affinity != mirror.columns[i].affinity) {
      return false;
    }
  }
  return true;
}

absl::StatusOr<std::string> FindSchemaFault(sqlite3* db,
                                            const MirrorParts& parts,
                                            const btree::Schema& source,
                                            const btree::Schema& mirror) {
  SchemaObjects objects;
  FC_RETURN_IF_ERROR(objects.Read(db, parts.mirror.database));
  if (IsRebuilt(objects, parts))
    return absl::StrCat(parts.source, " has been rebuilt");
  const std::optional<absl::string_view> body = CopyingBody(objects, parts);
  if (!body || !AreTriggersInOrder(objects, parts))
    return "a trigger has been replaced";
  if (HasColumns(source, mirror, CopiedNames(*body, parts.mirror))) return "";
  return absl::StrCat(parts.source, " no longer has all its columns");
}

// `source` has just the mirror's columns.
absl::StatusOr<std::string> FindRowFault(sqlite3* db, const SourceTable& source,
                                         const TableName& name,
                                         const btree::Schema& mirror,
                                         Scrutiny scrutiny) {
  const auto differ = [db](absl::string_view original, absl::string_view copy,
                           absl::string_view limit) {
    return FirstDifference(db, absl::StrCat(original, limit),
                           absl::StrCat(kComparisonMark, copy, limit));
  };
  const bool all = scrutiny == Scrutiny::kAllRows;
  const std::string limit = absl::StrCat(" LIMIT ", all ? -1 : kRowsAtEachEnd);
  FC_ASSIGN_OR_RETURN(const std::string original,
                      SelectAll(db, source.name, source.schema));
  FC_ASSIGN_OR_RETURN(const std::string copy, SelectAll(db, name, mirror));
  FC_ASSIGN_OR_RETURN(auto row, differ(original, copy, limit));
  if (row) {
    return absl::StrCat("it differs from ", source.name.table, " in row ", *row,
                        ", counting in rowid order");
  }
  if (all) return "";
  const std::string id = sql::QuoteName(mirror.ColumnName(btree::kRowidColumn));
  const std::string backwards = absl::Substitute(
      "SELECT $0 FROM $1('INDEX ()') WHERE $2 <= 9223372036854775807 ORDER BY "
      "$2 DESC",
      WholeRow(mirror), name.Quoted(), id);
  FC_ASSIGN_OR_RETURN(row, differ(original + " DESC", backwards, limit));
  return row ? absl::StrCat("it differs from ", source.name.table,
                            " in its last rows")
             : "";
}

}  // namespace

absl::StatusOr<std::string> FindMirrorFault(Connection& connection,
                                            const MirrorParts& parts,
                                            Scrutiny scrutiny) {
  sqlite3* db = connection.db();
  FC_ASSIGN_OR_RETURN(const auto entry,
                      FindTable(db, parts.mirror.database, parts.source));
  if (parts.source.empty() || !entry) return "its source or a trigger is gone";
  FC_ASSIGN_OR_RETURN(SourceTable source, DescribeSource(db, *entry));
  FC_ASSIGN_OR_RETURN(const auto schema,
                      SchemaOf(*connection.Table(parts.mirror)));
  FC_ASSIGN_OR_RETURN(std::string fault,
                      FindSchemaFault(db, parts, source.schema, *schema));
  if (!fault.empty() || scrutiny == Scrutiny::kSchema) return fault;
  // The source may have gained columns, and renamed some.
  source.schema.columns.resize(schema->columns.size());
  return FindRowFault(db, source, parts.mirror, *schema, scrutiny);
}

bool IsComparingMirror(sqlite3* db) {
  return AnyRunningStatement(db, [](sqlite3_stmt* statement) {
    const char* text = sqlite3_sql(statement);
    return text != nullptr && absl::StartsWith(text, kComparisonMark);
  });
}

std::string MirrorRemedy(const TableName& mirror) {
  return absl::StrCat("call ", UnmirrorCall(mirror), " and make it again");
}

}  // namespace firecrest::ext

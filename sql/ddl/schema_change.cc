#include "sql/ddl/schema_change.h"

#include <utility>

#include "sql/text/token_reader.h"

namespace firecrest::sql {
namespace {

using Kind = SchemaChange::Kind;

ObjectName ReadTarget(TokenReader& reader) {
  if (reader.Accept("IF")) {
    reader.Accept("NOT");
    reader.Expect("EXISTS");
  }
  ObjectName object = {.name = reader.ExpectName("a name")};
  if (reader.Accept("."))
    object.database = std::exchange(object.name, reader.ExpectName("a name"));
  return object;
}

std::optional<SchemaChange> ReadAlteration(TokenReader& reader) {
  ObjectName table = ReadTarget(reader);
  if (reader.AcceptSequence({"RENAME", "TO"}))
    return SchemaChange{Kind::kRenameTable, table, reader.ExpectName("a name")};
  if (reader.Accept("DROP")) return SchemaChange{Kind::kDropColumn, table};
  if (!reader.Accept("ADD")) return std::nullopt;
  for (; !reader.AtEnd(); reader.Next()) {
    if (reader.At("AS") && reader.Peek(1).Is("("))
      return SchemaChange{Kind::kAddGeneratedColumn, table};
  }
  return std::nullopt;
}

std::optional<SchemaChange> ReadChange(TokenReader& reader) {
  if (reader.AcceptSequence({"DROP", "TABLE"}))
    return SchemaChange{Kind::kDropTable, ReadTarget(reader)};
  if (reader.AcceptSequence({"DROP", "TRIGGER"}))
    return SchemaChange{Kind::kDropTrigger, ReadTarget(reader)};
  if (reader.AcceptSequence({"CREATE", "TRIGGER"}))
    return SchemaChange{Kind::kCreateTrigger, ReadTarget(reader)};
  return reader.AcceptSequence({"ALTER", "TABLE"}) ? ReadAlteration(reader)
                                                   : std::nullopt;
}

}  // namespace

std::optional<SchemaChange> ReadSchemaChange(absl::string_view statement) {
  if (!TokenAt(statement, TokenAt(statement, 0).end())
           .IsAny({"TABLE", "TRIGGER"}))
    return std::nullopt;
  TokenReader reader(statement, "the statement");
  std::optional<SchemaChange> change = ReadChange(reader);
  return reader.ok() ? change : std::nullopt;
}

}  // namespace firecrest::sql

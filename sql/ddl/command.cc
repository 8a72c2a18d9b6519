#include "sql/ddl/command.h"

#include <utility>

#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "btree/status.h"
#include "sql/ddl/keywords.h"
#include "sql/text/names.h"

namespace firecrest::sql {
namespace {

ObjectName ReadObjectName(TokenReader& reader, absl::string_view what) {
  ObjectName object;
  object.name = ExpectIdentifier(reader, what);
  if (reader.Accept(".")) {
    object.database =
        std::exchange(object.name, ExpectIdentifier(reader, what));
  }
  return object;
}

std::string ReadRest(TokenReader& reader, absl::string_view what) {
  const size_t first = reader.position();
  if (reader.AtEnd()) reader.Expected(what);
  while (!reader.AtEnd() && !reader.At(";")) reader.Next();
  return WithPlainSpaces(reader.TextFrom(first));
}

void RefuseTableOptions(TokenReader& reader, absl::string_view table) {
  if (reader.At("WITHOUT")) {
    reader.Refuse(absl::StrCat(
        "table ", table,
        ": WITHOUT ROWID is not supported, because Firecrest's indices are "
        "sets of rowids; remove it, and the primary key still holds"));
  } else if (reader.At("STRICT")) {
    reader.Refuse(absl::StrCat(
        "table ", table,
        ": STRICT is not supported in a virtual table; remove it, and use "
        "CHECK (typeof(column) = ...) where the type matters"));
  }
}

CreateTable ReadCreateTable(TokenReader& reader, bool temporary) {
  CreateTable create;
  create.if_not_exists = reader.AcceptSequence({"IF", "NOT", "EXISTS"});
  create.table = ReadObjectName(reader, "a table name");
  if (temporary) {
    if (!create.table.database.empty() &&
        !absl::EqualsIgnoreCase(create.table.database, "temp")) {
      reader.Refuse("temporary table name must be unqualified");
    }
    create.table.database = "temp";
  }
  if (reader.Accept("AS")) {
    create.select = ReadRest(reader, "a query");
    return create;
  }
  const size_t first = reader.position();
  reader.SkipParentheses();
  if (reader.ok()) {
    const absl::string_view list = reader.TextFrom(first);
    create.arguments = WithPlainSpaces(list.substr(1, list.size() - 2));
  }
  RefuseTableOptions(reader, create.table.name);
  return create;
}

CreateIndex ReadCreateIndex(TokenReader& reader, bool unique, bool descending) {
  CreateIndex create;
  create.if_not_exists = reader.AcceptSequence({"IF", "NOT", "EXISTS"});
  ObjectName index = ReadObjectName(reader, "an index name");
  reader.Expect("ON");
  create.table = {std::move(index.database),
                  ExpectIdentifier(reader, "a table name")};
  create.index.name = std::move(index.name);
  create.index.unique = unique;
  create.is_firebird = reader.Accept("COMPUTED");
  if (create.is_firebird) reader.Accept("BY");
  reader.Expect("(");
  create.index.parts = ReadKeyParts(reader, descending);
  reader.Expect(")");
  create.index.condition = ReadIndexCondition(reader);
  return create;
}

Command ReadCreate(TokenReader& reader) {
  const bool temporary = reader.AcceptAny({"TEMP", "TEMPORARY"});
  if (reader.Accept("TABLE")) return ReadCreateTable(reader, temporary);
  const bool unique = reader.Accept("UNIQUE");
  const bool descending = reader.Peek().IsAny({"DESC", "DESCENDING"});
  const bool directed =
      reader.AcceptAny({"ASC", "ASCENDING", "DESC", "DESCENDING"});
  if (temporary || !reader.Accept("INDEX")) return OtherStatement{};
  CreateIndex create = ReadCreateIndex(reader, unique, descending);
  create.is_firebird |= directed;
  return create;
}

RenameColumn ReadRename(TokenReader& reader, ObjectName table) {
  RenameColumn rename = {std::move(table),
                         ExpectIdentifier(reader, "a column name")};
  reader.Expect("TO");
  rename.new_name = std::string(reader.Peek().text);
  ExpectIdentifier(reader, "a column name");
  return rename;
}

Command ReadAlterTable(TokenReader& reader) {
  ObjectName table = ReadObjectName(reader, "a table name");
  if (reader.Accept("ADD")) {
    if (reader.Peek().IsAny(
            {"CONSTRAINT", "PRIMARY", "UNIQUE", "CHECK", "FOREIGN", "INDEX"}))
      return AddConstraint{std::move(table), ReadRest(reader, "a constraint")};
    reader.Accept("COLUMN");
    return AddColumn{std::move(table), ReadRest(reader, "a column")};
  }
  if (reader.AcceptSequence({"DROP", "CONSTRAINT"}))
    return DropConstraint{std::move(table),
                          ExpectIdentifier(reader, "a constraint name")};
  const Token& verb = reader.Next();
  reader.Accept("COLUMN");
  if (verb.Is("DROP"))
    return DropColumn{std::move(table),
                      ExpectIdentifier(reader, "a column name")};
  // Firebird renames with ALTER.
  if (verb.IsAny({"RENAME", "ALTER"}) && reader.Peek(1).Is("TO"))
    return ReadRename(reader, std::move(table));
  return OtherStatement{};
}

Command ReadCommand(TokenReader& reader) {
  if (reader.Accept("CREATE")) return ReadCreate(reader);
  if (reader.AcceptSequence({"DROP", "INDEX"})) {
    const bool if_exists = reader.AcceptSequence({"IF", "EXISTS"});
    return DropIndex{ReadObjectName(reader, "an index name"), if_exists};
  }
  if (reader.AcceptSequence({"ALTER", "INDEX"})) {
    AlterIndex alter{ReadObjectName(reader, "an index name"),
                     reader.Accept("ACTIVE")};
    if (!alter.active && !reader.Accept("INACTIVE")) {
      reader.Expected("ACTIVE or INACTIVE");
    }
    return alter;
  }
  if (reader.AcceptSequence({"SET", "STATISTICS"})) {
    if (!reader.Accept("INDEX")) return SetStatistics{};
    return SetStatistics{ReadObjectName(reader, "an index name")};
  }
  if (reader.AcceptSequence({"ALTER", "TABLE"})) return ReadAlterTable(reader);
  return OtherStatement{};
}

}  // namespace

const ObjectName* AlteredTable(const Command& command) {
  if (std::holds_alternative<CreateTable>(command)) return nullptr;
  return std::visit(
      [](const auto& kind) -> const ObjectName* {
        if constexpr (requires { kind.table; }) return &kind.table;
        return nullptr;
      },
      command);
}

std::vector<std::string> Recreation(absl::string_view statement) {
  if (!TokenAt(statement, 0).IsAny({"RECREATE", "CREATE"})) return {};
  TokenReader reader(statement, "the statement");
  const bool recreates = reader.Accept("RECREATE");
  if (!recreates && !reader.AcceptSequence({"CREATE", "OR", "ALTER"}))
    return {};
  const Token& kind = reader.Next();
  const ObjectName object = ReadObjectName(reader, "a name");
  if (!reader.ok() || !(kind.Is("VIEW") || (recreates && kind.Is("TABLE"))))
    return {};
  return {absl::StrCat(
              "DROP ", kind.text, " IF EXISTS ",
              QuoteName(object.database.empty() ? "main" : object.database),
              ".", QuoteName(object.name)),
          absl::StrCat("CREATE ", statement.substr(kind.offset))};
}

absl::StatusOr<Command> ParseCommand(absl::string_view statement) {
  // Spares a long INSERT the tokenizing.
  if (!TokenAt(statement, 0).IsAny({"CREATE", "DROP", "ALTER", "SET"})) {
    return OtherStatement{};
  }
  TokenReader reader(statement, "the statement");
  Command command = ReadCommand(reader);
  if (!std::holds_alternative<OtherStatement>(command)) reader.ExpectEnd();
  FC_RETURN_IF_ERROR(reader.status());
  return command;
}

}  // namespace firecrest::sql

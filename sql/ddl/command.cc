#include "sql/ddl/command.h"

#include <utility>

#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "btree/status.h"
#include "sql/ddl/keywords.h"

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
  reader.Expect("(");
  create.index.parts = ReadKeyParts(reader, descending);
  reader.Expect(")");
  create.index.partial = reader.Accept("WHERE");
  if (create.index.partial) ReadRest(reader, "a condition");
  return create;
}

Command ReadCreate(TokenReader& reader) {
  const bool temporary = reader.AcceptAny({"TEMP", "TEMPORARY"});
  if (reader.Accept("TABLE")) return ReadCreateTable(reader, temporary);
  const bool unique = reader.Accept("UNIQUE");
  const bool descending = !reader.AcceptAny({"ASC", "ASCENDING"}) &&
                          reader.AcceptAny({"DESC", "DESCENDING"});
  if (temporary || !reader.Accept("INDEX")) return OtherStatement{};
  return ReadCreateIndex(reader, unique, descending);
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
  if (reader.AcceptSequence({"ALTER", "TABLE"})) {
    ObjectName table = ReadObjectName(reader, "a table name");
    if (!reader.Accept("ADD")) return OtherStatement{};
    reader.Accept("COLUMN");
    return AddColumn{std::move(table), ReadRest(reader, "a column")};
  }
  return OtherStatement{};
}

}  // namespace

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

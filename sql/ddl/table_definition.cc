#include "sql/ddl/table_definition.h"

#include <algorithm>
#include <string>
#include <utility>
#include <vector>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "btree/status.h"
#include "sql/ddl/definition_text.h"
#include "sql/ddl/index_definition.h"
#include "sql/ddl/keywords.h"
#include "sql/text/character_set.h"
#include "sql/text/names.h"
#include "sql/text/token_reader.h"

namespace firecrest::sql {
namespace {

using btree::Index;

// A key waits until all columns are known.
struct PendingKey {
  IndexDefinition definition;
  Index::Origin origin = Index::Origin::kIndex;
  bool autoincrement = false;
  std::string constraint;  // As in Index.
  // SQLite's quirk: the column constraint PRIMARY KEY DESC makes no rowid
  // alias.
  bool may_alias_rowid = true;
};

// The tokens of `sql` apart from parentheses and signs.
std::vector<Token> Operands(absl::string_view sql) {
  std::vector<Token> tokens = Tokenize(sql);
  std::erase_if(tokens, [](const Token& token) {
    return token.kind == Token::Kind::kEnd || token.IsAny({"(", ")", "+", "-"});
  });
  return tokens;
}

bool IsClock(const Token& token) {
  return token.IsAny({"CURRENT_TIME", "CURRENT_DATE", "CURRENT_TIMESTAMP"});
}

bool IsConstant(absl::string_view default_sql) {
  const std::vector<Token> tokens = Operands(default_sql);
  return std::none_of(tokens.begin(), tokens.end(), IsClock) &&
         (tokens.size() <= 1 || tokens[0].Is("CAST"));
}

bool SameKey(const Index& a, const Index& b) {
  return std::equal(a.parts.begin(), a.parts.end(), b.parts.begin(),
                    b.parts.end(), [](const auto& x, const auto& y) {
                      return x.column == y.column && x.collation == y.collation;
                    });
}

class TableParser {
 public:
  TableParser(btree::Schema schema, absl::string_view table,
              absl::string_view text)
      : text_(WithPlainSpaces(text)),
        reader_(text_, "the table definition"),
        table_(table),
        schema_(std::move(schema)) {}

  absl::StatusOr<btree::Schema> ParseTable() && {
    ReadTable();
    return std::move(*this).Finish();
  }

  absl::StatusOr<btree::Schema> ParseStoredTable() && {
    takes_keywords_ = true;
    return std::move(*this).ParseTable();
  }

  std::vector<std::string> Refusals() && {
    ReadTable();
    return std::move(refusals_);
  }

  absl::StatusOr<btree::Schema> ParseAddedColumn(bool has_rows) && {
    ReadColumn();
    reader_.ExpectEnd();
    const btree::Column& column = schema_.columns.back();
    if (!keys_.empty()) {
      reader_.Refuse(keys_[0].origin == Index::Origin::kPrimaryKey
                         ? "Cannot add a PRIMARY KEY column"
                         : "Cannot add a UNIQUE column");
    } else if (has_rows && column.not_null && column.default_sql.empty() &&
               !column.is_computed()) {
      reader_.Refuse("Cannot add a NOT NULL column with default value NULL");
    } else if (has_rows && !IsConstant(column.default_sql)) {
      reader_.Refuse("Cannot add a column with non-constant default");
    }
    Note(reader_.status());
    RefuseNullableDefaults();
    return std::move(*this).Finish();
  }

  absl::StatusOr<btree::Schema> ParseAddedConstraint() && {
    has_primary_key_ =
        std::ranges::count(schema_.indices, Index::Origin::kPrimaryKey,
                           &Index::origin) > 0;
    const size_t checks = schema_.checks.size();
    ReadTableConstraint();
    if (keys_.empty() && schema_.checks.size() == checks && refusals_.empty())
      reader_.Expected("PRIMARY KEY, UNIQUE or CHECK");
    reader_.ExpectEnd();
    Note(reader_.status());
    for (PendingKey& key : keys_) {
      key.may_alias_rowid = false;
      if (key.origin == Index::Origin::kIndex)
        Refuse("ALTER TABLE adds no index; write CREATE INDEX");
      if (refusals_.empty()) Note(AddKey(key));
    }
    return std::move(*this).Finish();
  }

 private:
  std::string ReadName(absl::string_view what) {
    return takes_keywords_ ? reader_.ExpectName(what)
                           : ExpectIdentifier(reader_, what);
  }

  // For the places where SQLite takes fewer words still.
  void RefuseKeywordAs(absl::string_view what) {
    if (!takes_keywords_ && IsReservedInType(reader_.Peek()))
      RefuseKeyword(reader_, what);
  }

  void ReadTable() {
    do {
      if (!AtTableConstraint()) {
        ReadColumn();
        continue;
      }
      constraint_name_.clear();
      while (AtTableConstraint()) ReadTableConstraint();
    } while (reader_.Accept(","));
    if (!reader_.AtEnd()) reader_.Expected("a constraint or \",\"");
    if (schema_.columns.empty()) reader_.Expected("a column");
    if (reader_.ok() &&
        std::ranges::all_of(schema_.columns, &btree::Column::is_computed))
      Refuse("it must have at least one non-generated column");
    Note(reader_.status());
    if (!reader_.ok()) return;
    for (const PendingKey& key : keys_) Note(AddKey(key));
    RefuseNullableDefaults();
  }

  // Unlike the reader's errors, a refusal lets reading go on.
  void Refuse(absl::string_view reason) { refusals_.emplace_back(reason); }

  void Note(const absl::Status& status) {
    if (!status.ok()) Refuse(status.message());
  }

  bool AtTableConstraint() const {
    return reader_.Peek().IsAny(
        {"CONSTRAINT", "PRIMARY", "UNIQUE", "CHECK", "FOREIGN", "INDEX"});
  }

  bool AtColumnConstraint() const {
    return reader_.Peek().IsAny({"CONSTRAINT", "PRIMARY", "NOT", "NULL",
                                 "UNIQUE", "CHECK", "DEFAULT", "COLLATE",
                                 "REFERENCES", "AS", "DEFERRABLE"}) ||
           (reader_.At("GENERATED") &&
            reader_.Peek(1).IsAny({"ALWAYS", "BY"})) ||
           (reader_.At("COMPUTED") && reader_.Peek(1).Is("BY"));
  }

  void ReadColumn() {
    btree::Column column;
    column.name = ReadName("a column name");
    if (schema_.FindColumn(column.name)) {
      reader_.Refuse(absl::StrCat("duplicate column name: ", column.name));
    }
    Note(CheckColumnName(column.name));
    ReadType(column);
    constraint_name_.clear();
    AcceptCharacterSet(reader_);
    while (AtColumnConstraint() || reader_.At("GENERATED"))
      ReadColumnConstraint(column);
    if (column.is_computed() && !column.default_sql.empty())
      Refuse(absl::StrCat(
          "cannot use DEFAULT on a generated column; remove that of ",
          column.name));
    schema_.columns.push_back(std::move(column));
  }

  void ReadType(btree::Column& column) {
    const size_t first = reader_.position();
    while (reader_.Peek().is_name() && !AtColumnConstraint() &&
           !AtCharacterSet(reader_) &&
           !reader_.Peek().IsAny({"AUTOINCREMENT", "INDEX", "ON", "FOREIGN"})) {
      RefuseKeywordAs("a type");
      reader_.Next();
    }
    if (reader_.position() > first && reader_.Accept("(")) {
      ReadSignedNumber();
      if (reader_.Accept(",")) ReadSignedNumber();
      reader_.Expect(")");
    }
    column.declared_type = std::string(reader_.TextFrom(first));
    column.affinity = btree::AffinityOfType(column.declared_type);
    for (const Token& token : Tokenize(column.declared_type)) {
      const std::string words = absl::StrCat(" ", token.Unquoted(), " ");
      if (absl::StrContains(absl::AsciiStrToUpper(words), " HIDDEN ")) {
        Refuse(absl::StrCat(
            "column ", column.name,
            ": the word HIDDEN in a type would hide the column; remove it"));
      }
    }
  }

  void ReadSignedNumber() {
    reader_.AcceptAny({"+", "-"});
    if (reader_.Peek().kind != Token::Kind::kNumber)
      reader_.Expected("a number");
    reader_.Next();
  }

  // Returns the name written just here. For a CHECK, SQLite keeps using the
  // latest one until the next comma.
  std::string ReadConstraintName() {
    if (!reader_.Accept("CONSTRAINT")) return "";
    return constraint_name_ = ReadName("a constraint name");
  }

  void ReadColumnConstraint(btree::Column& column) {
    PendingKey key;
    key.definition.name = ReadConstraintName();
    if (ReadKeyWords(key)) {
      const bool descending = !reader_.Accept("ASC") && reader_.Accept("DESC");
      key.definition.parts = {{column.name, "", descending, false}};
      key.may_alias_rowid = !descending;
      ReadConflictClause();
      key.autoincrement = reader_.Accept("AUTOINCREMENT");
      ReadUsingIndex(key);
      keys_.push_back(std::move(key));
    } else if (reader_.AcceptSequence({"NOT", "NULL"})) {
      column.not_null = true;
      ReadConflictClause();
    } else if (reader_.Accept("NULL")) {
      ReadConflictClause();
    } else if (reader_.Accept("CHECK")) {
      ReadCheck();
    } else if (reader_.Accept("DEFAULT")) {
      column.default_sql = ReadDefault();
    } else if (reader_.Accept("COLLATE")) {
      RefuseKeywordAs("a collation");
      column.collation_name = reader_.ExpectName("a collation");
      column.collation = btree::CollationNamed(column.collation_name);
    } else if (reader_.Peek().IsAny({"GENERATED", "AS", "COMPUTED"})) {
      ReadGenerated(column);
    } else if (reader_.At("REFERENCES")) {
      RefuseForeignKey(absl::StrCat("column ", column.name));
    } else if (reader_.Peek().IsAny({"NOT", "DEFERRABLE"})) {
      reader_.Expected("a constraint");
    }
  }

  void ReadTableConstraint() {
    PendingKey key;
    key.definition.name = ReadConstraintName();
    if (reader_.At("INDEX") ||
        (reader_.At("UNIQUE") && reader_.Peek(1).Is("INDEX"))) {
      key.definition.unique = reader_.Accept("UNIQUE");
      reader_.Next();
      key.definition.name = ReadName("an index name");
      ReadKeyColumns(std::move(key));
    } else if (ReadKeyWords(key)) {
      ReadKeyColumns(std::move(key));
    } else if (reader_.Accept("CHECK")) {
      ReadCheck();
    } else if (const size_t first = reader_.position();
               reader_.AcceptSequence({"FOREIGN", "KEY"})) {
      reader_.SkipParentheses();
      RefuseForeignKey(reader_.TextFrom(first));
    } else if (reader_.At("FOREIGN")) {
      reader_.Expected("FOREIGN KEY");
    }
    ReadConflictClause();
  }

  bool ReadKeyWords(PendingKey& key) {
    if (reader_.Accept("PRIMARY")) {
      reader_.Expect("KEY");
      key.origin = Index::Origin::kPrimaryKey;
    } else if (reader_.Accept("UNIQUE")) {
      key.origin = Index::Origin::kUniqueConstraint;
    } else {
      return false;
    }
    key.definition.unique = true;
    return true;
  }

  void ReadKeyColumns(PendingKey key) {
    reader_.Expect("(");
    key.definition.parts = ReadKeyParts(reader_);
    key.autoincrement = reader_.Accept("AUTOINCREMENT");
    reader_.Expect(")");
    if (key.origin == Index::Origin::kIndex) {
      key.definition.condition = ReadIndexCondition(reader_);
    } else {
      ReadUsingIndex(key);
    }
    keys_.push_back(std::move(key));
  }

  void ReadUsingIndex(PendingKey& key) {
    if (!reader_.Accept("USING")) return;
    const bool descending = !reader_.AcceptAny({"ASC", "ASCENDING"}) &&
                            reader_.AcceptAny({"DESC", "DESCENDING"});
    for (IndexDefinition::Part& part : key.definition.parts)
      part.descending |= descending;
    reader_.Expect("INDEX");
    key.constraint =
        std::exchange(key.definition.name, ReadName("an index name"));
    if (absl::EqualsIgnoreCase(key.constraint, key.definition.name))
      key.constraint.clear();
  }

  void ReadConflictClause() {
    if (!reader_.AcceptSequence({"ON", "CONFLICT"}) ||
        reader_.Accept("ABORT")) {
      return;
    }
    if (!reader_.Peek().IsAny({"ROLLBACK", "FAIL", "IGNORE", "REPLACE"})) {
      reader_.Expected("a conflict mode");
    }
    const std::string mode = absl::AsciiStrToUpper(reader_.Next().text);
    if (!reader_.ok()) return;
    Refuse(absl::StrCat(
        "ON CONFLICT ", mode,
        " is not supported, because a virtual table cannot tell a statement "
        "without a conflict mode from OR ABORT; write INSERT OR ",
        mode, " or UPDATE OR ", mode));
  }

  void ReadGenerated(btree::Column& column) {
    if (column.is_computed())
      Refuse(absl::StrCat("column ", column.name,
                          " has two expressions; remove one"));
    if (!reader_.AcceptSequence({"COMPUTED", "BY"})) {
      if (reader_.AcceptSequence({"GENERATED", "ALWAYS", "AS", "IDENTITY"}) ||
          reader_.AcceptSequence({"GENERATED", "BY"})) {
        reader_.Refuse(
            "Firebird's identity columns are not supported; write INTEGER "
            "PRIMARY KEY");
      }
      reader_.AcceptSequence({"GENERATED", "ALWAYS"});
      reader_.Expect("AS");
    }
    column.expression = WithoutQualifiers(ReadExpression("generated columns"));
    const bool stored = !reader_.Accept("VIRTUAL") && reader_.Accept("STORED");
    column.origin = stored ? btree::Column::Origin::kStored
                           : btree::Column::Origin::kVirtual;
  }

  void RefuseForeignKey(absl::string_view child) {
    Refuse(absl::StrCat(
        child,
        ": REFERENCES is not supported, because SQLite enforces no foreign "
        "keys on virtual tables; remove it and index the column instead"));
    reader_.Expect("REFERENCES");
    reader_.ExpectName("a table name");
    if (reader_.At("(")) reader_.SkipParentheses();
    while (reader_.AcceptAny({"ON", "MATCH"})) {
      if (reader_.AcceptAny({"DELETE", "UPDATE", "INSERT"})) {
        reader_.AcceptAny({"SET", "NO"});
      }
      reader_.Next();
    }
    if (reader_.Accept("DEFERRABLE") ||
        reader_.AcceptSequence({"NOT", "DEFERRABLE"})) {
      if (reader_.Accept("INITIALLY")) reader_.Next();
    }
  }

  // Reads "(expression)" and returns what is inside.
  absl::string_view ReadExpression(absl::string_view place) {
    const size_t first = reader_.position();
    if (reader_.Peek(1).Is(")") && reader_.Accept("(")) {
      reader_.Expected("an expression");
    }
    reader_.SkipParentheses();
    const std::vector<Token>& tokens = reader_.tokens();
    for (size_t i = first; reader_.ok() && i < reader_.position(); ++i) {
      if (tokens[i].IsAny({"SELECT", "VALUES"}) ||
          (tokens[i].Is("IN") && !tokens[i + 1].Is("("))) {
        reader_.Refuse(absl::StrCat("subqueries prohibited in ", place));
      } else if (tokens[i].kind == Token::Kind::kParameter) {
        reader_.Refuse(absl::StrCat("parameters prohibited in ", place));
      }
    }
    if (!reader_.ok()) return {};
    const size_t begin = tokens[first + 1].offset;
    return reader_.source().substr(
        begin, tokens[reader_.position() - 2].end() - begin);
  }

  void ReadCheck() {
    const absl::string_view text = ReadExpression("CHECK constraints");
    schema_.checks.push_back(
        {constraint_name_, std::string(text), WithoutQualifiers(text)});
  }

  std::string ReadDefault() {
    const size_t first = reader_.position();
    if (reader_.At("(")) {
      ReadExpression("DEFAULT values");
    } else {
      reader_.AcceptAny({"+", "-"});
      const Token& value = reader_.Peek();
      if (!value.IsAny({"NULL", "INDEXED"})) RefuseKeywordAs("a default value");
      if (value.is_name() && !IsClock(value) &&
          !value.IsAny({"NULL", "TRUE", "FALSE"}) &&
          reader_.position() == first) {
        return QuoteString(reader_.Next().Unquoted());  // A name means itself.
      }
      if (!value.is_name() && value.kind != Token::Kind::kNumber &&
          value.kind != Token::Kind::kBlob) {
        reader_.Expected("a default value");
      }
      reader_.Next();
    }
    const absl::string_view text = reader_.TextFrom(first);
    const std::vector<Token> operands = Operands(text);
    const bool null = operands.size() == 1 && operands[0].Is("NULL");
    return null ? "" : std::string(text);
  }

  absl::Status AddKey(const PendingKey& key) {
    if (key.origin != Index::Origin::kIndex &&
        std::ranges::any_of(key.definition.parts,
                            &IndexDefinition::Part::is_expression)) {
      return absl::InvalidArgumentError(
          "expressions prohibited in PRIMARY KEY and UNIQUE constraints; write "
          "a UNIQUE INDEX");
    }
    FC_ASSIGN_OR_RETURN(Index index, ResolveIndex(key.definition, schema_));
    index.origin = key.origin;
    index.constraint = key.constraint;
    if (key.origin == Index::Origin::kPrimaryKey) {
      FC_RETURN_IF_ERROR(MakePrimary(key, index));
    }
    if (key.autoincrement && !index.is_rowid()) {
      return absl::InvalidArgumentError(
          "AUTOINCREMENT is only allowed on an INTEGER PRIMARY KEY");
    }
    if (index.name.empty() && key.origin != Index::Origin::kIndex) {
      if (IsRedundant(index)) return absl::OkStatus();
      Name(index);
    } else if (schema_.FindIndex(index.name)) {
      return absl::InvalidArgumentError(
          absl::StrCat("index ", index.name, " already exists"));
    }
    schema_.indices.push_back(std::move(index));
    return absl::OkStatus();
  }

  absl::Status MakePrimary(const PendingKey& key, Index& index) {
    if (std::exchange(has_primary_key_, true)) {
      return absl::InvalidArgumentError(absl::StrCat(
          "table ", QuoteName(table_), " has more than one primary key"));
    }
    for (const btree::KeyPart& part : index.parts) {
      if (schema_.columns[part.column].is_computed())
        return absl::InvalidArgumentError(
            "generated columns cannot be part of the PRIMARY KEY; write "
            "UNIQUE");
    }
    const int column = index.parts[0].column;
    const std::vector<Token> type =
        Tokenize(schema_.columns[column].declared_type);
    if (index.parts.size() == 1 && key.may_alias_rowid && type.size() == 2 &&
        absl::EqualsIgnoreCase(type[0].Unquoted(), "INTEGER")) {
      schema_.rowid_alias = column;
      schema_.autoincrement = key.autoincrement;
      schema_.columns[column].default_sql.clear();  // SQLite never applies it.
      index.parts[0] = {.column = btree::kRowidColumn};
    }
    return absl::OkStatus();
  }

  bool IsRedundant(const Index& index) const {
    return index.origin == Index::Origin::kUniqueConstraint &&
           std::any_of(schema_.indices.begin(), schema_.indices.end(),
                       [&index](const Index& other) {
                         return other.origin != Index::Origin::kIndex &&
                                SameKey(index, other);
                       });
  }

  void Name(Index& index) const {
    const std::string stem = schema_.AutomaticName(index, table_);
    index.name = stem;
    for (int n = 2; schema_.FindIndex(index.name); ++n) {
      index.name = absl::StrCat(stem, "_", n);
    }
    index.auto_named = index.name == stem;
  }

  void RefuseNullableDefaults() {
    for (const btree::Column& column : schema_.columns) {
      if (column.not_null || column.default_sql.empty()) continue;
      Refuse(absl::StrCat(
          "column ", column.name,
          " has a DEFAULT but allows NULL, and a virtual table cannot tell an "
          "omitted value from NULL; add NOT NULL or remove the DEFAULT"));
    }
  }

  absl::StatusOr<btree::Schema> Finish() && {
    if (!refusals_.empty()) return absl::InvalidArgumentError(refusals_[0]);
    return std::move(schema_);
  }

  const std::string text_;
  TokenReader reader_;
  absl::string_view table_;
  btree::Schema schema_;
  std::vector<PendingKey> keys_;
  std::vector<std::string> refusals_;
  std::string constraint_name_;
  bool has_primary_key_ = false;
  bool takes_keywords_ = false;
};

}  // namespace

absl::StatusOr<btree::Schema> ParseTableDefinition(
    absl::string_view table, absl::string_view arguments) {
  return TableParser({}, table, arguments).ParseTable();
}

absl::StatusOr<btree::Schema> ParseStoredDefinition(
    absl::string_view table, absl::string_view arguments) {
  return TableParser({}, table, arguments).ParseStoredTable();
}

std::vector<std::string> TableRefusals(absl::string_view table,
                                       absl::string_view arguments) {
  return TableParser({}, table, arguments).Refusals();
}

absl::Status CheckColumnName(absl::string_view name) {
  const std::string lower = absl::AsciiStrToLower(name);
  if (lower != "rdb$plan" && lower != "rdb$operands" && lower != "rdb$db_key" &&
      !absl::StartsWith(lower, "rdb$("))
    return absl::OkStatus();
  return absl::InvalidArgumentError(
      absl::StrCat("column ", name,
                   ": that name is reserved for a hidden column; rename it"));
}

absl::StatusOr<btree::Schema> WithConstraint(btree::Schema schema,
                                             absl::string_view table,
                                             absl::string_view definition) {
  return TableParser(std::move(schema), table, definition)
      .ParseAddedConstraint();
}

absl::StatusOr<btree::Schema> WithColumn(btree::Schema schema,
                                         absl::string_view table,
                                         absl::string_view definition,
                                         bool has_rows) {
  return TableParser(std::move(schema), table, definition)
      .ParseAddedColumn(has_rows);
}

}  // namespace firecrest::sql

#include "sql/ddl/unsupported.h"

#include <vector>

#include "absl/strings/str_cat.h"
#include "sql/text/token_reader.h"

namespace firecrest::sql {
namespace {

struct Feature {
  absl::string_view word;
  absl::string_view name;
  absl::string_view remedy;
};

constexpr absl::string_view kUseRowid = "use an INTEGER PRIMARY KEY";
constexpr absl::string_view kUseProgram =
    "move the logic to a view or to the application";
constexpr absl::string_view kUseFileRights =
    "use the file's permissions or an authorizer";
constexpr Feature kGenerators = {"GENERATOR", "generators", kUseRowid};

// By the word after CREATE, ALTER and the like.
constexpr Feature kObjects[] = {
    {"DOMAIN", "domains", "write the type and its constraints in each column"},
    kGenerators,
    {"SEQUENCE", "sequences", kUseRowid},
    {"PROCEDURE", "stored procedures", kUseProgram},
    {"FUNCTION", "stored functions", kUseProgram},
    {"PACKAGE", "packages", kUseProgram},
    {"BLOCK", "EXECUTE BLOCK statements", kUseProgram},
    {"EXCEPTION", "exceptions", "use RAISE in a trigger, or a CHECK"},
    {"TERM", "SET TERM commands", "end each statement with a semicolon"},
    {"GLOBAL", "global temporary tables", "write CREATE TEMP TABLE"},
    {"COLLATION", "CREATE COLLATION statements",
     "call sqlite3_create_collation"},
    {"ROLE", "roles", kUseFileRights},
    {"USER", "users", kUseFileRights}};

// By the first word.
constexpr Feature kVerbs[] = {
    {"GRANT", "privileges", kUseFileRights},
    {"REVOKE", "privileges", kUseFileRights},
    {"COMMENT", "COMMENT ON statements", "write a comment in the definition"},
    {"MERGE", "MERGE statements", "write UPDATE .. FROM and INSERT"}};

absl::Status Unsupported(const Feature& feature) {
  return absl::UnimplementedError(absl::StrCat(
      "Firebird's ", feature.name, " are not supported; ", feature.remedy));
}

}  // namespace

absl::Status NameUnsupportedFeature(absl::string_view statement) {
  TokenReader reader(statement, "the statement");
  for (const Feature& feature : kVerbs) {
    if (reader.At(feature.word)) return Unsupported(feature);
  }
  if (reader.AcceptSequence({"UPDATE", "OR", "INSERT"}))
    return Unsupported(
        {"", "UPDATE OR INSERT statements", "write INSERT OR REPLACE"});
  if (reader.AcceptAny(
          {"CREATE", "RECREATE", "ALTER", "DROP", "SET", "EXECUTE"})) {
    reader.AcceptSequence({"OR", "ALTER"});
    for (const Feature& feature : kObjects) {
      if (reader.At(feature.word)) return Unsupported(feature);
    }
  }
  for (; !reader.AtEnd(); reader.Next()) {
    if (reader.AcceptSequence({"GEN_ID", "("}) ||
        reader.AcceptSequence({"NEXT", "VALUE", "FOR"}))
      return Unsupported(kGenerators);
    if (reader.AcceptSequence({"EXTERNAL", "FILE"}))
      return Unsupported(
          {"", "external tables", "import the file into a table"});
  }
  return absl::OkStatus();
}

}  // namespace firecrest::sql

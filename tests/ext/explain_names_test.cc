// Whatever a name holds, the reader of a JSON or dot plan gets it as a name.
// SQLite's JSON functions and Graphviz itself are those readers.

#include <cstdlib>
#include <fstream>
#include <sstream>
#include <string>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_replace.h"
#include "gmock/gmock.h"
#include "gtest/gtest.h"
#include "tests/support/connection.h"
#include "tests/support/temp_directory.h"

namespace firecrest::test {
namespace {

struct OddName {
  std::string name;
  std::string in_json = name;
  std::string in_picture = in_json;
};

void PrintTo(const OddName& odd, std::ostream* out) {
  *out << testing::PrintToString(odd.name.substr(0, 40));
}

// Puts `name` in quotes for $N, and the same with an ending for $A and $I.
std::string Named(absl::string_view text, const std::string& name) {
  const std::string open = "\"" + absl::StrReplaceAll(name, {{"\"", "\"\""}});
  return absl::StrReplaceAll(
      text, {{"$N", open + "\""}, {"$A", open + "a\""}, {"$I", open + "i\""}});
}

// Graphviz's own reading of `dot`, as JSON.
std::string LaidOut(const std::string& dot) {
  const TempDirectory directory;
  const std::string path = directory.File("plan");
  std::ofstream(path) << dot;
  const std::string command =
      absl::StrCat("dot -Tjson -o '", path, ".json' '", path, "'");
  // NOLINTNEXTLINE(cert-env33-c): the command holds only our own path.
  EXPECT_EQ(std::system(command.c_str()), 0);
  std::ostringstream json;
  json << std::ifstream(path + ".json").rdbuf();
  return json.str();
}

class ExplainNames : public testing::TestWithParam<OddName> {
 protected:
  ExplainNames() {
    db_.Query(
        Named("CREATE VIRTUAL TABLE $N USING firecrest($N, INDEX $I ($N))",
              GetParam().name));
  }

  std::string Explain(const char* format) {
    const std::string query =
        Named("SELECT * FROM $N $A WHERE $N = 1 PLAN ($A INDEX ($I))",
              GetParam().name);
    return db_.Value(absl::StrCat("SELECT plan_explain(", Quote(query), ", ",
                                  Quote(format), ")"));
  }

  Rows Members(const std::string& json, const char* condition) {
    return db_.Query(absl::StrCat("SELECT atom FROM json_tree(", Quote(json),
                                  ") WHERE ", condition));
  }

  Connection db_;
};

TEST_P(ExplainNames, StayNamesInJson) {
  const std::string& name = GetParam().in_json;
  EXPECT_EQ(Members(Explain("json"),
                    "key IN ('condition', 'table', 'alias', 'index')"),
            (Rows{Named("$A.$N = 1", name), name, name + "a", name + "i"}));
}

TEST_P(ExplainNames, StayNamesInPictures) {
  const std::string& name = GetParam().in_picture;
  const Rows lines = Members(LaidOut(Explain("dot")),
                             "key = 'text' AND atom NOT LIKE 'cardinality=%'");
  EXPECT_THAT(lines, testing::IsSupersetOf(
                         {Named("Table $N as $A Access By ID", name),
                          Named("Index $I Range Scan (full match)", name)}));
  EXPECT_THAT(lines,
              testing::Contains(testing::StartsWith(Named("$A.$N", name))));
}

INSTANTIATE_TEST_SUITE_P(
    Odd, ExplainNames,
    testing::Values(OddName{"a\"b'c"}, OddName{"a\\"},
                    OddName{"\\N\\G\\l\\n\\u0041"},
                    OddName{"\"]; n0 -> n0; //"}, OddName{"\"}],\"table\":\"x"},
                    OddName{"&lt;<b>{|}%s"}, OddName{"é 😀"},
                    OddName{"a name that is too long for one line of a box"},
                    OddName{std::string(9000, '.')},
                    OddName{.name = "a\nb\r\t\x01", .in_picture = "a␊b␍␉␁"},
                    OddName{.name = "a\uFFFF", .in_picture = "a\uFFFD"},
                    OddName{"caf\xE9", "caf\uFFFD"},
                    OddName{"\xED\xA0\x80-\xC0\x80-\xF0\x9F",
                            "\uFFFD\uFFFD\uFFFD-\uFFFD\uFFFD-\uFFFD\uFFFD"}));

}  // namespace
}  // namespace firecrest::test

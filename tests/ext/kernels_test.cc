// The engine's kernels beside the host's own functions.

#include <cstdlib>
#include <ctime>
#include <iostream>
#include <string>
#include <vector>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_join.h"
#include "gtest/gtest.h"
#include "tests/support/connection.h"
#include "tests/support/random.h"
#include "tests/support/twins.h"

namespace firecrest::test {
namespace {

class Kernels : public testing::Test {
 public:
  static constexpr int kSeed = 1;
  static constexpr int kRows = 3000;
  using Maker = std::string (Kernels::*)();

  Kernels() {
    std::cout << "seed " << kSeed << "\n";
    db_.Query(
        "CREATE VIRTUAL TABLE t USING firecrest(id INTEGER PRIMARY KEY, a, b, "
        "c); SELECT firecrest_config('block_rows', 0)");
    ordinary_.Query("CREATE TABLE t(id INTEGER PRIMARY KEY, a, b, c)");
  }

  void Fill(Maker a, Maker b, Maker c) {
    std::vector<std::string> rows(kRows);
    for (std::string& row : rows) {
      for (const Maker maker : {a, b, c})
        absl::StrAppend(&row, ", ",
                        random_.Percent(3) ? "NULL" : (this->*maker)());
    }
    const std::string insert = absl::StrCat(
        "INSERT INTO t VALUES (NULL", absl::StrJoin(rows, "), (NULL"), ")");
    db_.Query(insert);
    ordinary_.Query(insert);
  }

  // A kernel has to take some of the rows, too.
  void ExpectSame(const std::string& expression) {
    const std::string query = absl::StrCat("SELECT id, a, b, c, ", expression,
                                           " FROM t GROUP BY id ORDER BY id");
    const Result expected = ordinary_.Run(query);
    ASSERT_TRUE(expected.ok()) << expected.error;
    const int64_t runs = db_.EngineRuns();
    host_calls_ = 0;
    sqlite3_trace_v2(db_.handle(), SQLITE_TRACE_ROW, CountHostCall,
                     &host_calls_);
    const Result actual = RunWithPlans(db_, query);
    sqlite3_trace_v2(db_.handle(), 0, nullptr, nullptr);
    EXPECT_EQ(Difference(query, actual, expected), "") << expression;
    EXPECT_EQ(db_.EngineRuns(), runs + 1) << expression;
    EXPECT_LT(host_calls_, kRows * 9 / 10) << expression;
  }

  // The engine asks the host by statements that have one column.
  static int CountHostCall(unsigned /*event*/, void* count, void* statement,
                           void* /*unused*/) {
    if (sqlite3_column_count(static_cast<sqlite3_stmt*>(statement)) == 1)
      ++*static_cast<int*>(count);
    return 0;
  }

  std::string Damaged(std::string text) {
    if (random_.Percent(10) && !text.empty())
      text.replace(random_.Below(text.size()), random_.Below(2),
                   random_.OneOf({"", " ", "9", "-", "x", ".", "\"", ","}));
    return Quote(text);
  }

  std::string TimeText() {
    std::string text = absl::StrFormat(
        "%04d-%02d-%02d",
        random_.Percent(80) ? random_.Between(1965, 2040)
                            : random_.OneOf({0, 300, 1599, 1600, 1900, 9999}),
        random_.Between(1, 12),
        random_.OneOf({1, 28, 29, 30, 31, random_.Between(1, 28)}));
    if (random_.Percent(20)) return Damaged(text);
    const bool late = random_.Percent(15);
    absl::StrAppendFormat(&text, "%s%02d:%02d", random_.OneOf({" ", "T"}),
                          late ? 23 : random_.Below(25),
                          late ? 59 : random_.Below(60));
    if (random_.Percent(90)) {
      absl::StrAppendFormat(&text, ":%02d", late ? 59 : random_.Below(60));
      const std::string digits = absl::StrFormat(
          ".%03d%03d", random_.OneOf({998, 999, random_.Below(1000), 0}),
          random_.OneOf({499, 500, random_.Below(1000), 0}));
      text += digits.substr(0, random_.OneOf({0, 0, 2, 4, 4, 7}));
    }
    return Damaged(text + random_.OneOf({"", "", "", "Z", "+00:00", "-05:30"}));
  }

  std::string UnixTime() {
    return absl::StrCat(random_.Between(-200'000'000, 1'900'000'000),
                        random_.OneOf({"", "", ".5", ".0005", ".9996", "00"}));
  }

  std::string JulianDay() {
    return absl::StrCat(random_.Between(2'200'000, 2'600'000), ".",
                        random_.OneOf({5, random_.Below(1'000'000'000)}));
  }

  std::string Modifier() {
    if (random_.Percent(50))
      return Damaged(random_.OneOf({"start of day", "start of month",
                                    "start of year", "weekday 0", "weekday 3",
                                    "weekday 6", "localtime", "localtime"}));
    return Damaged(absl::StrCat(
        random_.OneOf({"+", "-", ""}),
        random_.Below(random_.OneOf({3, 40, 40, 20'000})), " ",
        random_.OneOf({"second", "minute", "hour", "day", "month", "year"}),
        random_.OneOf({"", "s"})));
  }

  std::string Text() {
    std::string text;
    for (int i = random_.Below(random_.OneOf({3, 9})); i > 0; --i)
      text += random_.OneOf({"61", "61", "42", "20", "20", "C3A9", "E282AC",
                             random_.OneOf({"7A", "7A", "80", "C3", "00"})});
    return absl::StrCat("CAST(x'", text, "' AS ",
                        random_.Percent(5) ? "BLOB" : "TEXT", ")");
  }

  std::string Pattern() {
    std::string pattern;
    for (int i = random_.Below(6); i > 0; --i)
      pattern += random_.OneOf({"%", "%", "%", "a", "a", "B", " ",
                                random_.OneOf({"A", "b", "z", "_", "é"})});
    return Quote(pattern);
  }
  std::string Escape() { return Quote(random_.OneOf({"!", "!", "a", "%"})); }

  std::string Position() { return absl::StrCat(random_.Between(-6, 9)); }

  std::string Number() {
    if (random_.Percent(30))
      return random_.OneOf({"-0.0", "0.49999999999999994", "4503599627370497.0",
                            "9223372036854775807", "-1e300", "'2'", "x'31'"});
    return Position() + random_.OneOf({"", "", ".0", ".5", ".4"});
  }

  std::string Json(int depth) {
    if (depth == 0)
      return random_.OneOf({"1", "-0", "-27", "0.5", "1E+2", "true", "false",
                            "null", "\"\"", "\"a b\"", "\"a\\n\\u00e9\"",
                            "12345678901234567890"});
    const bool is_object = random_.Percent(70);
    std::vector<std::string> parts(random_.Below(5));
    for (std::string& part : parts) {
      if (is_object)
        part = random_.OneOf({"\"a\":", "\"b\" : ", "\"a\":", "\"b\":",
                              random_.OneOf({"\"ab\":", "\"\\u0061\":"})});
      part += Json(random_.Below(depth));
    }
    return absl::StrCat(is_object ? "{" : "[ ", absl::StrJoin(parts, ",\n"),
                        is_object ? "} " : "]");
  }
  std::string Document() { return Damaged(Json(3)); }
  std::string Path() {
    return Quote(random_.OneOf(
        {"$", "$.a", "$.b", "$.\"a\"", "$[1]", "$.a.b", "$.b[0]", "$[0].a"}));
  }
  std::string Key() { return Quote(random_.OneOf({"a", "b", "ab", "0"})); }
  std::string JsonItem() {
    if (random_.Percent(30)) return Position() + random_.OneOf({"", "", ".5"});
    return random_.Percent(50)
               ? absl::StrCat("CAST(", Text(), " AS TEXT)")
               : Quote(random_.OneOf({"", "\"", "a\\b", "\n", "\x7f", "[1]"}));
  }

 protected:
  Random random_{kSeed};
  Connection db_;
  Connection ordinary_ = Connection::Ordinary();
  int host_calls_ = 0;
};

// Its clocks change twice a year, and it needs no file.
class InTimeZone {
 public:
  InTimeZone() {
    if (const char* zone = std::getenv("TZ")) before_ = zone;
    setenv("TZ", "NST3:30NDT,M3.2.0,M11.1.0", /*overwrite=*/1);
    tzset();
  }
  ~InTimeZone() {
    before_.empty() ? unsetenv("TZ") : setenv("TZ", before_.c_str(), 1);
    tzset();
  }

 private:
  std::string before_;
};

class DateKernels : public Kernels {
 protected:
  void ExpectSameOf(const std::string& arguments) {
    for (const char* call :
         {"date(", "time(", "datetime(", "julianday(", "unixepoch(",
          "strftime('%j %w %W %s%%', ", "strftime('%M:%f', "})
      ExpectSame(absl::StrCat(call, arguments, ")"));
  }

 private:
  InTimeZone zone_;
};

TEST_F(DateKernels, OfTexts) {
  Fill(&Kernels::TimeText, &Kernels::Modifier, &Kernels::Modifier);
  for (const char* arguments : {"a", "a, b", "a, b, c"})
    ExpectSameOf(arguments);
}

TEST_F(DateKernels, OfNumbers) {
  Fill(&Kernels::UnixTime, &Kernels::Modifier, &Kernels::JulianDay);
  for (const char* arguments : {"a, 'unixepoch'", "a, 'unixepoch', b", "c, b"})
    ExpectSameOf(arguments);
}

TEST_F(Kernels, CutTexts) {
  Fill(&Kernels::Text, &Kernels::Position, &Kernels::Position);
  for (const char* call :
       {"length(a)", "length(b)", "substr(a, b)", "substr(a, b, c)", "lower(a)",
        "upper(a)", "trim(a)", "ltrim(a)", "rtrim(a)", "a || b",
        "CAST(a AS TEXT)", "CAST(b AS TEXT)", "typeof(a)"})
    ExpectSame(call);
}

TEST_F(Kernels, SearchTexts) {
  Fill(&Kernels::Text, &Kernels::Text, &Kernels::Text);
  for (const char* call : {"instr(a, b)", "replace(a, b, c)", "a || b"})
    ExpectSame(call);
}

TEST_F(Kernels, MatchPatterns) {
  Fill(&Kernels::Text, &Kernels::Pattern, &Kernels::Escape);
  for (const char* sensitive : {"OFF", "ON"}) {
    for (Connection* db : {&db_, &ordinary_})
      db->Query(absl::StrCat("PRAGMA case_sensitive_like = ", sensitive));
    for (const char* call : {"a LIKE b", "a LIKE b ESCAPE c"}) ExpectSame(call);
  }
}

TEST_F(Kernels, OfNumbers) {
  Fill(&Kernels::Number, &Kernels::Number, &Kernels::Number);
  for (const char* call :
       {"abs(a)", "round(a)", "round(a, 0)", "a & id", "a | id", "nullif(a, b)",
        "min(a, b, c)", "max(a, b, c)"})
    ExpectSame(call);
}

TEST_F(Kernels, OfJson) {
  Fill(&Kernels::Document, &Kernels::Path, &Kernels::Key);
  const Rows malformed =
      ordinary_.Query("SELECT id FROM t WHERE NOT json_valid(a) LIMIT 100");
  EXPECT_FALSE(malformed.empty());
  for (const std::string& id : malformed) {
    const std::string query = absl::StrCat(
        "SELECT max(json_extract(a, b)) FROM t WHERE id IN (1, 2, 3, ", id,
        ")");
    EXPECT_EQ(Difference(query, RunWithPlans(db_, query), ordinary_.Run(query)),
              "");
  }
  for (Connection* db : {&db_, &ordinary_})
    db->Query("DELETE FROM t WHERE NOT json_valid(a)");
  for (const char* call : {"json_extract(a, b)", "a ->> b", "a ->> c"})
    ExpectSame(call);
}

TEST_F(Kernels, WriteJson) {
  Fill(&Kernels::JsonItem, &Kernels::JsonItem, &Kernels::Key);
  for (const char* call : {"json_quote(a)", "json_array(a, b)",
                           "json_object(ifnull(c, ''), a, 'b', b)"})
    ExpectSame(call);
}

TEST_F(Kernels, GiveWayToAnAuthorizer) {
  Fill(&Kernels::Text, &Kernels::Position, &Kernels::Position);
  const auto ignores_length = [](void*, int action, const char*,
                                 const char* name, const char*, const char*) {
    return action == SQLITE_FUNCTION && std::string(name) == "length"
               ? SQLITE_IGNORE
               : SQLITE_OK;
  };
  for (Connection* db : {&db_, &ordinary_})
    sqlite3_set_authorizer(db->handle(), ignores_length, nullptr);
  ExpectSame("length(b)");
}

}  // namespace
}  // namespace firecrest::test

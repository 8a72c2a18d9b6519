#include "tests/support/twins.h"

#include <algorithm>
#include <cstdint>

#include "absl/strings/ascii.h"
#include "absl/strings/escaping.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "tests/support/ordinary_sql.h"

namespace firecrest::test {
namespace {

std::string Contrast(const absl::AlphaNum& subject,
                     const absl::AlphaNum& firecrest,
                     const absl::AlphaNum& ordinary) {
  if (firecrest.Piece() == ordinary.Piece()) return "";
  return absl::StrCat(subject, "\n  Firecrest: ", firecrest,
                      "\n  ordinary:  ", ordinary);
}

std::string Outcome(const Result& result) {
  if (result.ok()) return "success";
  return absl::StrCat("error ", result.code, ": ", result.error);
}

std::string RowDifference(Rows firecrest, Rows ordinary, bool ordered) {
  if (!ordered) {
    std::ranges::sort(firecrest);
    std::ranges::sort(ordinary);
  }
  if (firecrest == ordinary) return "";
  const size_t first =
      std::ranges::mismatch(firecrest, ordinary).in1 - firecrest.begin();
  const auto describe = [first](const Rows& rows) {
    constexpr size_t kShownBytes = 200;
    if (first >= rows.size()) return absl::StrCat(rows.size(), " rows");
    return absl::StrCat(rows.size(), " rows, with ",
                        absl::CEscape(rows[first].substr(0, kShownBytes)));
  };
  return absl::StrCat("row ", first + 1,
                      " differs\n  Firecrest: ", describe(firecrest),
                      "\n  ordinary:  ", describe(ordinary));
}

}  // namespace

Result RunWithPlans(Connection& db, absl::string_view sql) {
  Result lowered = db.Run(absl::StrCat("SELECT plan_sql(", Quote(sql), ")"));
  return lowered.ok() ? db.Run(lowered.rows.front()) : lowered;
}

std::string Difference(absl::string_view sql, const Result& firecrest,
                       const Result& ordinary) {
  constexpr int kPrimaryCode = 0xff;
  if (firecrest.code != ordinary.code ||
      (ordinary.code & kPrimaryCode) == SQLITE_CONSTRAINT) {
    return Contrast("the outcome differs", Outcome(firecrest),
                    Outcome(ordinary));
  }
  return RowDifference(firecrest.literals, ordinary.literals, IsOrdered(sql));
}

std::string StateDifference(absl::string_view sql, const Result& result,
                            const Connection& firecrest,
                            const Connection& ordinary) {
  const auto compare = [&](absl::string_view name, auto* read) {
    return Contrast(absl::StrCat(name, " differs"), read(firecrest.handle()),
                    read(ordinary.handle()));
  };
  const auto is = [&](absl::string_view verb) {
    return result.ok() && absl::StartsWithIgnoreCase(
                              absl::StripLeadingAsciiWhitespace(sql), verb);
  };
  const bool inserts = is("INSERT") || is("REPLACE");
  std::string difference = compare("autocommit", sqlite3_get_autocommit);
  // SQLite counts the rows that it offers, even one that has been replaced.
  const bool updates = is("UPDATE") && !is("UPDATE OR REPLACE");
  if (inserts || updates || is("DELETE")) {
    difference += compare("changes()", sqlite3_changes);
  }
  if (inserts && sqlite3_changes(ordinary.handle()) > 0) {
    difference += compare("last_insert_rowid()", sqlite3_last_insert_rowid);
  }
  return difference;
}

}  // namespace firecrest::test

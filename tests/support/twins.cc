#include "tests/support/twins.h"

#include <algorithm>
#include <cstdint>

#include "absl/strings/ascii.h"
#include "absl/strings/escaping.h"
#include "absl/strings/match.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_join.h"
#include "absl/strings/str_split.h"
#include "absl/strings/strip.h"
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

// The same text for all literals that some built-in collation holds equal.
std::string Loosened(absl::string_view literal) {
  double number = 0;
  if (absl::SimpleAtod(literal, &number))
    return absl::StrFormat("%.17g", number);
  if (!absl::ConsumePrefix(&literal, "'")) return std::string(literal);
  // NOCASE stops at a zero byte.
  literal = literal.substr(0, std::min(literal.find('\0'), literal.size() - 1));
  return Quote(absl::AsciiStrToLower(
      literal.substr(0, literal.find_last_not_of(' ') + 1)));
}

Rows Loosened(Rows rows) {
  for (std::string& row : rows) {
    const std::string masked = MaskQuotes(row);
    std::vector<std::string> cells;
    for (const absl::string_view cell : absl::StrSplit(masked, '|')) {
      cells.push_back(Loosened(absl::string_view(row).substr(
          cell.data() - masked.data(), cell.size())));
    }
    row = absl::StrJoin(cells, "|");
  }
  return rows;
}

}  // namespace

Result Lower(Connection& db, absl::string_view sql) {
  return db.Run(absl::StrCat("SELECT plan_sql(", Quote(sql), ")"));
}

Result RunWithPlans(Connection& db, absl::string_view sql) {
  Result lowered = Lower(db, sql);
  return lowered.ok() ? db.Run(lowered.rows.front()) : lowered;
}

std::string Difference(absl::string_view sql, const Result& firecrest,
                       const Result& ordinary, bool loose) {
  constexpr int kPrimaryCode = 0xff;
  if (firecrest.code != ordinary.code ||
      (ordinary.code & kPrimaryCode) == SQLITE_CONSTRAINT) {
    return Contrast("the outcome differs", Outcome(firecrest),
                    Outcome(ordinary));
  }
  if (firecrest.literals == ordinary.literals) return "";
  return RowDifference(
      loose ? Loosened(firecrest.literals) : firecrest.literals,
      loose ? Loosened(ordinary.literals) : ordinary.literals,
      IsOrdered(sql) && !IsWrite(sql));
}

std::string ChangesDifference(absl::string_view sql, const Result& result,
                              const Connection& firecrest,
                              const Connection& ordinary) {
  const auto compare = [&](absl::string_view name, auto* read) {
    return Contrast(absl::StrCat(name, " differs"), read(firecrest.handle()),
                    read(ordinary.handle()));
  };
  const absl::string_view verb = result.ok() ? FromVerb(sql) : "";
  const auto is = [&](absl::string_view start) {
    return absl::StartsWithIgnoreCase(verb, start);
  };
  const bool inserts = is("INSERT") || is("REPLACE");
  std::string difference;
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

std::string StateDifference(absl::string_view sql, const Result& result,
                            const Connection& firecrest,
                            const Connection& ordinary) {
  return Contrast("autocommit differs",
                  sqlite3_get_autocommit(firecrest.handle()),
                  sqlite3_get_autocommit(ordinary.handle())) +
         ChangesDifference(sql, result, firecrest, ordinary);
}

}  // namespace firecrest::test

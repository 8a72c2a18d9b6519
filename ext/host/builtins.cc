#include "ext/host/builtins.h"

#include <algorithm>
#include <atomic>
#include <utility>

#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "btree/status.h"
#include "ext/host/errors.h"

namespace firecrest::ext {
namespace {

using btree::Collation;
using btree::Value;
using TextPair = std::pair<absl::string_view, absl::string_view>;

// They differ in case, accents, spaces, punctuation, digits and length. All are
// Latin-1, which has one order in every encoding.
constexpr TextPair kOrderedPairs[] = {
    {"a", "b"},     {"a", "A"},      {"a", "B"},    {"_", "A"},   {"_", "a"},
    {"ab", "b"},    {"ab", "ac"},    {"ab", "bb"},  {"ab", "ba"}, {"aB", "Ab"},
    {"", "a"},      {"a ", "a"},     {" a", "a"},   {"a\t", "a"}, {"a b", "ab"},
    {"a-b", "ab"},  {"a  b", "a b"}, {"a2", "a10"}, {"1", "01"},  {"9", "10"},
    {"the a", "b"}, {"é", "É"},      {"e", "é"},    {"é", "f"},   {"ä", "ae"},
    {"ß", "ss"},    {"a\u00A0", "a"}};

// Texts that only an application's collation takes for equal.
constexpr TextPair kUnequalPairs[] = {
    {"я", "Я"},  {"σ", "Σ"},       {"ı", "I"},  {"İ", "i"},
    {"Ａ", "A"}, {"e\u0301", "é"}, {"あ", "ア"}};

constexpr char kCompare[] =
    "SELECT (?1 > ?2 COLLATE BINARY) - (?1 < ?2 COLLATE BINARY), "
    "(?1 > ?2 COLLATE NOCASE) - (?1 < ?2 COLLATE NOCASE), "
    "(?1 > ?2 COLLATE RTRIM) - (?1 < ?2 COLLATE RTRIM)";

}  // namespace

// SQLite turns a pattern's prefix into a range only for its own function.
absl::StatusOr<bool> IsBuiltIn(sqlite3* db, PatternFunction function) {
  static constexpr absl::string_view kTests[] = {
      "LIKE 'a%'", "LIKE 'a%' ESCAPE '!'", "GLOB 'a*'"};
  const auto plan = QueryTexts(
      db,
      absl::StrCat(
          "EXPLAIN QUERY PLAN SELECT 1 FROM sqlite_master WHERE rowid ",
          kTests[static_cast<size_t>(function)]),
      {}, /*column=*/3);
  if (IsFatal(plan.status())) return plan.status();
  return plan.ok() && !plan->empty() &&
         absl::StartsWith(plan->front(), "SEARCH");
}

// Replacing a collation expires every prepared statement, ours too.
absl::Status Collations::Refresh() {
  const auto columns = LiftLimit(db_, SQLITE_LIMIT_COLUMN);
  const auto depth = LiftLimit(db_, SQLITE_LIMIT_EXPR_DEPTH);
  const auto variables = LiftLimit(db_, SQLITE_LIMIT_VARIABLE_NUMBER);
  if (!compare_) {
    FC_ASSIGN_OR_RETURN(compare_, Statement::Prepare(db_, kCompare));
  }
  FC_RETURN_IF_ERROR(compare_.Run());
  const int preparations = sqlite3_stmt_status(
      compare_.handle(), SQLITE_STMTSTATUS_REPREPARE, /*resetFlg=*/0);
  if (judged_at_ == preparations) return absl::OkStatus();
  static std::atomic<int64_t> generations = 0;
  generation_ = ++generations;
  judged_at_.reset();
  FC_RETURN_IF_ERROR(Judge());
  judged_at_ = preparations;
  return absl::OkStatus();
}

absl::Status Collations::Judge() {
  replaced_ = {};
  const auto try_pair = [&](const TextPair& pair, bool ordered) {
    const Value a = Value::Text(pair.first);
    const Value b = Value::Text(pair.second);
    return compare_.Run({a, b}, [&](const Statement& row) {
      for (int i = 0; i < std::ssize(replaced_); ++i) {
        const int64_t theirs = row.Column(i).integer();
        const int ours = Compare(a, b, static_cast<Collation>(i));
        replaced_[i] |=
            ordered ? theirs != std::clamp(ours, -1, 1) : theirs == 0;
      }
      return absl::OkStatus();
    });
  };
  for (const TextPair& pair : kOrderedPairs) {
    FC_RETURN_IF_ERROR(try_pair(pair, /*ordered=*/true));
  }
  for (const TextPair& pair : kUnequalPairs) {
    FC_RETURN_IF_ERROR(try_pair(pair, /*ordered=*/false));
  }
  return absl::OkStatus();
}

Collation Collations::InEffect(Collation collation) const {
  if (collation == Collation::kCustom) return collation;
  const Collation named = IsBinary(collation) ? Collation::kBinary : collation;
  return replaced_[static_cast<size_t>(named)] ? Collation::kCustom : collation;
}

}  // namespace firecrest::ext

#include "tests/support/referee.h"

#include <utility>

#include "absl/strings/match.h"
#include "tests/support/ordinary_sql.h"
#include "tests/support/statement_cache.h"
#include "tests/support/twins.h"

namespace firecrest::test {
namespace {

// The rows of an UPDATE FROM come in the order of its join, and the first that
// fails ends it.
bool FailsOtherConstraint(const Attempt& attempt, const Result& twin) {
  const auto is_constraint = [](int code) {
    return (code & 0xFF) == SQLITE_CONSTRAINT;
  };
  return absl::StartsWith(attempt.sql, "UPDATE") &&
         absl::StrContains(attempt.sql, " FROM ") &&
         is_constraint(attempt.result.code) && is_constraint(twin.code) &&
         attempt.result.error != twin.error;
}

}  // namespace

Verdict Referee::Judge(const Attempt& attempt, const Connection& firecrest,
                       Connection& twin) {
  const auto difference = [&](Connection& db, const std::string& sql) {
    const Result answer = RunWith(db, sql, {attempt.parameters});
    return Difference(sql, attempt.result, answer, attempt.loose) +
           ChangesDifference(sql, attempt.result, firecrest, db);
  };
  const auto agrees = [&](Connection& db, const std::string& sql) {
    return difference(db, sql).empty();
  };
  const bool is_write = IsWrite(attempt.sql);
  const std::optional<Write> previous = std::exchange(last_write_, {});
  if (is_write && oracle_ == Oracle::kAnyPlan)
    last_write_ = {ImageOf(twin), attempt.sql, attempt.parameters};

  const std::string fault = difference(twin, attempt.sql);
  // On older hosts plan_sql can rewrite what is too deep for SQLite's parser.
  if (attempt.result.ok() &&
      LastError(twin.handle()).error == "parser stack overflow")
    return {.unanswered = true, .apart = is_write};
  if (fault.empty())
    return {StateDifference(attempt.sql, attempt.result, firecrest, twin)};
  if (oracle_ == Oracle::kOnePlan) return {fault};
  if (FailsOtherConstraint(attempt, LastError(twin.handle())))
    return {.plan_dependent = true, .apart = true};
  const Image before = is_write ? last_write_->before : ImageOf(twin);
  if (UnderSomeOtherPlan(before, attempt.sql, agrees) ||
      (attempt.lowered && AfterAWith(before, attempt.sql, agrees))) {
    return {.plan_dependent = true, .apart = is_write};
  }
  // What a write did to the rows shows only in the statement after it.
  const auto agrees_after = [&](Connection& db, const std::string& write) {
    RunWith(db, write, {previous->parameters});
    return agrees(db, attempt.sql);
  };
  if (previous &&
      UnderSomeOtherPlan(previous->before, previous->sql, agrees_after)) {
    return {.plan_dependent = true, .apart = true};
  }
  return {.fault = fault, .apart = is_write || previous.has_value()};
}

}  // namespace firecrest::test

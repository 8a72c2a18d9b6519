// A report as data; docs/plans.md lists the fields.

#include <string>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_join.h"
#include "ext/explain/escaping.h"
#include "ext/explain/formats.h"
#include "ext/report/format.h"

namespace firecrest::ext {
namespace {

std::string JsonOrNull(const std::string& text) {
  return text.empty() ? "null" : JsonString(text);
}

void AppendJsonAdvice(std::string* json, const Advice& advice) {
  absl::StrAppendFormat(json, R"({"advice":%s,"reason":%s})",
                        JsonString(advice.sql), JsonString(advice.reason));
}

void AppendJsonStep(std::string* json, const Summary::Step& step) {
  absl::StrAppendFormat(
      json,
      R"({"advice":%s,"reason":%s,"database":%s,"statements":%d,"total_ms":%.3f})",
      JsonString(step.advice.sql), JsonString(step.advice.reason),
      JsonOrNull(step.database), step.statements, step.total);
}

void AppendJsonRunner(std::string* json, const Summary::Runner& runner) {
  const Finding& finding = runner.finding;
  absl::StrAppendFormat(
      json,
      R"({"by":"%s","calls":%d,"total_ms":%.3f,"why":%s,"example":%s,)"
      R"("plan":%s,"plan_save":%s,"advice":[%s],"tree":%s})",
      runner.is_engine ? "engine" : "sqlite", runner.calls, runner.total,
      JsonOrNull(finding.why_sqlite), JsonOrNull(finding.example),
      JsonOrNull(finding.plan), JsonOrNull(finding.save),
      absl::StrJoin(finding.advice, ",", AppendJsonAdvice),
      finding.picture.empty() ? "[]" : finding.picture);
}

void AppendJsonStatement(std::string* json,
                         const Summary::Statement& statement) {
  absl::StrAppendFormat(
      json,
      R"({"sql":%s,"calls":%d,"total_ms":%.3f,"worst_ms":%.3f,"runs":[%s]})",
      JsonString(statement.text), statement.calls, statement.total,
      statement.worst, absl::StrJoin(statement.runners, ",", AppendJsonRunner));
}

std::string JsonDocument(const Summary& summary) {
  return absl::StrFormat(
      "{\"calls\":%d,\"shapes\":%d,\"total_ms\":%.3f,\"engine_ms\":%.3f,\n"
      "\"advice\":[\n%s],\n\"statements\":[\n%s]}\n",
      summary.calls, summary.shapes, summary.total, summary.engine_total,
      absl::StrJoin(summary.steps, ",\n", AppendJsonStep),
      absl::StrJoin(summary.statements, ",\n", AppendJsonStatement));
}

}  // namespace

constexpr Format kJsonFormat = {ToJson, JsonDocument};

}  // namespace firecrest::ext

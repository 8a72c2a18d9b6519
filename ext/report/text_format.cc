// A report for a terminal.

#include <string>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_split.h"
#include "ext/explain/escaping.h"
#include "ext/explain/formats.h"
#include "ext/report/format.h"

namespace firecrest::ext {
namespace {

void AppendIndented(std::string& text, absl::string_view lines) {
  if (lines.empty()) return;
  for (const absl::string_view line : absl::StrSplit(lines, '\n'))
    absl::StrAppend(&text, "    ", PlainLine(line), "\n");
}

void AppendTextSteps(std::string& text,
                     const std::vector<Summary::Step>& steps) {
  const std::string* database = nullptr;
  for (const Summary::Step& step : steps) {
    if (database == nullptr || *database != step.database)
      absl::StrAppend(&text, "\nAdvice", step.database.empty() ? "" : " for ",
                      PlainLine(step.database), "\n");
    database = &step.database;
    AppendIndented(text, step.advice.sql + ";");
    AppendIndented(text,
                   absl::StrCat("  -- ", PlainLine(step.advice.reason), " (",
                                Counted(step.statements, "statement"), ", ",
                                ShownTime(step.total), ")"));
  }
}

void AppendTextRunner(std::string& text, const Summary::Runner& runner) {
  const Finding& finding = runner.finding;
  absl::StrAppend(&text, "  Run by ",
                  runner.is_engine ? "the engine" : "SQLite", " (",
                  Counted(runner.calls, "call"), ", ", ShownTime(runner.total),
                  ")", finding.why_sqlite.empty() ? "" : ": ",
                  PlainLine(finding.why_sqlite), "\n");
  AppendIndented(text, finding.example);
  AppendIndented(text, finding.picture);
  for (const Advice& advice : finding.advice)
    AppendIndented(text, absl::StrCat("Advice: ", advice.sql, ";"));
  AppendIndented(text,
                 finding.save.empty() ? finding.plan : finding.save + ";");
}

std::string TextDocument(const Summary& summary) {
  std::string text =
      absl::StrCat("Firecrest report: ", Counted(summary.calls, "call"), " of ",
                   Counted(summary.shapes, "statement"), " took ",
                   ShownTime(summary.total), ".\n");
  AppendTextSteps(text, summary.steps);
  int rank = 0;
  for (const Summary::Statement& statement : summary.statements) {
    absl::StrAppend(&text, "\n", ++rank, ". ", ShownTime(statement.total),
                    " in ", Counted(statement.calls, "call"), ", worst ",
                    ShownTime(statement.worst), "\n");
    AppendIndented(text, statement.text);
    for (const Summary::Runner& runner : statement.runners)
      AppendTextRunner(text, runner);
  }
  return text;
}

}  // namespace

constexpr Format kTextFormat = {ToTree, TextDocument};

}  // namespace firecrest::ext

// A report as one page. Whatever comes from a statement goes through
// HtmlText().

#include <algorithm>
#include <chrono>
#include <string>

#include "absl/algorithm/container.h"
#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_join.h"
#include "ext/explain/escaping.h"
#include "ext/explain/formats.h"
#include "ext/report/format.h"
#include "ext/report/page_frame.h"

namespace firecrest::ext {
namespace {

std::string Bar(double part, double whole) {
  return absl::StrFormat(
      R"(<div class="bar"><i style="width:%.1f%%"></i></div>)",
      whole > 0 ? std::clamp(100 * part / whole, 0.0, 100.0) : 0);
}

// A tree with a row for each operator, so that the figures line up.
class PlanTable {
 public:
  explicit PlanTable(const std::vector<Node>& roots) {
    for (const Node& root : roots) {
      whole_ += TimeOf(root);
      has_estimates_ |= root.estimate.has_value();
    }
    for (const Node& root : roots) AddRows(root, "", "");
  }

  std::string Html() const {
    return absl::StrCat(
        R"(<div class="plan"><table><tr><th>Plan)",
        has_estimates_ ? R"(<th class="number">Estimated rows)" : "",
        whole_ > 0
            ? R"(<th class="number">Actual rows<th class="number">Own time<th>)"
            : "",
        rows_, "</table></div>");
  }

 private:
  static double TimeOfInputs(const Node& node) {
    double time = 0;
    for (const Node& input : node.inputs) time += TimeOf(input);
    return time;
  }
  static double TimeOf(const Node& node) {
    if (!node.actual || !node.actual->time) return TimeOfInputs(node);
    return std::chrono::duration<double, std::milli>(*node.actual->time)
        .count();
  }

  static absl::string_view ClassOf(const Node& node) {
    constexpr absl::string_view kByRole[] = {" table", " index", " join", ""};
    return kByRole[static_cast<size_t>(RoleOf(node))];
  }

  // An estimate is of one run, and is marked if it is ten times off.
  static bool IsMisjudged(const Node& node) {
    if (!node.estimate || !node.actual) return false;
    const double actual = static_cast<double>(node.actual->rows) /
                          static_cast<double>(std::max<int64_t>(
                              node.actual->runs.value_or(1), 1));
    const auto [low, high] = std::minmax(actual, node.estimate->rows);
    return high > 10 * low + 100;
  }

  // `lines` lead to the node, and `lines_below` pass by its inputs.
  void AddRows(const Node& node, const std::string& lines,
               const std::string& lines_below) {
    absl::StrAppend(&rows_, "<tr><td>", lines, "<div class=\"node",
                    ClassOf(node), "\">", HtmlText(Title(node)), "<code>",
                    HtmlText(node.condition), "</code></div>");
    if (has_estimates_)
      absl::StrAppend(&rows_, "<td class=\"number",
                      IsMisjudged(node) ? " off" : "", "\">",
                      node.estimate ? Counted(node.estimate->rows) : "");
    if (whole_ > 0) AddActuals(node);
    for (const Node& input : node.inputs) {
      const bool is_last = &input == &node.inputs.back();
      AddRows(input,
              absl::StrCat(lines_below, "<i class=\"",
                           is_last ? "last" : "fork", "\"></i>"),
              absl::StrCat(lines_below, "<i class=\"",
                           is_last ? "gap" : "through", "\"></i>"));
    }
  }

  void AddActuals(const Node& node) {
    const double own = std::max(TimeOf(node) - TimeOfInputs(node), 0.0);
    const bool is_timed = node.actual && node.actual->time;
    absl::StrAppend(&rows_, R"(<td class="number">)",
                    node.actual ? Counted(node.actual->rows) : "",
                    R"(<td class="number">)", is_timed ? ShownTime(own) : "",
                    "<td>", is_timed ? Bar(own, whole_) : "");
  }

  double whole_ = 0;
  bool has_estimates_ = false;
  std::string rows_;
};

std::string HtmlPicture(const std::vector<Node>& roots) {
  return roots.empty() ? "" : PlanTable(roots).Html();
}

std::string ToCopy(absl::string_view sql) {
  return absl::StrCat(R"(<div class="copy"><pre>)", HtmlText(sql),
                      ";</pre><button>Copy</button></div>");
}

std::string Sentence(std::string text) {
  if (!text.empty()) text[0] = absl::ascii_toupper(text[0]);
  return HtmlText(text) + ".";
}

void AppendHtmlStep(std::string* html, const Summary::Step& step) {
  absl::StrAppend(html, R"(<div class="card">)", ToCopy(step.advice.sql), "<p>",
                  Sentence(step.advice.reason), R"( <span class="dim">For )",
                  Counted(step.statements, "statement"), " that took ",
                  ShownTime(step.total), step.database.empty() ? "" : " in ",
                  HtmlText(step.database), ".</span></p></div>\n");
}

void AppendHtmlRunner(std::string* html, const Summary::Runner& runner) {
  const Finding& finding = runner.finding;
  absl::StrAppend(
      html, "<p><b>Run by ", runner.is_engine ? "the engine" : "SQLite",
      "</b>: ", Counted(runner.calls, "call"), ", ", ShownTime(runner.total),
      ". ",
      finding.why_sqlite.empty() ? ""
                                 : "Why: " + HtmlText(finding.why_sqlite) + ".",
      "</p>");
  if (!finding.example.empty())
    absl::StrAppend(html,
                    R"(<p class="dim">With the values of a slow run:</p>)",
                    ToCopy(finding.example));
  absl::StrAppend(html, finding.picture);
  for (const Advice& advice : finding.advice)
    absl::StrAppend(html, "<p>Advice: <code>", HtmlText(advice.sql),
                    "</code></p>");
  if (!finding.save.empty()) {
    absl::StrAppend(
        html,
        R"(<p class="dim">To keep this plan, run this. To force another, edit its PLAN text first.</p>)",
        ToCopy(finding.save));
  } else if (!finding.plan.empty()) {
    absl::StrAppend(html, "<pre>", HtmlText(finding.plan), "</pre>");
  }
}

void AppendHtmlStatement(std::string& html, const Summary::Statement& statement,
                         double whole, bool is_open) {
  constexpr size_t kHeadlineBytes = 300;
  const bool is_by_engine = statement.runners.front().is_engine;
  absl::StrAppendFormat(
      &html,
      R"(<details class="card"%s><summary><b class="number">%s</b>%s)"
      R"(<span class="number">%s</span><span class="number">%s</span>)"
      R"(<span class="%s">%s</span><code>%s</code></summary><pre>%s</pre>%s)"
      "</details>\n",
      is_open ? " open" : "", ShownTime(statement.total),
      Bar(statement.total, whole), Counted(statement.calls),
      ShownTime(statement.worst), is_by_engine ? "engine" : "dim",
      is_by_engine ? "engine" : "SQLite",
      HtmlText(statement.text.substr(0, kHeadlineBytes)),
      HtmlText(statement.text),
      absl::StrJoin(statement.runners, "", AppendHtmlRunner));
}

std::string HtmlDocument(const Summary& summary) {
  std::string html = absl::StrCat(
      kPageStart, "<h1>Firecrest report</h1><p>",
      Counted(summary.calls, "call"), " of ",
      Counted(summary.shapes, "statement"), " took <b>",
      ShownTime(summary.total), "</b>",
      summary.engine_total > 0
          ? ", of which " + ShownTime(summary.engine_total) + " in the engine"
          : "",
      ".</p>\n");
  if (!summary.steps.empty())
    absl::StrAppend(
        &html,
        R"(<h2>Advice</h2><p class="dim">Run these in order, with Firecrest loaded: <code>firecrest sqlite3 FILE</code></p>)",
        absl::StrJoin(summary.steps, "", AppendHtmlStep));
  if (!summary.statements.empty())
    absl::StrAppend(
        &html,
        R"(<h2>Statements, costliest first</h2><div class="heads"><span></span>)"
        R"(<span class="number">Total</span><span>Share</span>)"
        R"(<span class="number">Calls</span><span class="number">Worst</span>)"
        R"(<span>Run by</span><span>SQL</span></div>)");
  for (const Summary::Statement& statement : summary.statements)
    AppendHtmlStatement(html, statement, summary.total,
                        &statement == summary.statements.data());
  if (summary.shapes > summary.statements.size())
    absl::StrAppend(&html, R"(<p class="dim">Left out: )",
                    Counted(summary.shapes - summary.statements.size(),
                            "cheaper statement"),
                    ".</p>");
  return absl::StrCat(html, kPageEnd);
}

}  // namespace

constexpr Format kHtmlFormat = {HtmlPicture, HtmlDocument};

}  // namespace firecrest::ext

#include "ext/explain/formats.h"

#include <algorithm>
#include <utility>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_join.h"
#include "ext/explain/escaping.h"
#include "sql/text/names.h"
#include "sql/text/token.h"

namespace firecrest::ext {
namespace {

// Keeps the product of many joins a number that JSON can hold.
constexpr double kLargestEstimate = 1e18;

constexpr absl::string_view kRunBySqlite = "Run by SQLite: ";

std::string Rows(const Estimate& estimate) {
  const double rows = std::min(estimate.rows, kLargestEstimate);
  if (rows >= 10) return absl::StrFormat("%.0f", rows);
  return absl::StrFormat("%.2g", rows);
}

std::string Cost(const Estimate& estimate) {
  return absl::StrFormat("%.3f", std::min(estimate.cost, kLargestEstimate));
}

std::string Milliseconds(std::chrono::nanoseconds time) {
  return absl::StrFormat(
      "%.3f", std::chrono::duration<double, std::milli>(time).count());
}

// Each a line in a picture, and in brackets in a tree.
std::vector<std::string> Figures(const Node& node) {
  std::vector<std::string> figures;
  if (node.estimate) {
    figures.push_back(absl::StrCat("cardinality=", Rows(*node.estimate),
                                   ", cost=", Cost(*node.estimate)));
  }
  if (const std::optional<Actual>& actual = node.actual) {
    std::string& text =
        figures.emplace_back(absl::StrCat("rows=", actual->rows));
    if (actual->runs) absl::StrAppend(&text, ", runs=", *actual->runs);
    if (actual->pages) absl::StrAppend(&text, ", pages=", *actual->pages);
    if (actual->time)
      absl::StrAppend(&text, ", time=", Milliseconds(*actual->time), " ms");
  }
  return figures;
}

void AppendLines(const Node& node, size_t depth,
                 std::vector<std::string>& lines) {
  std::string line = absl::StrCat(std::string(4 * depth, ' '),
                                  depth > 0 ? "-> " : "", Title(node));
  for (const std::string& figure : Figures(node))
    absl::StrAppend(&line, " [", figure, "]");
  lines.push_back(std::move(line));
  for (const Node& input : node.inputs) AppendLines(input, depth + 1, lines);
}

void AppendJson(std::string* json, const Node& node) {
  absl::StrAppend(json, "{\"operation\":", JsonString(node.operation));
  for (const auto& [key, text] :
       {std::pair("detail", &node.detail), std::pair("table", &node.table),
        std::pair("alias", &node.alias), std::pair("index", &node.index),
        std::pair("condition", &node.condition),
        std::pair("why_sqlite", &node.why_sqlite)}) {
    if (!text->empty())
      absl::StrAppend(json, ",\"", key, "\":", JsonString(*text));
  }
  if (node.estimate) {
    absl::StrAppend(json, ",\"cardinality\":", Rows(*node.estimate),
                    ",\"cost\":", Cost(*node.estimate));
  }
  if (node.actual) absl::StrAppend(json, ",\"rows\":", node.actual->rows);
  if (node.actual && node.actual->time)
    absl::StrAppend(json,
                    ",\"milliseconds\":", Milliseconds(*node.actual->time));
  absl::StrAppend(json, ",\"inputs\":", ToJson(node.inputs), "}");
}

// Breaks at spaces between tokens, so that a long condition does not make a
// wide box.
void AppendWrapped(absl::string_view text, std::vector<std::string>& lines) {
  constexpr size_t kWidth = 36;
  size_t start = 0;
  for (const sql::Token& token : sql::Tokenize(text)) {
    if (token.offset > start + kWidth && text[token.offset - 1] == ' ') {
      lines.emplace_back(text.substr(start, token.offset - 1 - start));
      start = token.offset;
    }
  }
  if (start < text.size()) lines.emplace_back(text.substr(start));
}

std::string DotLabel(const Node& node) {
  std::vector<std::string> lines = {Title(node)};
  AppendWrapped(node.condition, lines);
  if (!node.why_sqlite.empty())
    AppendWrapped(absl::StrCat(kRunBySqlite, node.why_sqlite), lines);
  for (std::string& figure : Figures(node)) lines.push_back(std::move(figure));
  for (std::string& line : lines) line = DotLine(line);
  return absl::StrJoin(lines, "\\n");
}

absl::string_view FillOf(const Node& node) {
  constexpr absl::string_view kByRole[] = {"#d8e8f8", "#ddf0d8", "#fbe8c8",
                                           "#f4f4f4"};
  return kByRole[static_cast<size_t>(RoleOf(node))];
}

// Returns the node's number.
int AppendDot(const Node& node, int& count, std::string& dot) {
  const int number = count++;
  absl::StrAppend(&dot, "  n", number, " [label=\"", DotLabel(node),
                  "\", fillcolor=\"", FillOf(node), "\"];\n");
  for (const Node& input : node.inputs) {
    const int child = AppendDot(input, count, dot);
    absl::StrAppend(&dot, "  n", number, " -> n", child, ";\n");
  }
  return number;
}

}  // namespace

std::string Title(const Node& node) {
  std::string title;
  if (!node.table.empty())
    absl::StrAppend(&title, "Table ", sql::QuoteName(node.table), " ");
  if (!node.alias.empty())
    absl::StrAppend(&title, "as ", sql::QuoteName(node.alias), " ");
  if (!node.index.empty())
    absl::StrAppend(&title, "Index ", sql::QuoteName(node.index), " ");
  absl::StrAppend(&title, node.operation);
  if (!node.detail.empty()) absl::StrAppend(&title, " (", node.detail, ")");
  return title;
}

NodeRole RoleOf(const Node& node) {
  if (!node.table.empty()) return NodeRole::kTable;
  if (!node.index.empty()) return NodeRole::kIndex;
  return node.inputs.size() > 1 ? NodeRole::kJoin : NodeRole::kOther;
}

std::string ToTree(const std::vector<Node>& roots) {
  std::vector<std::string> lines;
  for (const Node& root : roots) AppendLines(root, 0, lines);
  if (!roots.empty() && !roots.back().why_sqlite.empty())
    lines.push_back(absl::StrCat(kRunBySqlite, roots.back().why_sqlite));
  return absl::StrJoin(lines, "\n");
}

std::string ToJson(const std::vector<Node>& roots) {
  return absl::StrCat("[", absl::StrJoin(roots, ",", AppendJson), "]");
}

std::string ToDot(const std::vector<Node>& roots) {
  std::string dot =
      "digraph plan {\n"
      "  graph [ordering=out, ranksep=0.3];\n"
      "  node [shape=box, style=\"filled,rounded\", fontname=Helvetica, "
      "fontsize=11];\n"
      "  edge [dir=back];\n";
  int count = 0;
  for (const Node& root : roots) AppendDot(root, count, dot);
  return dot + "}";
}

}  // namespace firecrest::ext

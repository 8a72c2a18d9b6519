#include "ext/statements/explain/node.h"

#include <algorithm>
#include <utility>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_join.h"
#include "absl/strings/str_replace.h"
#include "sql/text/names.h"

namespace firecrest::ext {
namespace {

// Keeps the product of many joins a number that JSON can hold.
constexpr double kLargestEstimate = 1e18;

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

// Firebird's wording.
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

std::string JsonString(absl::string_view text) {
  std::string json = "\"";
  for (const char c : text) {
    if (static_cast<unsigned char>(c) < ' ') {
      absl::StrAppendFormat(&json, "\\u%04x", c);
      continue;
    }
    if (c == '"' || c == '\\') json += '\\';
    json += c;
  }
  return json + '"';
}

void AppendJson(std::string* json, const Node& node) {
  absl::StrAppend(json, "{\"operation\":", JsonString(node.operation));
  for (const auto& [key, text] :
       {std::pair("detail", &node.detail), std::pair("table", &node.table),
        std::pair("alias", &node.alias), std::pair("index", &node.index),
        std::pair("condition", &node.condition)}) {
    if (!text->empty())
      absl::StrAppend(json, ",\"", key, "\":", JsonString(*text));
  }
  if (node.estimate) {
    absl::StrAppend(json, ",\"cardinality\":", Rows(*node.estimate),
                    ",\"cost\":", Cost(*node.estimate));
  }
  absl::StrAppend(json, ",\"inputs\":", ToJson(node.inputs), "}");
}

// For a label in double quotes, where Graphviz also reads HTML entities.
std::string DotText(absl::string_view text) {
  return absl::StrReplaceAll(text, {{"\\", "\\\\"},
                                    {"\"", "\\\""},
                                    {"&", "&amp;"},
                                    {"\n", "\\n"},
                                    {"\r", ""}});
}

// At spaces, so that a long condition does not make a wide box.
std::string Wrapped(std::string text) {
  constexpr size_t kWidth = 36;
  for (size_t at = kWidth; (at = text.find(' ', at)) != std::string::npos;
       at += kWidth) {
    text[at] = '\n';
  }
  return text;
}

absl::string_view FillOf(const Node& node) {
  if (!node.table.empty()) return "#d8e8f8";
  if (!node.index.empty()) return "#ddf0d8";
  return node.inputs.size() > 1 ? "#fbe8c8" : "#f4f4f4";
}

// Returns the node's number.
int AppendDot(const Node& node, int& count, std::string& dot) {
  const int number = count++;
  std::vector<std::string> lines = Figures(node);
  if (!node.condition.empty())
    lines.insert(lines.begin(), Wrapped(node.condition));
  lines.insert(lines.begin(), Title(node));
  absl::StrAppend(&dot, "  n", number, " [label=\"",
                  DotText(absl::StrJoin(lines, "\n")), "\", fillcolor=\"",
                  FillOf(node), "\"];\n");
  for (const Node& input : node.inputs) {
    const int child = AppendDot(input, count, dot);
    absl::StrAppend(&dot, "  n", number, " -> n", child, ";\n");
  }
  return number;
}

}  // namespace

std::string ToTree(const std::vector<Node>& roots) {
  std::vector<std::string> lines;
  for (const Node& root : roots) AppendLines(root, 0, lines);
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

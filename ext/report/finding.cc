#include "ext/report/finding.h"

#include <array>
#include <utility>

#include "ext/engine/query_run.h"
#include "planner/operands.h"

namespace firecrest::ext {
namespace {

constexpr std::array kFindingTexts = {
    &Finding::database,      &Finding::example, &Finding::why_sqlite,
    &Finding::picture,       &Finding::plan,    &Finding::save,
    &Finding::mirror_written};

}  // namespace

// The texts, then the mirrors, and then a number and two texts for each piece
// of advice.
std::string Packed(const Finding& finding) {
  std::string bytes;
  const auto put = [&bytes](absl::string_view text) {
    planner::PutOperand(bytes, btree::Value::Text(text));
  };
  for (const auto text : kFindingTexts) put(finding.*text);
  for (const std::string& mirror : finding.mirrors_read) put(mirror);
  for (const Advice& advice : finding.advice) {
    planner::PutOperand(bytes,
                        btree::Value::Integer(static_cast<int>(advice.kind)));
    put(advice.sql);
    put(advice.reason);
  }
  return bytes;
}

Finding UnpackFinding(absl::string_view bytes) {
  const std::vector<btree::Value> values = UnpackOperands(bytes);
  size_t next = 0;
  const auto is_at_text = [&] {
    return next < values.size() && values[next].type() == btree::Type::kText;
  };
  const auto take = [&] {
    return is_at_text() ? std::string(values[next++].bytes()) : std::string();
  };
  Finding finding;
  for (const auto text : kFindingTexts) finding.*text = take();
  while (is_at_text()) finding.mirrors_read.push_back(take());
  while (next < values.size() && values[next].type() == btree::Type::kInteger) {
    const auto kind = static_cast<Advice::Kind>(values[next++].integer());
    finding.advice.push_back({kind, take(), take()});
  }
  return finding;
}

}  // namespace firecrest::ext

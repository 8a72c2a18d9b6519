#include "sql/bind/window_binder.h"

#include <algorithm>
#include <cstdint>
#include <utility>

#include "absl/algorithm/container.h"
#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "sql/bind/block_binder.h"
#include "sql/statement/analysis.h"

namespace firecrest::sql {
namespace {

namespace logical = planner::logical;
using WindowKind = logical::WindowCall::Function;

logical::Frame::Exclusion ReadExclusion(TokenReader& reader) {
  using Exclusion = logical::Frame::Exclusion;
  if (!reader.Accept("EXCLUDE") || reader.AcceptSequence({"NO", "OTHERS"}))
    return Exclusion::kNone;
  if (reader.AcceptSequence({"CURRENT", "ROW"})) return Exclusion::kCurrentRow;
  return reader.Next().Is("GROUP") ? Exclusion::kGroup : Exclusion::kTies;
}

}  // namespace

// Nothing if it is unbounded.
std::optional<logical::Frame::Bound> WindowBinder::ReadBound(
    TokenReader& reader) {
  if (reader.AcceptSequence({"CURRENT", "ROW"})) return logical::Frame::Bound();
  const Token& distance = reader.Next();
  const bool precedes = reader.At("PRECEDING");
  binding_.Require(reader.AcceptAny({"PRECEDING", "FOLLOWING"}),
                   "a distance in a frame is no literal or parameter");
  if (distance.Is("UNBOUNDED") || !binding_.ok()) return std::nullopt;
  return logical::Frame::Bound{
      NumberOf(expressions_.Constant(distance.text), 0), precedes};
}

logical::Frame WindowBinder::FrameOf(Span text) {
  using Unit = logical::Frame::Unit;
  logical::Frame frame = {.unit = Unit::kGroups,
                          .end = logical::Frame::Bound()};
  TokenReader reader(text, "a frame");
  if (reader.AtEnd()) return frame;
  const Token& unit = reader.Next();
  const bool has_end = reader.Accept("BETWEEN");
  frame.start = ReadBound(reader);
  if (has_end && reader.Accept("AND")) frame.end = ReadBound(reader);
  frame.exclusion = ReadExclusion(reader);
  binding_.Require(reader.AtEnd(),
                   "the engine does not have the frame of a window");

  // Without a distance, RANGE and GROUPS are the same.
  const auto has_distance = [](const auto& bound) {
    return bound && bound->distance >= 0;
  };
  if (unit.Is("ROWS")) frame.unit = Unit::kRows;
  if (unit.Is("RANGE") &&
      (has_distance(frame.start) || has_distance(frame.end)))
    frame.unit = Unit::kRange;
  // Only a run tells whether it ends before it starts.
  checks_numbers_ |= has_distance(frame.start) && has_distance(frame.end) &&
                     frame.start->precedes == frame.end->precedes;
  return frame;
}

// With what it takes from its base, one of the first `visible` named windows.
Window WindowBinder::Complete(const Window& window, size_t visible) {
  if (window.base.empty()) return window;
  const auto is_base = [&window](const Window* named) {
    return absl::EqualsIgnoreCase(named->name, window.base);
  };
  const size_t place =
      absl::c_find_if(block_.windows, is_base) - block_.windows.begin();
  binding_.Require(
      place < visible && absl::c_count_if(block_.windows, is_base) == 1,
      "the name of a window is not clear");
  if (!binding_.ok()) return {};
  Window whole = Complete(*block_.windows[place], place);
  if (!window.order.empty()) whole.order = window.order;
  if (!window.frame.empty()) whole.frame = window.frame;
  return whole;
}

logical::Window WindowBinder::KeysOf(const Window& window) {
  logical::Window bound = {.partition_keys = window.partition.size(),
                           .order_keys = window.order.size()};
  for (const auto* terms : {&window.partition, &window.order}) {
    for (const Expr* term : *terms) {
      bound.keys.push_back(SortKeyOf(*term, *term, binding_));
      bound.keys.back().value = expressions_.Value(*term);
    }
  }
  return bound;
}

// The operand for a count or a distance.
int WindowBinder::NumberOf(const planner::Expression& value, int64_t least) {
  binding_.Require(value.kind == planner::Expression::Kind::kOperand,
                   "a window function has a count that varies");
  if (!binding_.ok()) return 0;
  const btree::Value literal =
      binding_.tree().operands[value.number].literal.get();
  checks_numbers_ |= literal.type() != btree::Type::kInteger ||
                     literal.integer() < least || literal.integer() > INT32_MAX;
  return value.number;
}

logical::WindowCall WindowBinder::FunctionOf(const Expr& call) {
  static constexpr absl::string_view kNames[] = {
      "COUNT",      "SUM",  "TOTAL",      "AVG",          "MIN",       "MAX",
      "ROW_NUMBER", "RANK", "DENSE_RANK", "PERCENT_RANK", "CUME_DIST", "NTILE",
      "LAG",        "LEAD", "LAST_VALUE", "NTH_VALUE"};
  const auto* name = absl::c_find(
      kNames, call.op == "FIRST_VALUE" ? "NTH_VALUE" : call.op.c_str());
  binding_.Require(name != std::end(kNames) && call.function.built_in,
                   absl::StrCat("the engine has no window function ",
                                absl::AsciiStrToLower(call.op), "()"));
  return {binding_.ok() ? static_cast<WindowKind>(name - kNames)
                        : WindowKind::kCount};
}

void WindowBinder::BindArguments(const Expr& call, logical::WindowCall& bound) {
  for (int i = 0; i < call.arguments; ++i) {
    const Expr& argument = *call.operands[i];
    if (i == 1 || bound.function == WindowKind::kNtile) {
      bound.number =
          NumberOf(expressions_.Value(argument), bound.least_number());
    } else {
      bound.arguments.push_back(expressions_.Value(argument));
    }
  }
  if (bound.function == WindowKind::kMin || bound.function == WindowKind::kMax)
    bound.collation = binding_.CollationFor(TypeOf(*call.operands[0]));
  if (!call.filtered) return;
  // An aggregate passes over a NULL as it does over a row that is filtered out.
  bound.arguments = {
      {planner::Expression::Kind::kCase,
       {expressions_.Value(*call.operands[call.arguments]),
        bound.arguments.empty() ? expressions_.Literal(btree::Value::Integer(1))
                                : bound.arguments[0],
        expressions_.Literal({})}}};
}

planner::Expression WindowBinder::Call(const Expr& call) {
  const Window window = Complete(*call.window, block_.windows.size());
  logical::Window keys = KeysOf(window);
  logical::WindowCall bound = FunctionOf(call);
  if (binding_.ok()) BindArguments(call, bound);
  // A function that ignores its frame gets that of the row's peers, or its own.
  using Unit = logical::Frame::Unit;
  bound.frame =
      bound.heeds_frame()
          ? FrameOf(window.frame)
          : logical::Frame{bound.counts_peers() ? Unit::kGroups : Unit::kRows,
                           logical::Frame::Bound(), logical::Frame::Bound()};
  if (!binding_.ok()) return planner::Expression::OfColumn(0);
  // With EXCLUDE, count(*) has to look at each row like any other count.
  if (bound.function == WindowKind::kCount && bound.arguments.empty() &&
      bound.frame.exclusion != logical::Frame::Exclusion::kNone)
    bound.arguments = {expressions_.Literal(btree::Value::Integer(1))};

  auto same = absl::c_find_if(windows_, [&keys](const logical::Window& other) {
    return other.keys == keys.keys && other.order_keys == keys.order_keys;
  });
  if (same == windows_.end()) same = windows_.insert(same, std::move(keys));
  const size_t place = absl::c_find(same->calls, bound) - same->calls.begin();
  if (place == same->calls.size()) {
    same->calls.push_back(std::move(bound));
    same->results.push_back(binding_.tree().AddColumn());
  }
  return planner::Expression::OfColumn(same->results[place]);
}

// As in SQLite, the first window is computed last, and so orders the result.
logical::Operator WindowBinder::Over(logical::Operator rows,
                                     std::vector<logical::Key> ties) {
  for (; !windows_.empty(); windows_.pop_back()) {
    absl::c_move(std::exchange(ties, {}),
                 std::back_inserter(windows_.back().keys));
    windows_.back().checks_numbers = checks_numbers_;
    rows = logical::Over(std::move(rows), std::move(windows_.back()));
  }
  return rows;
}

}  // namespace firecrest::sql

#include "sql/bind/window_binder.h"

#include <algorithm>
#include <cstdint>
#include <utility>

#include "absl/algorithm/container.h"
#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "sql/bind/block_binder.h"
#include "sql/statement/analysis.h"
#include "sql/text/token_reader.h"

namespace firecrest::sql {
namespace {

namespace logical = planner::logical;
using WindowKind = logical::WindowCall::Function;

// With more than 31 bits SQLite takes some of these for another number.
std::optional<int64_t> SmallNumber(absl::string_view text) {
  int32_t number = 0;
  return absl::SimpleAtoi(text, &number) ? std::optional(number) : std::nullopt;
}

// Leaves `distance` empty if it is unbounded.
bool ReadBound(TokenReader& reader, bool takes_distance,
               std::optional<int64_t>& distance) {
  if (reader.AcceptSequence({"CURRENT", "ROW"})) {
    distance = 0;
    return true;
  }
  if (reader.Accept("UNBOUNDED")) {
    distance.reset();
  } else if (distance = SmallNumber(reader.Next().text);
             !distance || !takes_distance) {
    return false;
  }
  if (distance && reader.At("PRECEDING")) distance = -*distance;
  return reader.AcceptAny({"PRECEDING", "FOLLOWING"});
}

}  // namespace

std::optional<logical::Frame> ParseFrame(Span text) {
  logical::Frame frame = {.counts_groups = true, .end = 0};
  TokenReader reader(text, "a frame");
  if (reader.Peek().kind == Token::Kind::kEnd) return frame;
  frame.counts_groups = !reader.At("ROWS");
  const bool takes_distance = !reader.Next().Is("RANGE");
  const bool has_end = reader.Accept("BETWEEN");
  if (!ReadBound(reader, takes_distance, frame.start) ||
      (has_end &&
       !(reader.Accept("AND") && ReadBound(reader, takes_distance, frame.end))))
    return std::nullopt;
  reader.AcceptSequence({"EXCLUDE", "NO", "OTHERS"});
  if (reader.Peek().kind != Token::Kind::kEnd ||
      (frame.end && frame.start > frame.end))
    return std::nullopt;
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

int64_t WindowBinder::NumberOf(const Expr& literal, int64_t least) {
  const std::optional<int64_t> number = literal.kind == Expr::Kind::kLiteral
                                            ? SmallNumber(literal.text)
                                            : std::nullopt;
  binding_.Require(number >= least,
                   "a window function has a count that is no literal");
  return number.value_or(least);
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
  const bool is_neighbour =
      bound.function == WindowKind::kLag || bound.function == WindowKind::kLead;
  for (int i = 0; i < call.arguments; ++i) {
    const Expr& argument = *call.operands[i];
    if (i == 1 || bound.function == WindowKind::kNtile) {
      bound.number = NumberOf(argument, is_neighbour ? 0 : 1);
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
  // We take the collation of a call from all its operands, and SQLite only from
  // its arguments.
  binding_.Require(!HasExplicitCollation(call), "a window has a COLLATE");
  const Window window = Complete(*call.window, block_.windows.size());
  logical::Window keys = KeysOf(window);
  logical::WindowCall bound = FunctionOf(call);
  if (binding_.ok()) BindArguments(call, bound);
  const std::optional<logical::Frame> frame = ParseFrame(window.frame);
  binding_.Require(frame.has_value(),
                   "the engine does not have the frame of a window");
  if (!frame || !binding_.ok()) return planner::Expression::OfColumn(0);
  // A function that ignores its frame gets that of the row's peers, or its own.
  bound.frame =
      bound.heeds_frame() ? *frame : logical::Frame{bound.counts_peers(), 0, 0};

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
    rows = logical::Over(std::move(rows), std::move(windows_.back()));
  }
  return rows;
}

}  // namespace firecrest::sql

#include "planner/choose/join_order.h"

#include <algorithm>
#include <bit>
#include <tuple>

#include "absl/algorithm/container.h"
#include "btree/status.h"

namespace firecrest::planner {
namespace {

Inputs Only(int input) { return Inputs{1} << input; }

// Those of `order` that come before `input`.
Inputs Before(int input, const std::vector<int>& order) {
  Inputs before = 0;
  for (size_t i = 0; i < order.size() && order[i] != input; ++i)
    before |= Only(order[i]);
  return before;
}

}  // namespace

JoinOrder::JoinOrder(const Block& block, std::deque<InputChoice>& inputs)
    : block_(block), inputs_(inputs), rows_(block.inputs.size()) {
  for (const Expression& condition : block.conditions)
    AddLinks(condition, /*owner=*/-1);
  for (int i = 0; i < block.input_count(); ++i) {
    for (const Expression& condition : block.inputs[i].on)
      AddLinks(condition, i);
  }
}

// An input's own ON finds its rows. WHERE finds those of an inner input, and so
// does the ON of a semi-join.
void JoinOrder::AddLinks(const Expression& condition, int owner) {
  if (condition.kind != Expression::Kind::kEqual) return;
  for (const size_t side : {0, 1}) {
    const Inputs own = block_.InputsOf(condition.operands[side]);
    const Inputs others = block_.InputsOf(condition.operands[1 - side]);
    if (!std::has_single_bit(own) || others == 0 || (own & others) != 0)
      continue;
    const int input = std::countr_zero(own);
    const bool joins = owner < 0 ? IsInner(input) : input == owner;
    const bool follows = owner >= 0 &&
                         block_.inputs[owner].join == Block::Join::kSemi &&
                         IsInner(input) && others == Only(owner);
    if (joins || follows)
      links_.push_back({input, &condition, &condition.operands[side],
                        &condition.operands[1 - side], others, joins});
  }
}

std::vector<KeySource> JoinOrder::SourcesAmong(int input, Inputs read,
                                               std::vector<int>* from) const {
  std::vector<KeySource> sources;
  for (const Link& link : links_) {
    if (link.input != input || link.own->kind != Expression::Kind::kColumn ||
        !std::has_single_bit(link.others) || (link.others & read) == 0)
      continue;
    const int other = std::countr_zero(link.others);
    // That would be a nested loop, which HASH does not stand for.
    if (other == streaming_ && IsInner(input)) continue;
    // The NULLs that pad an outer join can make a value that its own rows do
    // not have.
    if (block_.inputs[other].join == Block::Join::kLeft &&
        link.other->kind != Expression::Kind::kColumn)
      continue;
    const double theirs = inputs_[other].Distinct(*link.other);
    sources.push_back({.slot = link.own->number,
                       .collation = link.condition->collation,
                       .value = link.other,
                       .keys = std::min(theirs, rows_[other]),
                       .domain = std::max(
                           {theirs, inputs_[input].Distinct(*link.own), 1.0})});
    if (from != nullptr) from->push_back(other);
  }
  return sources;
}

std::vector<KeySource> JoinOrder::SourcesOf(int input,
                                            std::vector<int>* from) const {
  return SourcesAmong(input, Before(input, kept_), from);
}

std::vector<Link> JoinOrder::KeysOf(int input) const {
  const Inputs placed = Before(input, probed_);
  std::vector<Link> keys;
  absl::c_copy_if(links_, std::back_inserter(keys), [&](const Link& link) {
    return link.input == input && link.joins && (link.others & ~placed) == 0;
  });
  return keys;
}

// An input that can only take keys waits for those that can give some, and the
// one that is to stream waits for all.
void JoinOrder::OrderReading() {
  for (Inputs read = 0; kept_.size() < inputs_.size();
       read |= Only(kept_.back())) {
    std::vector<std::tuple<bool, char, double, int>> ranks;
    for (int i = 0; i < block_.input_count(); ++i) {
      if ((read & Only(i)) != 0) continue;
      const std::vector<KeySource> sources = SourcesAmong(i, read);
      const bool gives =
          IsInner(i) || block_.inputs[i].join == Block::Join::kSemi;
      const bool streams = !block_.order.empty() && block_.order[0] == i;
      ranks.emplace_back(!inputs_[i].CanFollowPlan(sources),
                         streams ? 2
                         : gives ? 0
                                 : 1,
                         inputs_[i].CostOfKeeping(sources), i);
    }
    const int best = std::get<int>(std::ranges::min(ranks));
    kept_.push_back(best);
    rows_[best] = inputs_[best].RowsAfter(SourcesAmong(best, read));
  }
}

// Whether the inputs after this one need its keys, or save more by them than
// keeping it costs.
bool JoinOrder::MustKeep(size_t position) {
  double saved = 0;
  for (const int later : absl::MakeSpan(kept_).subspan(position + 1)) {
    const std::vector<KeySource> sources =
        SourcesAmong(later, Before(later, kept_) & ~Only(kept_[position]));
    if (!inputs_[later].CanFollowPlan(sources)) return true;
    saved += inputs_[later].RowsAfter(sources) - rows_[later];
  }
  return saved > 2 * rows_[kept_[position]];
}

// The rows that it makes of one. Nothing if it cannot be joined yet.
std::optional<double> JoinOrder::Fanout(int input, Inputs placed) const {
  for (const Expression& condition : block_.inputs[input].on) {
    if ((block_.InputsOf(condition) & ~(placed | Only(input))) != 0)
      return std::nullopt;
  }
  double keys = 0;
  for (const Link& link : links_) {
    if (link.input == input && link.joins && (link.others & ~placed) == 0)
      keys = std::max(keys, 1.0) * inputs_[input].Distinct(*link.own);
  }
  if (keys == 0) return std::nullopt;
  const double fanout =
      inputs_[input].RowsAfter({}) /
      std::min(keys, std::max(inputs_[input].table_rows(), 1.0));
  if (!block_.inputs[input].has_columns()) return std::min(fanout, 1.0);
  return IsInner(input) ? fanout : std::max(fanout, 1.0);
}

// What the keys of one side have already kept from the other is not kept from
// the result again.
double JoinOrder::RowsAfterJoin(double rows, int input) const {
  if (!block_.inputs[input].has_columns()) return rows;
  const Inputs placed = Before(input, probed_);
  double joined = rows * Fanout(input, placed).value_or(1);
  for (const int earlier : probed_) {
    if (earlier == input) break;
    std::vector<int> from;
    const std::vector<KeySource> sources = SourcesOf(earlier, &from);
    for (size_t i = 0; i < sources.size(); ++i) {
      if (from[i] == input)
        joined = std::max(
            rows,
            joined / std::max(sources[i].share(), 1e-12) *
                std::min(1.0, rows_[input] /
                                  std::max(inputs_[input].RowsAfter({}), 1.0)));
    }
  }
  return joined;
}

double JoinOrder::Distinct(const Expression& expression) const {
  Slots slots;
  AddSlots(expression, slots);
  double distinct = 1;
  for (const int slot : slots)
    distinct *= inputs_[block_.InputOf(slot)].Distinct({.number = slot});
  return distinct;
}

absl::Status JoinOrder::OrderProbing(int streaming) {
  probed_ = {streaming};
  for (Inputs placed = Only(streaming); probed_.size() < inputs_.size();
       placed |= Only(probed_.back())) {
    const auto listed = absl::c_find_if(block_.order, [placed](int input) {
      return (placed & Only(input)) == 0;
    });
    std::optional<std::pair<double, int>> best;
    for (int i = 0; i < block_.input_count(); ++i) {
      if ((placed & Only(i)) != 0 ||
          (listed != block_.order.end() && block_.inputs[i].has_columns() &&
           *listed != i))
        continue;
      const std::optional<double> fanout = Fanout(i, placed);
      if (fanout && (!best || *fanout < best->first)) best = {*fanout, i};
    }
    if (!best)
      return absl::FailedPreconditionError(
          "no equality joins its tables in this order");
    probed_.push_back(best->second);
  }
  return absl::OkStatus();
}

absl::Status JoinOrder::Choose() {
  if (!block_.order.empty()) streaming_ = block_.order[0];
  OrderReading();
  int streaming =
      block_.order.empty()
          ? *std::find_if(kept_.rbegin(), kept_.rend(),
                          [this](int input) { return IsInner(input); })
          : block_.order[0];
  absl::Status probing = OrderProbing(streaming);
  // An equality between several inputs and one more works only one way.
  for (int i = 0;
       !probing.ok() && block_.order.empty() && i < block_.input_count(); ++i) {
    if (IsInner(i)) probing = OrderProbing(streaming = i);
  }
  FC_RETURN_IF_ERROR(probing);
  streaming_ = streaming;
  const auto place = absl::c_find(kept_, streaming);
  if (!MustKeep(place - kept_.begin())) kept_.erase(place);
  return absl::OkStatus();
}

}  // namespace firecrest::planner

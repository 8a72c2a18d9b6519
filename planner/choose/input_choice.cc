#include "planner/choose/input_choice.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "absl/algorithm/container.h"
#include "absl/strings/strip.h"
#include "btree/status.h"
#include "planner/choose/estimator.h"
#include "planner/choose/key_scan_choice.h"
#include "planner/choose/optimizer.h"
#include "planner/costs.h"
#include "planner/run/operators.h"
#include "planner/vectors/gather.h"

namespace firecrest::planner {
namespace {

absl::Status CannotFollow() {
  return absl::FailedPreconditionError(
      "its plan names an index that serves nothing here");
}

absl::StatusOr<Forcing> ForcingOf(const Access& access,
                                  const btree::Schema& schema) {
  Forcing forcing = {.kind = access.kind};
  if (access.kind == Access::Kind::kOrder) {
    const std::optional<int> index = schema.FindIndex(access.order_index);
    if (!index || !schema.indices[*index].active) return CannotFollow();
    forcing.order_index = *index;
  }
  for (const std::string& name : access.indices) {
    const std::optional<int> index = schema.FindIndex(name);
    if (!index || !schema.indices[*index].active) return CannotFollow();
    if (!absl::c_linear_search(forcing.indices, *index))
      forcing.indices.push_back(*index);
  }
  return forcing;
}

bool HasPart(const btree::Index& index, int column) {
  return std::ranges::count(index.parts, column, &btree::KeyPart::column) > 0;
}

}  // namespace

InputChoice::InputChoice(const Block& block, int number,
                         const BlockInput& input, Context& context)
    : block_(block),
      number_(number),
      input_(input),
      context_(context),
      columns_(block.slot_count(), kHiddenColumn),
      table_rows_(input.statistics != nullptr
                      ? static_cast<double>(table().row_count())
                      : input.row_count),
      rows_(table_rows_) {
  forced_ = block.inputs[number].access;
  for (std::string& name : forced_.indices)
    name.insert(0, input.index_prefix.value_or(""));
  if (!forced_.order_index.empty())
    forced_.order_index.insert(0, input.index_prefix.value_or(""));
  const bool hosted = input.statistics == nullptr;
  int place = 0;
  for (int slot = 0; slot < block.RowidSlot(0); ++slot) {
    if (block.InputOf(slot) != number) continue;
    columns_[slot] = hosted ? place + 1 : input.columns[place];
    ++place;
  }
  columns_[block.RowidSlot(number)] = hosted ? 0 : btree::kRowidColumn;
}

// A source's rowid has no name.
Access InputChoice::access() const {
  Access access = access_;
  if (!is_mirror()) return access;
  const btree::Schema& schema = table().schema();
  std::erase_if(access.indices, [&](const std::string& name) {
    return schema.FindIndex(name) == schema.RowidIndex();
  });
  for (std::string& name : access.indices)
    name = std::string(absl::StripPrefix(name, *input_.index_prefix));
  if (access.kind == Access::Kind::kOrder &&
      schema.FindIndex(access.order_index) == schema.RowidIndex())
    return {
        access.indices.empty() ? Access::Kind::kNatural : Access::Kind::kIndex,
        "", access.indices};
  access.order_index =
      std::string(absl::StripPrefix(access.order_index, *input_.index_prefix));
  return access;
}

bool InputChoice::LeadsIndex(const Expression& value) const {
  if (value.kind != Expression::Kind::kColumn || input_.statistics == nullptr)
    return false;
  const int column = columns_[value.number];
  return column == btree::kRowidColumn ||
         absl::c_any_of(
             table().schema().indices, [column](const btree::Index& index) {
               return index.has_tree() && index.parts[0].column == column;
             });
}

std::optional<std::string> InputChoice::IndexInOrder(
    const Block::Key& key) const {
  if (input_.statistics == nullptr || forced().kind != Access::Kind::kAuto)
    return std::nullopt;
  const int column = columns_[key.value.number];
  for (const btree::Index& index : table().schema().indices) {
    if (index.active && index.parts[0].column == column &&
        (index.is_rowid() || index.parts[0].collation == key.collation))
      return index.name;
  }
  return column == btree::kRowidColumn ? std::optional<std::string>("")
                                       : std::nullopt;
}

// The optimizer has the last word, once it has the keys. This only tells
// whether listing them is worth while.
bool InputChoice::WantsIndex(const KeySource& source) const {
  const btree::Schema& schema = table().schema();
  const int column = columns_[source.slot];
  if (forced().kind != Access::Kind::kAuto) {
    const auto has_column = [&](const std::string& name) {
      const std::optional<int> index = schema.FindIndex(name);
      return index && HasPart(schema.indices[*index], column);
    };
    return forced().kind == Access::Kind::kIndex &&
           (forced().indices.empty()
                ? column == btree::kRowidColumn
                : absl::c_any_of(forced().indices, has_column));
  }
  const auto leaves = static_cast<double>(table().header().rows.leaves);
  // Texts are not tested inside their leaves, but each given its number.
  const double texts =
      table().SeemsToHaveText(column)
          ? RowsTested({}) *
                input_.statistics->EntriesPerRow(column).value_or(0)
          : 0;
  const double scanning = leaves * cost::kVisitLeaf +
                          table_rows_ * cost::kTestMemberInPage +
                          texts * cost::kHashKey;
  const double seeking = source.keys * (column == btree::kRowidColumn
                                            ? cost::kListKey
                                            : cost::kListKey + cost::kSeek);
  return seeking + source.share() * table_rows_ *
                       (cost::kReadRowid + cost::kFetchRow) <
             scanning + cost::kSeek &&
         LeadsIndex({.number = source.slot});
}

absl::Status InputChoice::AddList(const KeySource& source,
                                  const std::optional<IntegerSet>& integers,
                                  Search& search) {
  std::vector<btree::Value>& list = lists_.emplace_back();
  if (integers) {
    for (const int64_t key : integers->Members())
      list.push_back(btree::Value::Integer(key));
  } else if (source.side != nullptr) {
    FC_RETURN_IF_ERROR(source.side->ForEachValue(
        *source.value, [&](const Vector& values, Rows rows) {
          rows.ForEach([&](size_t row) {
            list.push_back(
                strings_.Copy(context_.strings().ValueOf(values[row])));
          });
        }));
  }
  const int column = columns_[source.slot];
  search.request.condition.children.push_back(
      {Condition::Kind::kTerm,
       {.column = column,
        .op = Predicate::kIn,
        .collation = column == btree::kRowidColumn ? btree::Collation::kBinary
                                                   : source.collation,
        .operand = static_cast<int>(search.operands.size()),
        .literal = true,
        .plain = true}});
  search.operands.push_back({.known = source.side != nullptr, .list = list});
  return absl::OkStatus();
}

absl::Status InputChoice::AddKeys(KeySource source, Search& search) {
  constexpr double kUselessShare = 0.9;
  constexpr double kShortList = 1000;
  const bool must = forced().kind != Access::Kind::kAuto && WantsIndex(source);
  if (source.side != nullptr)
    source.keys = std::min(
        source.keys *
            std::max(1.0, static_cast<double>(source.side->size()) /
                              std::max(source.side->estimate().rows, 1.0)),
        static_cast<double>(source.side->size()));
  if (columns_[source.slot] == kHiddenColumn ||
      (source.share() > kUselessShare && !must))
    return absl::OkStatus();
  if (source.side == nullptr)
    return WantsIndex(source) ? AddList(source, std::nullopt, search)
                              : absl::OkStatus();
  FC_ASSIGN_OR_RETURN(const std::optional<bitmap::Window> range,
                      source.side->IntegerRange(*source.value));
  std::optional<IntegerSet> integers;
  if (range && IntegerSet::Suits(*range, source.side->size(),
                                 context_.workspace().bytes / 4)) {
    IntegerSet& set = integers.emplace(*range);
    FC_RETURN_IF_ERROR(source.side->ForEachValue(
        *source.value, [&set](const Vector& values, Rows rows) {
          rows.ForEach([&](size_t row) { set.Add(values.bits[row]); });
        }));
    source.keys = static_cast<double>(set.Count());
  }
  // An index is of use only to a list, which is held in memory whole.
  const double listed =
      integers ? source.keys : static_cast<double>(source.side->size());
  const bool fits = listed <= kShortList ||
                    listed * sizeof(Interval) <
                        static_cast<double>(context_.workspace().bytes);
  if (must || (fits && WantsIndex(source)) ||
      (!integers && listed <= kShortList))
    return AddList(source, integers, search);
  if (integers)
    search.tests.push_back({columns_[source.slot], *std::move(integers)});
  return absl::OkStatus();
}

// Elsewhere an index is walked only to count its keys. A Firecrest table can be
// navigated without a block.
bool InputChoice::MayNavigate() const {
  return is_mirror() && !block_.grouped && block_.inputs.size() == 1;
}

// Returns how many rows will probably be read: the LIMIT's, and one to show
// that no more are tied with the last.
std::optional<size_t> InputChoice::AskForOrder(Search& search) {
  if (!MayNavigate() || !block_.top || !block_.top->by ||
      !LeadsIndex(block_.top->by->value))
    return std::nullopt;
  constexpr int64_t kMostWorthAWalk = 1000;
  const int64_t wanted = RowsWanted(*block_.top, context_).value_or(INT64_MAX);
  if (wanted > kMostWorthAWalk) return std::nullopt;
  const Block::Key& by = *block_.top->by;
  Request& request = search.request;
  request.order = {{.column = columns_[by.value.number],
                    .collation = by.collation,
                    .descending = by.descending}};
  request.reads_all = false;
  request.limit = request.operand_count++;
  search.operands.push_back(
      {.known = true, .value = btree::Value::Integer(wanted + 1)});
  in_order_ = true;
  return wanted + 1;
}

absl::StatusOr<InputChoice::Search> InputChoice::SearchFor(
    absl::Span<const KeySource> sources, const Slots& slots) {
  Search search = {
      .request = {.condition = terms_, .reads_all = true},
      .operands = {context_.operands().begin(), context_.operands().end()}};
  std::vector<KeySource> ordered(sources.begin(), sources.end());
  std::ranges::stable_sort(ordered, {}, &KeySource::share);
  for (const KeySource& source : ordered)
    FC_RETURN_IF_ERROR(AddKeys(source, search));
  Request& request = search.request;
  request.exact = true;
  if (forced().kind != Access::Kind::kOrder || MayNavigate()) {
    FC_ASSIGN_OR_RETURN(request.forcing, ForcingOf(forced(), table().schema()));
  }
  request.locates_all = !slots.empty() || !search.tests.empty();
  Slots used = slots;
  for (const Expression& condition : conditions_) AddSlots(condition, used);
  for (const KeySource& source : sources) AddSlot(source.slot, used);
  for (const int slot : used)
    request.columns_used |=
        columns_[slot] < 0 ? 0 : btree::PartOf(columns_[slot]);
  request.operand_count = static_cast<int>(search.operands.size());
  return search;
}

absl::StatusOr<std::shared_ptr<TableAccess>> InputChoice::Bind(
    const Search& search) {
  auto access =
      std::make_shared<TableAccess>(table(), *input_.counters, search.request);
  Bindings& bindings = access->run.bindings;
  FC_RETURN_IF_ERROR(bindings.Bind(access->query, search.operands,
                                   table().header().traits, context_.host()));
  access->finds_nothing =
      finds_nothing_ ||
      absl::c_any_of(access->query.root().restrictions, [&](int id) {
        return bindings.set(id) != nullptr && bindings.set(id)->empty();
      });
  access->table_name = input_.table;
  access->alias = input_.alias;
  return access;
}

absl::Status InputChoice::ChooseAccess(TableAccess& access) {
  Estimator estimator(access.query, access.run.bindings, *input_.statistics);
  FC_ASSIGN_OR_RETURN(const Choice choice,
                      Optimize(access.query, access.run.bindings, estimator,
                               Sorting::kPromised));
  // A damaged page that only an estimate needs does not stop the query.
  if (!absl::IsDataLoss(estimator.status()))
    FC_RETURN_IF_ERROR(estimator.status());
  access.plan = choice.plan;
  access_ = choice.plan->Summarize(table().schema()).access;
  if (access_.indices.size() < access.query.request().forcing.indices.size())
    return CannotFollow();
  return absl::OkStatus();
}

bool InputChoice::CanFollowPlan(absl::Span<const KeySource> sources) {
  if (forced().kind != Access::Kind::kIndex || input_.statistics == nullptr)
    return true;
  const absl::StatusOr<Search> search = SearchFor(sources, {});
  const auto access = search.ok() ? Bind(*search) : search.status();
  return access.ok() && !absl::IsFailedPrecondition(ChooseAccess(**access));
}

// Null, and `scan` is left as it is, unless it is forced or costs less.
BlockPlan InputChoice::ScanKeys(const std::shared_ptr<TableAccess>& access,
                                const Slots& slots, Repeats repeats,
                                BlockPlan& scan) {
  const bool free = forced().kind == Access::Kind::kAuto;
  if (!free && forced().order_index.empty()) return nullptr;
  Slots tested = slots;
  for (const Expression& condition : conditions_) AddSlots(condition, tested);
  // Every key comes with a rowid.
  const auto columns_of = [this](Slots some) {
    std::erase(some, block_.RowidSlot(number_));
    return ReadsOf(std::move(some)).columns;
  };
  const std::optional<KeyScanChoice> choice =
      ChooseKeyScan({*access, repeats, columns_of(slots), columns_of(tested),
                     forced().order_index, RowsTested({})},
                    *input_.statistics);
  if (!choice || (free && choice->estimate.cost >=
                              scan->estimate().cost + CostOfRepeats(slots)))
    return nullptr;
  const auto& [runs, estimate] = *choice;
  access_ = {Access::Kind::kOrder, table().schema().indices[runs.index].name};
  return MakeSelection(
      MakeKeyScan(access, runs, ReadsOf(runs.tests_rows ? slots : tested),
                  free && runs.tests_rows ? std::move(scan) : nullptr, estimate,
                  context_),
      runs.tests_rows ? untested_ : conditions_, context_);
}

Reads InputChoice::ReadsOf(Slots slots) const {
  Reads reads = {std::move(slots)};
  for (const int slot : reads.slots) reads.columns.push_back(columns_[slot]);
  return reads;
}

absl::StatusOr<BlockPlan> InputChoice::Choose(
    absl::Span<const KeySource> sources, Slots slots, Repeats repeats,
    bool strict) {
  const bool weighted = repeats != Repeats::kEach;
  for (const Expression& condition : untested_) AddSlots(condition, slots);
  if (input_.statistics == nullptr) {
    const Node node = {.operation = "Read By SQLite",
                       .table = input_.table,
                       .alias = input_.alias,
                       .estimate = planner::Estimate{
                           table_rows_, table_rows_ * cost::kHashRow}};
    return MakeSelection(
        MakeBufferScan(input_.rows, ReadsOf(slots), node, context_), untested_,
        context_);
  }
  FC_ASSIGN_OR_RETURN(Search search, SearchFor(sources, slots));
  const std::optional<size_t> enough = AskForOrder(search);
  FC_ASSIGN_OR_RETURN(const std::shared_ptr<TableAccess> access, Bind(search));
  const absl::Status chosen = ChooseAccess(*access);
  if (strict || !absl::IsFailedPrecondition(chosen)) FC_RETURN_IF_ERROR(chosen);
  in_order_ &= access->plan != nullptr;
  if (access->plan == nullptr)
    access->plan =
        MakeFilter(MakeFullScan({table_rows_}), /*expected=*/true, rows_);
  if (weighted && slots.empty() && conditions_.empty() &&
      forced().kind == Access::Kind::kAuto)
    return MakeRowCount(access, context_);
  planner::Estimate estimate = {RowsAfter(sources),
                                access->plan->estimate().cost};
  if (!enough)
    estimate.cost += access->plan->estimate().rows * cost::kGatherCell *
                     static_cast<double>(slots.size());
  Reads reads = ReadsOf(slots);
  reads.enough = enough;
  BlockPlan scan = MakeTableScan(access, std::move(reads),
                                 std::move(search.tests), estimate, context_);
  if (BlockPlan by_keys =
          weighted ? ScanKeys(access, slots, repeats, scan) : nullptr)
    return by_keys;
  if (strict && forced().kind == Access::Kind::kOrder && !MayNavigate())
    return CannotFollow();
  return MakeSelection(std::move(scan), untested_, context_);
}

}  // namespace firecrest::planner

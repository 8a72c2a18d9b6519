#include "ext/statements/observation.h"

#include <algorithm>
#include <array>
#include <utility>

#include "absl/algorithm/container.h"
#include "absl/strings/match.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/strip.h"
#include "sql/statement/analysis.h"

namespace firecrest::ext {
namespace {

using planner::Access;

const PlanRow* ParentOf(const std::vector<PlanRow>& rows, const PlanRow* row) {
  if (row == nullptr) return nullptr;
  const auto parent = absl::c_find_if(
      rows, [row](const PlanRow& other) { return other.id == row->parent; });
  return parent == rows.end() ? nullptr : &*parent;
}

// Adds the access of one branch of an OR. If any reads every row, so does the
// whole.
void Combine(Reading& reading, const Access& more) {
  Access& access = reading.access;
  if (reading.branches++ == 0 || more.kind == Access::Kind::kNatural)
    access = more;
  if (access.kind == Access::Kind::kNatural) return;
  for (const std::string& name : more.indices) {
    if (!absl::c_linear_search(access.indices, name))
      access.indices.push_back(name);
  }
}

Access OrdinaryAccess(const sql::Source& stream, absl::string_view how,
                      bool search) {
  const std::string index = IndexNamedIn(how, *stream.relation).value_or("");
  const bool bounded = search && absl::StrContains(how, " (");
  const bool walk_demanded =
      stream.access && stream.access->kind == Access::Kind::kOrder;
  if (index.empty()) {
    return {bounded && absl::StrContains(how, "PRIMARY KEY")
                ? Access::Kind::kIndex
                : Access::Kind::kNatural};
  }
  if (bounded && !walk_demanded) return {Access::Kind::kIndex, "", {index}};
  return {Access::Kind::kOrder, index};
}

bool HasClause(const sql::Block& block, bool Sorts::*clause) {
  if (clause == &Sorts::group) return !block.group_by.empty();
  return clause == &Sorts::distinct ? block.distinct
                                    : !block.query->order_by.empty();
}

// Whether its block is SELECT count(*) FROM an ordinary table, and no more.
bool IsOnlyCounted(const sql::Source& stream) {
  const sql::Block* block = stream.block;
  if (!stream.is(sql::Relation::Kind::kOrdinary) || block == nullptr ||
      block->sources.size() != 1 || block->where != nullptr ||
      !block->aggregate || !block->group_by.empty() ||
      block->having != nullptr || block->outputs.size() != 1)
    return false;
  const sql::Expr* result = block->outputs[0].expr;
  return result != nullptr && sql::Core(*result).op == "COUNT" &&
         sql::Core(*result).operands.empty();
}

bool HasSibling(const std::vector<PlanRow>& rows, const PlanRow& row) {
  return std::ranges::count(rows, row.parent, &PlanRow::parent) > 1;
}

}  // namespace

Observation::Observation(const sql::Statement& statement,
                         const sql::Lowered& lowered, const PlanTrace& trace,
                         const std::vector<PlanRow>& rows)
    : catalog_(*statement.catalog),
      lowered_(lowered),
      trace_(trace),
      is_query_(statement.kind == sql::Statement::Kind::kSelect) {
  for (const sql::Source& source : statement.sources) {
    if (!source.handle.empty())
      loops_[source.handle] = {.stream = &source, .block = source.block};
    if (IsOnlyCounted(source) && source.handle != source.relation->name)
      counted_tables_.insert(source.relation->name);
  }
  for (const auto& [handle, block] : lowered.buffers)
    loops_[handle].block = block;
  for (size_t i = 0; i < rows.size(); ++i) ReadLoop(rows, i);
  NoteSorts(rows);
}

// A stream that SQLite reads in several places is described by the first.
void Observation::ReadLoop(const std::vector<PlanRow>& rows, size_t position) {
  absl::string_view text = rows[position].detail;
  const bool search = absl::ConsumePrefix(&text, "SEARCH ");
  if (!search && !absl::ConsumePrefix(&text, "SCAN ")) return;
  size_t length = text.size();
  while (!loops_.contains(text.substr(0, length))) {
    if (length == 0 || (length = text.rfind(' ', length - 1)) == text.npos)
      return;
  }
  if (const auto counted = counted_tables_.find(text.substr(0, length));
      counted != counted_tables_.end() && !search &&
      !HasSibling(rows, rows[position])) {
    counted_tables_.erase(counted);
    return;
  }
  Loop& loop = loops_.find(text.substr(0, length))->second;

  const PlanRow* any = ParentOf(rows, ParentOf(rows, &rows[position]));
  if (any != nullptr && any->detail != "MULTI-INDEX OR") any = nullptr;
  const PlanRow* outermost = any != nullptr ? any : &rows[position];
  while (const PlanRow* above = ParentOf(rows, ParentOf(rows, outermost))) {
    if (any == nullptr || above->detail != any->detail) break;
    outermost = above;
  }
  if (loop.reading.position == Reading::kNever) {
    loop.reading.position = position;

    loop.row = outermost;
  } else if (loop.row != outermost) {
    return;
  }
  absl::string_view how = absl::StripPrefix(text.substr(length), " ");
  absl::ConsumePrefix(&how, "EXISTS ");
  if (loop.stream != nullptr)
    ReadAccess(*loop.stream, how, search, loop.reading);
}

void Observation::ReadAccess(const sql::Source& stream, absl::string_view how,
                             bool search, Reading& reading) const {
  size_t number = 0;
  if (absl::StartsWith(how, "USING AUTOMATIC")) {
    reading.automatic_index = true;
  } else if (stream.is(sql::Relation::Kind::kOrdinary)) {
    Combine(reading, OrdinaryAccess(stream, how, search));
  } else if (stream.is(sql::Relation::Kind::kFirecrest) &&
             absl::ConsumePrefix(&how, "VIRTUAL TABLE INDEX ")) {
    if (!absl::SimpleAtoi(how.substr(0, how.find(':')), &number) ||
        number == 0 || number > trace_.offers.size()) {
      return;
    }
    reading.offers.push_back(number - 1);
    const StreamOffer& taken = offer(number - 1);
    if (taken.refusal.ok()) Combine(reading, taken.Summarize().access);
  }
}

// SQLite may have merged `block` into its readers. The outermost of them with
// such a clause is the one that sorts.
void Observation::NoteSort(const sql::Block* block, bool Sorts::*clause) {
  const sql::Block* sorting = nullptr;
  while (block != nullptr && !lowered_.minimums.contains(block)) {
    if (HasClause(*block, clause)) sorting = block;
    const sql::Source* reader = block->query->reader;
    const bool merged =
        reader != nullptr && ReadingOf(*reader).position == Reading::kNever;
    block = merged ? reader->block : nullptr;
  }
  if (sorting != nullptr) sorts_[sorting].*clause = true;
}

void Observation::NoteSorts(const std::vector<PlanRow>& rows) {
  static constexpr std::array<std::pair<absl::string_view, bool Sorts::*>, 3>
      kClauses = {{{" GROUP BY", &Sorts::group},
                   {" DISTINCT", &Sorts::distinct},
                   {" ORDER BY", &Sorts::order}}};
  for (const PlanRow& row : rows) {
    if (!absl::StartsWith(row.detail, "USE TEMP B-TREE")) continue;
    const Loop* first = nullptr;
    for (const auto& [handle, loop] : loops_) {
      if (loop.row != nullptr && loop.row->parent == row.parent &&
          (first == nullptr ||
           loop.reading.position < first->reading.position)) {
        first = &loop;
      }
    }
    for (const auto& [words, clause] : kClauses) {
      if (first != nullptr && absl::EndsWith(row.detail, words))
        NoteSort(first->block, clause);
    }
  }
  for (auto& [handle, loop] : loops_) {
    loop.row = nullptr;
    if (loop.reading.offers.empty() ||
        !offer(loop.reading.offers[0]).Summarize().sorts) {
      continue;
    }
    NoteSort(loop.block,
             loop.block->group_by.empty() ? &Sorts::order : &Sorts::group);
  }
}

Reading Observation::ReadingOf(const sql::Source& stream) const {
  const auto loop = loops_.find(stream.handle);
  Reading reading = loop == loops_.end() ? Reading() : loop->second.reading;
  // The engine reads an ordinary table by a query of its own.
  if (engine_ && engine_->streams.contains(&stream))
    reading = {.position = 0,
               .access = engine_->accesses.contains(&stream)
                             ? engine_->accesses.at(&stream)
                             : Reading().access};
  if (!stream.access) return reading;
  // The same access keeps its spelling, so that a plan comes back as it was
  // given.
  const bool by_rowid =
      *stream.access == Access{.kind = Access::Kind::kIndex} &&
      reading.access.kind == Access::Kind::kIndex && !reading.offers.empty();
  const bool reordered = reading.access.kind == stream.access->kind &&
                         reading.access.kind == Access::Kind::kIndex &&
                         std::ranges::is_permutation(reading.access.indices,
                                                     stream.access->indices,
                                                     absl::EqualsIgnoreCase);
  if (by_rowid || reordered || reading.position == Reading::kNever)
    reading.access = *stream.access;
  return reading;
}

sql::Via Observation::ViaOf(const sql::Source& stream) const {
  if (stream.access || !is_query_ || stream.relation == nullptr ||
      stream.relation->mirrored_columns == 0)
    return stream.via;
  if (!engine_) return sql::Via::kTable;
  return engine_->streams.contains(&stream) ? sql::Via::kMirror
                                            : sql::Via::kEither;
}

size_t Observation::PositionOf(absl::string_view handle) const {
  return loops_.at(std::string(handle)).reading.position;
}

size_t Observation::PositionOf(const sql::Block& block,
                               sql::Mask streams) const {
  const auto found = lowered_.nested_joins.find({&block, streams});
  return found == lowered_.nested_joins.end() ? Reading::kNever
                                              : PositionOf(found->second);
}

Sorts Observation::SortsOf(const sql::Block& block) const {
  if (IsInEngine(block)) {
    const auto is_ordered = [this](const sql::Source* stream) {
      return engine_->ordered.contains(stream);
    };
    return {.group = !block.group_by.empty(),
            .distinct = block.distinct,
            .order = (!block.aggregate || !block.group_by.empty()) &&
                     !block.query->order_by.empty() &&
                     block.query->arms.size() == 1 &&
                     absl::c_none_of(sql::StreamsOf(block), is_ordered)};
  }
  const auto found = sorts_.find(&block);
  Sorts sorts = found == sorts_.end() ? Sorts() : found->second;
  sorts.order &= block.query->arms.size() == 1;
  return sorts;
}

bool Observation::IsSorted(const sql::Query& query) const {
  return query.arms.size() > 1 &&
         absl::c_any_of(query.arms, [this](const sql::Block* arm) {
           return (!arm->set_operator.empty() &&
                   arm->set_operator != "UNION ALL") ||
                  (sorts_.contains(arm) && sorts_.at(arm).order);
         });
}

}  // namespace firecrest::ext

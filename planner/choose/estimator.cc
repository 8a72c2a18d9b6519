#include "planner/choose/estimator.h"

#include <algorithm>
#include <bit>
#include <cmath>

#include "absl/algorithm/container.h"
#include "planner/costs.h"
#include "planner/run/hash_table.h"
#include "planner/run/hashed_rowids.h"

namespace firecrest::planner {
namespace {

// For values that arrive only at run time, when the plan is chosen again.
constexpr double kGuessedListSize = 4;
constexpr double kGuessedBoundShare = 0.25;
constexpr double kGuessedDistinct = 100;

// Of a longer list, this many elements are looked up.
constexpr size_t kMeasuredRanges = 16;
constexpr size_t kRememberedScans = 32;

// Of a leaf: loading the columns that `query` reads, as far as the cache cannot
// keep them.
double MissCost(const Query& query, btree::Table& table, double leaves) {
  constexpr double kBareBytes = 1500;
  constexpr double kNumberBytes = 3;
  constexpr double kTextBytes = 20;
  const double rows = static_cast<double>(table.row_count()) / leaves;
  double bytes = kBareBytes;
  double loading = cost::kLoadLeaf;
  for (uint64_t rest = query.request().columns_used; rest != 0;
       rest &= rest - 1) {
    const int column = std::countr_zero(rest);
    if (column >= std::ssize(query.schema().columns)) break;
    bytes += rows * (table.SeemsToHaveText(column) ? kTextBytes : kNumberBytes);
    loading += cost::kLoadLeaf;
  }
  const auto budget = static_cast<double>(table.cache().pool().budget());
  return loading * std::max(0.0, 1 - budget / (leaves * bytes));
}

double GuessShare(const Restriction& restriction, double distinct) {
  if (restriction.single) return 1 / distinct;
  if (restriction.list) return std::min(1.0, kGuessedListSize / distinct);
  return (restriction.lower ? kGuessedBoundShare : 1) *
         (restriction.upper ? kGuessedBoundShare : 1);
}

// Calls `measure` on some of `items`, with the number that each stands for.
template <typename T, typename Measure>
void MeasureSome(absl::Span<const T> items, Measure measure) {
  const size_t count = std::min(items.size(), kMeasuredRanges);
  for (size_t i = 0; i < count; ++i) {
    measure(items[i * items.size() / count],
            static_cast<double>(items.size()) / static_cast<double>(count));
  }
}

}  // namespace

Estimator::Estimator(const Query& query, const Bindings& bindings,
                     Statistics& statistics)
    : query_(query),
      bindings_(bindings),
      statistics_(statistics),
      table_(statistics.table()),
      rows_(std::max(1.0, static_cast<double>(table_.row_count()))),
      leaves_(std::max(1.0, static_cast<double>(table_.header().rows.leaves))) {
  miss_cost_ = MissCost(query, table_, leaves_);
}

void Estimator::NoteError(const absl::Status& error) {
  // Callers pass over damage, which must not hide an error that they would not.
  if (!error.ok() && (status_.ok() || absl::IsDataLoss(status_)))
    status_ = error;
}

template <typename T>
T Estimator::ValueOr(absl::StatusOr<T> result, T fallback) {
  if (result.ok()) return *result;
  NoteError(result.status());
  return fallback;
}

Estimator::Scan Estimator::ScanOf(const Candidate& candidate) {
  for (const auto& [known, scan] : scans_) {
    if (known == &candidate) return scan;
  }
  Scan scan{1, cost::kSeek};
  if (!candidate.match.unique || candidate.match.list) {
    scan = query_.IsRowid(candidate.index) ? ScanRowids(candidate)
                                           : ScanIndex(candidate);
  }
  scan.rows = std::min(scan.rows, rows_);
  if (scans_.size() < kRememberedScans) scans_.emplace_back(&candidate, scan);
  return scan;
}

Estimator::Scan Estimator::WholeIndex(int index) const {
  if (query_.IsRowid(index)) return {rows_, 0};
  constexpr double kSegmentsPerLeaf = 200;
  const auto leaves =
      static_cast<double>(table_.header().indices[index].leaves);
  return {rows_,
          cost::kSeek + rows_ * cost::kReadRowid +
              std::min(rows_, leaves * kSegmentsPerLeaf) * cost::kReadSegment};
}

Estimator::Scan Estimator::ScanRowids(const Candidate& candidate) {
  const int id = candidate.restrictions.front();
  const ValueSet* set = bindings_.set(id);
  if (set == nullptr) {
    return {rows_ * GuessShare(query_.restrictions()[id], rows_), cost::kSeek};
  }
  std::vector<bitmap::Window> windows;
  set->Ordinals(btree::NumberCode::kInteger, windows);
  Scan scan;
  MeasureSome<bitmap::Window>(
      windows, [&](bitmap::Window window, double weight) {
        const int64_t rows =
            window.low == window.high
                ? 1
                : ValueOr(table_.rows().Estimate(window), table_.row_count());
        scan.rows += weight * static_cast<double>(rows);
        scan.cost += weight * cost::kVisitLeaf;
      });
  return scan;
}

Estimator::Scan Estimator::ScanIndex(const Candidate& candidate) {
  const absl::Status built =
      ranges_.Build(table_, candidate.index, candidate.restrictions, bindings_);
  NoteError(built);
  const size_t known = built.ok() ? ranges_.parts_used() : 0;
  Scan scan =
      known > 0 ? MeasureRanges(candidate.index) : WholeIndex(candidate.index);
  if (known < candidate.restrictions.size() &&
      bindings_.set(candidate.restrictions[known]) == nullptr) {
    const double rows = GuessRows(candidate, known, scan.rows);
    scan = {rows, cost::kSeek + scan.cost * rows / std::max(scan.rows, 1.0)};
  }
  return scan;
}

Estimator::Scan Estimator::MeasureRanges(int index) {
  const btree::IndexTree tree = table_.index(index);
  // Entries that wait in a buffer are taken to be like those in the tree.
  const auto stored = static_cast<double>(tree.root().entries);
  const double scale = rows_ / std::max(stored, 1.0);
  const btree::IndexTree::Extent guess{stored / kGuessedDistinct, 1};
  Scan scan;
  MeasureSome(
      ranges_.ranges(), [&](const btree::KeyRange& range, double weight) {
        const auto [pairs, segments] = ValueOr(tree.Estimate(range), guess);
        double reading = pairs * cost::kReadRowid;
        if (ranges_.whole_keys() && pairs * 32 >= rows_) {
          reading = std::min(reading, rows_ * cost::kReadBitsetRow);
        }
        scan.rows +=
            weight * (stored > 0 ? pairs * scale : rows_ / kGuessedDistinct);
        scan.cost +=
            weight * (cost::kSeek + segments * cost::kReadSegment + reading);
      });
  return scan;
}

double Estimator::KeysAmong(int index, size_t fixed, size_t parts) {
  const auto distinct = [&](size_t count) {
    if (count == 0) return 1.0;
    return ValueOr(statistics_.DistinctKeys(index, static_cast<int>(count)),
                   kGuessedDistinct * static_cast<double>(count));
  };
  return std::max(1.0, distinct(parts) / distinct(fixed));
}

double Estimator::KeysOfOrder() {
  double keys = 1;
  for (const btree::KeyPart& part : query_.request().order) {
    const int column = query_.schema().Unalias(part.column);
    const auto* sample =
        column == btree::kRowidColumn ? nullptr : SampleOf(column);
    keys *= sample != nullptr ? sample->distinct : rows_;
  }
  return keys;
}

// Narrows `rows` by each part from the first whose values are unknown.
double Estimator::GuessRows(const Candidate& candidate, size_t known_parts,
                            double rows) {
  for (size_t i = known_parts; i < candidate.restrictions.size(); ++i) {
    const Restriction& restriction =
        query_.restrictions()[candidate.restrictions[i]];
    const bool equality = restriction.single || restriction.list;
    rows *= GuessShare(restriction,
                       equality ? KeysAmong(candidate.index, i, i + 1) : 1);
  }
  return rows;
}

const Statistics::ColumnSample* Estimator::SampleOf(int column) {
  return ValueOr<const Statistics::ColumnSample*>(statistics_.Sample(column),
                                                  nullptr);
}

double Estimator::Share(int restriction) {
  const Restriction& described = query_.restrictions()[restriction];
  if (described.column == btree::kRowidColumn) return 1;
  const auto* sample = SampleOf(described.column);
  if (sample == nullptr) return GuessShare(described, kGuessedDistinct);
  const ValueSet* set = bindings_.set(restriction);
  return set != nullptr ? statistics_.Share(*sample, *set)
                        : GuessShare(described, sample->distinct);
}

// Whether each branch starts with a column that `all` tests itself, as those of
// a row value do.
bool Estimator::Repeats(const Conjunction& all,
                        const std::vector<int>& branches) const {
  const auto column_of = [this](int id) {
    return query_.restrictions()[id].column;
  };
  return absl::c_all_of(branches, [&](int branch) {
    const Restrictions& own = query_.conjunctions()[branch].restrictions;
    return !own.empty() && std::ranges::count(all.restrictions,
                                              column_of(own[0]), column_of) > 0;
  });
}

double Estimator::Selectivity(int conjunction) {
  const Conjunction& all = query_.conjunctions()[conjunction];
  absl::InlinedVector<const Candidate*, 8> widest_first;
  for (const Candidate& candidate : all.candidates) {
    if (candidate.match.unique && !candidate.match.list) return 1 / rows_;
    widest_first.push_back(&candidate);
  }
  std::ranges::sort(widest_first, {}, [](const Candidate* candidate) {
    return std::pair(-candidate->match.parts(), candidate->index);
  });
  double share = 1;
  Restrictions counted;
  const auto is_counted = [&](int id) {
    return absl::c_linear_search(counted, id);
  };
  for (const Candidate* candidate : widest_first) {
    if (std::ranges::any_of(candidate->restrictions, is_counted)) continue;
    share *= ScanOf(*candidate).rows / rows_;
    absl::c_copy(candidate->restrictions, std::back_inserter(counted));
  }
  for (const int id : all.restrictions) {
    if (!is_counted(id)) share *= Share(id);
  }
  for (const std::vector<int>& branches : all.disjunctions) {
    double any = 0;
    for (const int branch : branches) any += Selectivity(branch);
    share = Repeats(all, branches) ? std::min(share, any)
                                   : share * std::min(any, 1.0);
  }
  return share;
}

double Estimator::BitmapCost(double rows) const {
  return cost::kStartBitmap +
         std::min(rows * cost::kSparseBitmapMember, rows_ * cost::kBitmapRow);
}

bool Estimator::HasText(int restriction) const {
  return table_.SeemsToHaveText(query_.restrictions()[restriction].column);
}

// For a whole leaf.
double Estimator::InPageCost(int restriction) {
  const int column = query_.restrictions()[restriction].column;
  const double entries_per_row =
      HasText(restriction) ? ValueOr(statistics_.EntriesPerRow(column), 1.0)
                           : 0;
  const ValueSet* set = bindings_.set(restriction);
  const auto intervals =
      static_cast<double>(set != nullptr ? set->intervals.size() : 1);
  // A single value is found without being compared with most others.
  const bool single = query_.restrictions()[restriction].single;
  const double per_entry =
      cost::kTestEntry * (single ? 0.25 : 1 + std::log2(intervals + 1));
  const double per_row =
      std::min(cost::kTestRowInPage * intervals, cost::kTestRow / 4);
  return cost::kTestRow +
         rows_ / leaves_ * (per_row + entries_per_row * per_entry);
}

double Estimator::FetchCost(double rows, double within,
                            const Restrictions& served) {
  const double leaves = std::max(1.0, leaves_ * within / rows_);
  const double visited =
      rows >= within ? leaves : leaves * -std::expm1(-rows / leaves);
  double total = visited * (cost::kVisitLeaf + miss_cost_);
  if (rows < within) total += rows * cost::kFetchRow;
  for (const int id : query_.root().restrictions) {
    if (absl::c_linear_search(served, id)) continue;
    const double by_row =
        rows * cost::kTestRow +
        (HasText(id) ? std::min(rows, 4 * visited) * cost::kReachEntry : 0);
    total += rows < 2 * visited ? by_row
                                : std::min(by_row, visited * InPageCost(id));
  }
  return total;
}

double Estimator::ScanCost() {
  double total = FetchCost(rows_, rows_, {});
  for (size_t i = 1; i < query_.conjunctions().size(); ++i) {
    for (const int id : query_.conjunctions()[i].restrictions)
      total += leaves_ * InPageCost(id);
  }
  return total;
}

double Estimator::KeyTestCost(double rows, const Restrictions& served) const {
  const size_t tests = query_.restrictions().size();
  return rows * static_cast<double>(tests - std::min(tests, served.size())) *
         cost::kTestRow;
}

double Estimator::HashCost() {
  constexpr double kKeyBytes = 12;
  if (HashedRowids::Fits(table_.row_count(), table_.workspace()))
    return rows_ * cost::kHashRow;
  double keys = 1;
  for (const int id : query_.join_keys()) {
    const int column = query_.restrictions()[id].column;
    const auto* sample =
        column == btree::kRowidColumn ? nullptr : SampleOf(column);
    keys =
        std::min(rows_, keys * (sample != nullptr ? sample->distinct : rows_));
  }
  const bool spills =
      HashTable::BytesFor(static_cast<size_t>(rows_), static_cast<size_t>(keys),
                          static_cast<size_t>(keys * kKeyBytes)) >
      table_.workspace().bytes;
  return rows_ * (cost::kHashRow + cost::kKeepRow) +
         keys * (cost::kHashKey + (spills ? cost::kSpillKey : 0));
}

double Estimator::RandomFetchCost(double rows,
                                  const Restrictions& served) const {
  const auto tests = static_cast<double>(query_.root().restrictions.size()) -
                     static_cast<double>(served.size());
  return rows * (cost::kFetchRowAtRandom + miss_cost_ +
                 std::max(tests, 0.0) * cost::kTestRow);
}

}  // namespace firecrest::planner

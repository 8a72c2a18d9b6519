#include "planner/choose/statistics.h"

#include <algorithm>
#include <bitset>
#include <cmath>
#include <numeric>
#include <utility>

#include "absl/hash/hash.h"
#include "btree/key.h"
#include "btree/rows/column_loader.h"

namespace firecrest::planner {
namespace {

using btree::Collation;
using btree::OwnedValue;
using btree::Value;

constexpr int64_t kKeySamples = 32;
constexpr int64_t kSampledLeaves = 32;
constexpr int64_t kSampledValues = 1024;
constexpr size_t kSampledBytes = 64;

// The middle of the `i`th of `count` equal slices of `total`.
int64_t SliceMiddle(int64_t i, int64_t count, int64_t total) {
  return (2 * i + 1) * total / (2 * count);
}

Value Abridged(Value cell) {
  if (cell.type() == btree::kOverflowType) return Value::Blob(cell.bytes());
  if (!cell.has_bytes()) return cell;
  return {cell.type(), cell.bytes().substr(0, kSampledBytes)};
}

// Haas and Stokes's first-order jackknife: the more values a sample of `size`
// has only `once`, the more it has missed. `share` of the rows were taken.
double Jackknife(double distinct, double once, double size, double share) {
  return size * distinct / (size - once + once * share);
}

double EstimateDistinct(const Statistics::ColumnSample& sample, double rows) {
  const std::vector<OwnedValue>& values = sample.values;
  const size_t nulls = std::ranges::count_if(
      values, [](const OwnedValue& value) { return value.get().is_null(); });
  // What it has missed is rare, whatever it is.
  if (nulls == values.size()) return std::max(rows, 1.0);
  double distinct = 0;
  double once = 0;
  for (size_t begin = nulls, end = nulls; begin < values.size(); begin = end) {
    while (end < values.size() &&
           btree::Compare(values[begin].get(), values[end].get(),
                          sample.collation) == 0) {
      ++end;
    }
    distinct += 1;
    once += end - begin == 1 ? 1 : 0;
  }
  const auto taken = static_cast<double>(values.size());
  const double size = taken - static_cast<double>(nulls);
  return taken / size * Jackknife(distinct, once, size, taken / rows);
}

// Sorts the values, which come in row order, and fills in `places`.
void SortSample(Statistics::ColumnSample& sample) {
  std::vector<OwnedValue> by_row = std::exchange(sample.values, {});
  const auto precedes = [&sample](const OwnedValue& a, const OwnedValue& b) {
    return Compare(a.get(), b.get(), sample.collation) < 0;
  };
  std::vector<uint16_t> rows(by_row.size());
  std::iota(rows.begin(), rows.end(), 0);
  std::ranges::sort(rows, precedes,
                    [&](uint16_t row) -> OwnedValue& { return by_row[row]; });
  sample.places.resize(rows.size());
  size_t first_equal = 0;
  for (const uint16_t row : rows) {
    if (!sample.values.empty() && precedes(sample.values.back(), by_row[row]))
      first_equal = sample.values.size();
    sample.places[row] = static_cast<uint16_t>(first_equal);
    sample.values.push_back(std::move(by_row[row]));
  }
}

}  // namespace

void Statistics::Forget() {
  distinct_keys_.clear();
  samples_.clear();
  entries_per_row_.clear();
  schema_ = nullptr;
}

void Statistics::ForgetIfStale() {
  const int64_t rows = table_.row_count();
  const auto changes = static_cast<int64_t>(table_.version() - version_);
  if (schema_ == table_.header().schema &&
      std::max(std::abs(rows - rows_), changes / 2) <= rows_ / 5) {
    return;
  }
  Forget();
  schema_ = table_.header().schema;
  rows_ = rows;
  version_ = table_.version();
}

absl::StatusOr<int64_t> Statistics::CountNulls(int index) {
  btree::KeyRange range;
  btree::AppendKeyPart({}, schema_->indices[index].parts[0], range.low);
  btree::MakeSuccessor(range.high = range.low);
  FC_ASSIGN_OR_RETURN(const auto extent, table_.index(index).Estimate(range));
  return static_cast<int64_t>(extent.pairs);
}

// A row whose key occurs n times accounts for 1/n of a distinct key, so the
// mean of that over sampled rows scales up to the whole.
absl::StatusOr<double> Statistics::DistinctKeys(int index, int parts) {
  ForgetIfStale();
  const auto known = distinct_keys_.find({index, parts});
  if (known != distinct_keys_.end()) return known->second;
  const btree::IndexTree tree = table_.index(index);
  const int64_t entries = tree.root().entries;
  FC_ASSIGN_OR_RETURN(const int64_t nulls, CountNulls(index));
  const int64_t first = schema_->indices[index].parts[0].descending ? 0 : nulls;
  const int64_t samples = std::min(kKeySamples, entries - nulls);
  double distinct = samples > 0 ? 0 : static_cast<double>(entries);
  btree::KeyRange range;
  for (int64_t i = 0; i < samples; ++i) {
    FC_RETURN_IF_ERROR(tree.KeyAtRank(
        first + SliceMiddle(i, samples, entries - nulls), range.low));
    size_t size = 0;
    for (int part = 0; part < parts; ++part) {
      size +=
          btree::KeyPartSize(absl::string_view(range.low).substr(size),
                             schema_->indices[index].parts[part].descending);
    }
    range.low.resize(size);
    btree::MakeSuccessor(range.high = range.low);
    FC_ASSIGN_OR_RETURN(const auto extent, tree.Estimate(range));
    distinct += static_cast<double>(entries) / static_cast<double>(samples) /
                std::max(extent.pairs, 1.0);
  }
  // Entries that still wait in a buffer would make this stale at once.
  if (entries * 2 < rows_) return std::max(distinct, std::sqrt(rows_));
  return distinct_keys_[{index, parts}] = std::max(distinct, 1.0);
}

absl::StatusOr<double> Statistics::StoredKeys(int index, int parts) {
  FC_ASSIGN_OR_RETURN(const double keys, DistinctKeys(index, parts));
  if (parts > 1) return keys;
  FC_ASSIGN_OR_RETURN(const int64_t nulls, CountNulls(index));
  const auto entries =
      static_cast<double>(std::max(table_.index(index).root().entries, nulls));
  return 1 + keys * (1 - static_cast<double>(nulls) / std::max(entries, 1.0));
}

absl::StatusOr<Statistics::SampledCells> Statistics::SampleLeaf(int64_t i,
                                                                int64_t count,
                                                                int column) {
  const btree::RowTree tree = table_.rows();
  btree::RowTree::Path path;
  int64_t rank = SliceMiddle(i, count, table_.row_count());
  FC_RETURN_IF_ERROR(tree.DescendToRank(rank, path));
  FC_ASSIGN_OR_RETURN(const btree::RowLeaf* leaf, tree.Get(path));
  FC_ASSIGN_OR_RETURN(
      const btree::ColumnView* cells,
      btree::ColumnLoader(table_.cache(), path.leaf, *leaf).Load(column));
  return SampledCells{cells, leaf->weight()};
}

// A few leaves will do. Most statements on a new connection ask for this.
absl::StatusOr<double> Statistics::EntriesPerRow(int column) {
  constexpr int64_t kLeaves = 4;
  ForgetIfStale();
  const auto known = entries_per_row_.find(column);
  if (known != entries_per_row_.end()) return known->second;
  double share = 0;
  for (int64_t i = 0; i < kLeaves && table_.row_count() > 0; ++i) {
    FC_ASSIGN_OR_RETURN(const SampledCells leaf,
                        SampleLeaf(i, kLeaves, column));
    share += leaf.cells->entries / static_cast<double>(leaf.rows * kLeaves);
  }
  return entries_per_row_[column] = share;
}

absl::StatusOr<const Statistics::ColumnSample*> Statistics::Sample(int column) {
  ForgetIfStale();
  auto known = samples_.find(column);
  if (known == samples_.end()) {
    FC_ASSIGN_OR_RETURN(ColumnSample sample, TakeSample(column));
    known = samples_.try_emplace(column, std::move(sample)).first;
  }
  return &known->second;
}

absl::StatusOr<Statistics::ColumnSample> Statistics::TakeSample(int column) {
  ColumnSample sample;
  if (schema_->columns[column].collation != Collation::kCustom) {
    sample.collation = schema_->columns[column].collation;
  }
  const int64_t leaves = std::min(kSampledLeaves, table_.rows().root().leaves);
  for (int64_t i = 0; i < leaves && rows_ > 0; ++i) {
    FC_ASSIGN_OR_RETURN(const SampledCells leaf, SampleLeaf(i, leaves, column));
    const int64_t count = std::min(kSampledValues / leaves, leaf.rows);
    for (int64_t j = 0; j < count; ++j) {
      const int64_t row = SliceMiddle(j, count, leaf.rows);
      sample.values.emplace_back(Abridged(leaf.cells->At(row)));
    }
  }
  SortSample(sample);
  sample.distinct = EstimateDistinct(sample, static_cast<double>(rows_));
  return sample;
}

double Statistics::Share(const ColumnSample& sample,
                         const ValueSet& set) const {
  const std::vector<OwnedValue>& values = sample.values;
  if (values.empty() || set.empty()) return 0;
  constexpr size_t kSearchedValues = 64;  // For a piece, which takes long.
  ptrdiff_t hits = 0;
  if (set.collation == sample.collation && set.is_intervals()) {
    const auto position = [&](const Cut& cut) {
      return std::ranges::partition_point(values, [&](const OwnedValue& value) {
        return !IsAbove(value.get(), cut, set.collation);
      });
    };
    for (const Interval& interval : set.intervals) {
      hits += position(interval.high) - position(interval.low);
    }
  } else {
    const size_t step =
        set.piece.empty() ? 1 : 1 + values.size() / kSearchedValues;
    for (size_t i = 0; i < values.size(); i += step)
      hits += set.Contains(values[i].get()) ? static_cast<ptrdiff_t>(step) : 0;
  }
  const auto size = static_cast<double>(values.size());
  const double share = std::max(static_cast<double>(hits), 0.5) / size;
  if (hits > 1 || set.SinglePoint() == nullptr) return share;
  // Seeing a value once says little; take it for an ordinary one.
  return std::min(share, 1 / sample.distinct);
}

absl::StatusOr<std::optional<double>> Statistics::JointShare(
    absl::Span<const Test> tests) {
  std::bitset<kSampledValues> passing = std::bitset<kSampledValues>().set();
  double size = kSampledValues;
  double independent = 1;
  for (const auto& [column, set] : tests) {
    FC_ASSIGN_OR_RETURN(const ColumnSample* sample, Sample(column));
    std::bitset<kSampledValues> own;
    for (size_t row = 0; row < sample->places.size(); ++row)
      own[row] = set->Contains(sample->values[sample->places[row]].get());
    size = std::max(static_cast<double>(sample->places.size()), 1.0);
    independent *= static_cast<double>(own.count()) / size;
    passing &= own;
  }
  // By chance, a count is seldom further than this from what is expected.
  const double expected = independent * size;
  const double chance = 3 * std::sqrt(expected) + 2;
  const auto found = static_cast<double>(passing.count());
  if (std::abs(found - expected) <= chance) return std::nullopt;
  return std::max(found, 0.5) / size;
}

absl::StatusOr<double> Statistics::JointDistinct(
    absl::Span<const int> columns) {
  std::vector<size_t> hashes;
  for (const int column : columns) {
    FC_ASSIGN_OR_RETURN(const ColumnSample* sample, Sample(column));
    hashes.resize(sample->places.size());
    for (size_t row = 0; row < hashes.size(); ++row)
      hashes[row] = absl::HashOf(hashes[row], sample->places[row]);
  }
  if (hashes.empty()) return 1;
  bitmap::HashMap<size_t, int> counts;
  double once = 0;
  for (const size_t hash : hashes) {
    const int count = ++counts[hash];
    once += count == 1 ? 1 : count == 2 ? -1 : 0;
  }
  const auto size = static_cast<double>(hashes.size());
  return Jackknife(static_cast<double>(counts.size()), once, size,
                   size / static_cast<double>(rows_));
}

}  // namespace firecrest::planner

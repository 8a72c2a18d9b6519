#include "planner/choose/key_scan_choice.h"

#include <algorithm>

#include "absl/algorithm/container.h"
#include "planner/choose/estimator.h"
#include "planner/costs.h"

namespace firecrest::planner {
namespace {

// Whether its keys tell the values of a column.
bool TellsValues(const btree::Index& index, int column,
                 const btree::Schema& schema) {
  const auto is_column = [column](const btree::KeyPart& part) {
    return part.column == column;
  };
  const auto folds = [&](const btree::KeyPart& part) {
    return is_column(part) && part.collation != btree::Collation::kBinary;
  };
  return column >= 0 &&
         schema.columns[column].affinity != btree::Affinity::kBlob &&
         absl::c_any_of(index.parts, is_column) &&
         absl::c_none_of(index.parts, folds);
}

class KeyScanChooser : private KeyScanWanted {
 public:
  KeyScanChooser(const KeyScanWanted& wanted, Statistics& statistics)
      : KeyScanWanted(wanted),
        schema_(access.query().schema()),
        statistics_(statistics),
        estimator_(access.query(), access.bindings(), statistics) {}

  std::optional<KeyScanChoice> Choose() && {
    const bool may_test =
        repeats == Repeats::kIgnored && !access.query().restrictions().empty();
    for (int i = 0; i < std::ssize(schema_.indices); ++i) {
      const btree::Index& index = schema_.indices[i];
      if (!index.has_tree() || forced.value_or(i) != i) continue;
      if (Tells(index, read_or_tested)) Consider({i, repeats}, Counting(i));
      if (may_test && Tells(index, read))
        Consider({i, repeats, /*tests_rows=*/true}, Searching(i));
    }
    return best_;
  }

 private:
  bool Tells(const btree::Index& index, const std::vector<int>& columns) const {
    return absl::c_all_of(columns, [&](int column) {
      return TellsValues(index, column, schema_);
    });
  }

  void Consider(KeyRuns runs, Estimate estimate) {
    if (!best_ || estimate.cost < best_->estimate.cost)
      best_ = {runs, estimate};
  }

  double Entries(int index) {
    const Candidate* bounds = access.query().CandidateFor(0, index);
    return bounds != nullptr ? estimator_.ScanOf(*bounds).rows
                             : estimator_.table_rows();
  }

  // How many values the first `parts` parts have among those entries.
  double Keys(int index, size_t parts) {
    const double all = estimator_.table_rows();
    return statistics_.StoredKeys(index, static_cast<int>(parts))
               .value_or(all) *
           Entries(index) / all;
  }

  double Runs(int index, const std::vector<int>& columns) {
    return 1 + Keys(index, PartsWith(schema_.indices[index], columns));
  }

  Estimate Counting(int index) {
    const double entries = Entries(index);
    double cost =
        cost::kSeek + entries * cost::kCountRowid +
        Keys(index, schema_.indices[index].parts.size()) * cost::kCountKey;
    if (repeats == Repeats::kIgnored)
      cost = std::min(cost, Runs(index, read_or_tested) * cost::kSeek);
    return {entries, cost};
  }

  // The rows that pass are seldom spread evenly over a key's.
  Estimate Searching(int index) {
    constexpr double kUnevenness = 4;
    const double entries = Entries(index);
    const double runs = Runs(index, read);
    const double tested =
        entries * std::min(1.0, kUnevenness * runs / std::max(rows, 1.0));
    return {std::min(runs, rows),
            runs * cost::kSeek + estimator_.RandomFetchCost(tested, {})};
  }

  const btree::Schema& schema_;
  Statistics& statistics_;
  Estimator estimator_;
  std::optional<KeyScanChoice> best_;
};

}  // namespace

size_t PartsWith(const btree::Index& index, absl::Span<const int> columns) {
  size_t parts = index.parts.size();
  while (parts > 1 &&
         !absl::c_linear_search(columns, index.parts[parts - 1].column))
    --parts;
  return parts;
}

std::optional<KeyScanChoice> ChooseKeyScan(const KeyScanWanted& wanted,
                                           Statistics& statistics) {
  return KeyScanChooser(wanted, statistics).Choose();
}

}  // namespace firecrest::planner

// The percentiles of SQLite's percentile extension, and Firebird's variances.

#include <algorithm>
#include <cmath>
#include <memory>
#include <optional>
#include <vector>

#include "absl/algorithm/container.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "btree/status.h"
#include "ext/functions/functions.h"
#include "ext/host/errors.h"
#include "ext/host/function_list.h"
#include "ext/host/statement.h"
#include "ext/host/values.h"
#include "planner/statistics_formulas.h"

namespace firecrest::ext {
namespace {

bool IsNumberType(int type) {
  return type == SQLITE_INTEGER || type == SQLITE_FLOAT;
}

// kWhole is the second argument for the greatest value.
template <int kWhole, bool kDiscrete>
class PercentileState {
 public:
  absl::Status Add(Arguments arguments) {
    if (arguments.size() > 1) FC_RETURN_IF_ERROR(NoteFraction(arguments[1]));
    const int type = sqlite3_value_type(arguments[0]);
    if (type == SQLITE_NULL) return absl::OkStatus();
    const double value = sqlite3_value_double(arguments[0]);
    if (!IsNumberType(type) || std::isinf(value))
      return absl::InvalidArgumentError(
          "a median or percentile takes only finite numbers and NULL");
    // Once a window has asked for a result, it will ask after each row.
    values_.insert(
        sorted_ ? std::ranges::upper_bound(values_, value) : values_.end(),
        value);
    return absl::OkStatus();
  }

  void Remove(double value) {
    Sort();
    const auto found = std::ranges::lower_bound(values_, value);
    if (found != values_.end()) values_.erase(found);
  }

  btree::Value Result() {
    constexpr double kMedian = 0.5;
    if (values_.empty()) return {};
    Sort();
    const planner::PercentilePlace place(fraction_.value_or(kMedian),
                                         std::ssize(values_), kDiscrete);
    return btree::Value::Real(
        place.Between(values_[place.below()], values_[place.above()]));
  }

 private:
  absl::Status NoteFraction(sqlite3_value* argument) {
    constexpr double kTolerance = 0.001;
    const double fraction = IsNumberType(sqlite3_value_numeric_type(argument))
                                ? sqlite3_value_double(argument) / kWhole
                                : -1;
    if (fraction < 0 || fraction > 1)
      return absl::InvalidArgumentError(absl::StrCat(
          "the second argument of this percentile must be from 0 to ", kWhole));
    if (!fraction_) fraction_ = fraction;
    return std::abs(fraction - *fraction_) <= kTolerance
               ? absl::OkStatus()
               : absl::InvalidArgumentError(
                     "the second argument of a percentile must be the same for "
                     "all rows");
  }

  void Sort() {
    if (!std::exchange(sorted_, true)) std::ranges::sort(values_);
  }

  std::optional<double> fraction_;
  std::vector<double> values_;
  bool sorted_ = false;
};

template <bool kOfSample, bool kTakesRoot>
class VarianceState {
 public:
  absl::Status Add(Arguments arguments) {
    if (sqlite3_value_type(arguments[0]) != SQLITE_NULL)
      deviations_.Add(sqlite3_value_double(arguments[0]));
    return absl::OkStatus();
  }
  void Remove(double value) { deviations_.Remove(value); }
  btree::Value Result() const {
    return deviations_.Variance(kOfSample, kTakesRoot);
  }

 private:
  planner::Deviations deviations_ = {};
};

template <typename State>
class Statistic {
 public:
  static constexpr Function Named(const char* name, int arguments) {
    return {name, arguments, arguments, kPure | kEncodingOfOwnAggregates,
            Step, Finish,    Current,   Inverse};
  }

 private:
  static absl::Status Step(Connection& /*connection*/, sqlite3_context* context,
                           Arguments arguments) {
    State*& state = StateOf<State>(context);
    if (state == nullptr) state = new State();
    return state->Add(arguments);
  }

  static absl::Status Inverse(Connection& /*connection*/,
                              sqlite3_context* context, Arguments arguments) {
    State* const state = StateOf<State>(context);
    if (state != nullptr && sqlite3_value_type(arguments[0]) != SQLITE_NULL)
      state->Remove(sqlite3_value_double(arguments[0]));
    return absl::OkStatus();
  }

  static absl::Status Current(Connection& /*connection*/,
                              sqlite3_context* context,
                              Arguments /*arguments*/) {
    if (State* const state = StateOf<State>(context))
      SetResult(context, state->Result());
    return absl::OkStatus();
  }

  static absl::Status Finish(Connection& connection, sqlite3_context* context,
                             Arguments arguments) {
    const std::unique_ptr<State> state(StateOf<State>(context));
    return Current(connection, context, arguments);
  }
};

constexpr Function kStatistics[] = {
    Statistic<PercentileState<1, false>>::Named("median", 1),
    Statistic<PercentileState<100, false>>::Named("percentile", 2),
    Statistic<PercentileState<1, false>>::Named("percentile_cont", 2),
    Statistic<PercentileState<1, true>>::Named("percentile_disc", 2),
    Statistic<VarianceState<true, false>>::Named("var_samp", 1),
    Statistic<VarianceState<false, false>>::Named("var_pop", 1),
    Statistic<VarianceState<true, true>>::Named("stddev_samp", 1),
    Statistic<VarianceState<false, true>>::Named("stddev_pop", 1)};

}  // namespace

// If an authorizer hides the list, any of them might replace another.
absl::Status AddStatistics(Connection& connection) {
  const auto names = QueryTexts(connection.db(), "PRAGMA function_list");
  if (IsFatal(names.status())) return names.status();
  if (!names.ok() || names->empty()) return absl::OkStatus();
  for (const Function& function : kStatistics) {
    const auto is_same = [&function](const std::string& name) {
      return absl::EqualsIgnoreCase(name, function.name);
    };
    if (absl::c_none_of(*names, is_same))
      FC_RETURN_IF_ERROR(Add(connection, function));
  }
  return absl::OkStatus();
}

}  // namespace firecrest::ext

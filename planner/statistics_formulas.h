// The arithmetic of the variances and the percentiles, which the engine shares
// with the SQL functions of those names.

#ifndef FIRECREST_PLANNER_STATISTICS_FORMULAS_H_
#define FIRECREST_PLANNER_STATISTICS_FORMULAS_H_

#include <algorithm>
#include <cmath>
#include <cstdint>

#include "btree/value.h"

namespace firecrest::planner {

// Welford's running mean and sum of squared deviations, which keep their
// precision where the values are far from zero. All start as zeros.
struct Deviations {
  double count;
  double mean;
  double squares;

  void Add(double value) {
    const double step = value - mean;
    mean += step / ++count;
    squares += step * (value - mean);
  }

  // Adds all the values of another (Chan, Golub and LeVeque, 1979).
  void Merge(const Deviations& other) {
    if (count == 0 || other.count == 0) {
      *this = count == 0 ? other : *this;
      return;
    }
    const double step = other.mean - mean;
    const double share = other.count / (count + other.count);
    squares += other.squares + step * step * count * share;
    mean += step * share;
    count += other.count;
  }

  // For a value that has been added.
  void Remove(double value) {
    if (--count == 0) {
      *this = {};
      return;
    }
    const double step = value - mean;
    mean -= step / count;
    squares = count == 1 ? 0 : std::max(squares - step * (value - mean), 0.0);
  }

  // NULL for too few values, and for an infinite one.
  btree::Value Variance(bool of_sample, bool takes_root) const {
    const double freedom = of_sample ? count - 1 : count;
    if (freedom < 1 || std::isnan(squares) || !std::isfinite(mean)) return {};
    const double variance = squares / freedom;
    return btree::Value::Real(takes_root ? std::sqrt(variance) : variance);
  }
};

// Where a percentile lies among some sorted values.
class PercentilePlace {
 public:
  // `fraction` is from 0 to 1, and `count` is positive.
  PercentilePlace(double fraction, int64_t count, bool discrete) {
    const double place = fraction * static_cast<double>(count - 1);
    below_ = static_cast<int64_t>(place);
    beyond_ = discrete ? 0 : place - static_cast<double>(below_);
  }

  // The positions of the one or two values that it depends on, from 0.
  int64_t below() const { return below_; }
  int64_t above() const { return beyond_ > 0 ? below_ + 1 : below_; }

  double Between(double low, double high) const {
    return low + (high - low) * beyond_;
  }

 private:
  int64_t below_;
  double beyond_;
};

}  // namespace firecrest::planner

#endif  // FIRECREST_PLANNER_STATISTICS_FORMULAS_H_

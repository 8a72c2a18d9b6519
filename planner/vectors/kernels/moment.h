// The time that the arguments of one of SQLite's date functions stand for.

#ifndef FIRECREST_PLANNER_VECTORS_KERNELS_MOMENT_H_
#define FIRECREST_PLANNER_VECTORS_KERNELS_MOMENT_H_

#include <chrono>
#include <cstdint>

#include "planner/vectors/kernels/kernel.h"

namespace firecrest::planner {

// The Julian day of 1970-01-01, in milliseconds.
inline constexpr int64_t kJulianUnixEpoch = 210'866'760'000'000;

struct Moment {
  std::chrono::sys_days day() const {
    return std::chrono::floor<std::chrono::days>(time);
  }

  std::chrono::sys_time<std::chrono::milliseconds> time;
  bool rounded = false;  // Its text had more than milliseconds.
  // If its text starts with that very day, as YYYY-MM-DD.
  const char* written_day = nullptr;
  bool local = false;  // It has been through 'localtime'.
};

// `arguments` are a time value and its modifiers. False for a spelling that
// is unusual, for a day that does not exist, and for a year outside 1600 to
// 9999, since the releases of SQLite differ on those.
bool FindMoment(Arguments arguments, Moment& moment);

}  // namespace firecrest::planner

#endif  // FIRECREST_PLANNER_VECTORS_KERNELS_MOMENT_H_

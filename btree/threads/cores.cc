#include "btree/threads/cores.h"

#ifdef __linux__
#include <sched.h>
#endif

#include <algorithm>
#include <cstdint>
#include <fstream>
#include <string>
#include <thread>
#include <utility>

#include "absl/strings/numbers.h"
#include "absl/strings/str_split.h"

namespace firecrest::btree {
namespace {

std::string FirstLineOf(const char* path) {
  std::string line;
  std::getline(std::ifstream(path), line);
  return line;
}

// A container sees its own control group as the root, in either version.
std::optional<size_t> ContainerQuota() {
  const std::string both = FirstLineOf("/sys/fs/cgroup/cpu.max");
  return CoresOfQuota(
      !both.empty() ? both
                    : FirstLineOf("/sys/fs/cgroup/cpu/cpu.cfs_quota_us") + " " +
                          FirstLineOf("/sys/fs/cgroup/cpu/cpu.cfs_period_us"));
}

size_t AllowedCores() {
#ifdef CPU_COUNT
  if (cpu_set_t set; sched_getaffinity(0, sizeof(set), &set) == 0)
    return CPU_COUNT(&set);
#endif
  return std::max(std::thread::hardware_concurrency(), 1U);
}

}  // namespace

std::optional<size_t> CoresOfQuota(absl::string_view quota_and_period) {
  const std::pair<absl::string_view, absl::string_view> words =
      absl::StrSplit(quota_and_period, ' ');
  int64_t quota = 0;
  int64_t period = 0;
  if (!absl::SimpleAtoi(words.first, &quota) ||
      !absl::SimpleAtoi(words.second, &period) || quota <= 0 || period <= 0)
    return std::nullopt;
  return (quota - 1) / period + 1;
}

size_t UsableCores() {
  static const size_t quota = ContainerQuota().value_or(SIZE_MAX);
  return std::min(AllowedCores(), quota);
}

}  // namespace firecrest::btree

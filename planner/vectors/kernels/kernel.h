// SQLite's commonest functions, for the arguments on which all its releases
// agree. Calling the host takes ten to fifty times as long.

#ifndef FIRECREST_PLANNER_VECTORS_KERNELS_KERNEL_H_
#define FIRECREST_PLANNER_VECTORS_KERNELS_KERNEL_H_

#include <optional>
#include <string>

#include "absl/strings/string_view.h"
#include "absl/types/span.h"
#include "planner/expression.h"

namespace firecrest::planner {

using Arguments = absl::Span<const btree::Value>;
// Nothing if the host has to be asked.
using KernelResult = std::optional<btree::Value>;
// The bytes of the result lie in an argument or in `buffer`.
using Kernel = KernelResult (*)(Arguments arguments, std::string& buffer);

// No kernel makes a longer text, which the host might not allow.
inline constexpr size_t kLongestKernelText = 100'000;

// Nor does one take a longer pattern, which the host might refuse.
inline constexpr size_t kLongestKernelPattern = 50;

struct NamedKernel {
  absl::string_view name;
  Kernel kernel;
};

// Each is in the file of its name. SQLite has checked the number of arguments.
absl::Span<const NamedKernel> DateKernels();
absl::Span<const NamedKernel> JsonKernels();
absl::Span<const NamedKernel> JsonTextKernels();
absl::Span<const NamedKernel> NumberKernels();
absl::Span<const NamedKernel> TextKernels();

// Null unless `call` is of one of SQLite's own functions that has a kernel.
inline Kernel FindKernel(const Expression& call) {
  if (!call.built_in) return nullptr;
  for (const auto kernels : {DateKernels(), JsonKernels(), JsonTextKernels(),
                             NumberKernels(), TextKernels()}) {
    for (const auto& [name, kernel] : kernels) {
      if (name == call.name) return kernel;
    }
  }
  return nullptr;
}

}  // namespace firecrest::planner

#endif  // FIRECREST_PLANNER_VECTORS_KERNELS_KERNEL_H_

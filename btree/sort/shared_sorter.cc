#include "btree/sort/shared_sorter.h"

#include <algorithm>
#include <utility>

#include "btree/status.h"
#include "btree/threads/tasks.h"

namespace firecrest::btree {

SharedSorter::Part::Part(const Workspace& whole, size_t parts,
                         PairBuffer::Keys keys)
    : workspace(ShareOf(whole, parts)),
      sorter(workspace, workspace.bytes, keys) {}

SharedSorter::SharedSorter(const Workspace& workspace, size_t parts,
                           PairBuffer::Keys keys)
    : workspace_(workspace) {
  for (size_t i = 0; i < parts; ++i)
    parts_.emplace_back(workspace, parts, keys);
}

absl::Status SharedSorter::Sort(size_t pairs) {
  constexpr double kMicrosecondsEach = 0.1;
  FC_RETURN_IF_ERROR(RunTasks(
      workspace_, size(),
      [this](size_t number) { return part(number).Rewind(); },
      workspace_.ThreadsFor(kMicrosecondsEach * static_cast<double>(pairs))));
  for (Part& part : parts_) FC_RETURN_IF_ERROR(Enqueue(part));
  return absl::OkStatus();
}

// Unless it is at an end.
absl::Status SharedSorter::Enqueue(Part& part) {
  if (part.group.numbers.empty()) {
    FC_ASSIGN_OR_RETURN(const bool more, part.sorter.Next());
    if (!more) return absl::OkStatus();
    part.group = part.sorter.group();
  }
  heap_.Push(part);
  return absl::OkStatus();
}

absl::StatusOr<bool> SharedSorter::Next() {
  if (current_ != nullptr)
    FC_RETURN_IF_ERROR(Enqueue(*std::exchange(current_, nullptr)));
  current_ = heap_.Pop(group_);
  return current_ != nullptr;
}

bool SharedSorter::spilled() const {
  return std::ranges::any_of(
      parts_, [](const Part& part) { return part.sorter.spilled(); });
}

}  // namespace firecrest::btree

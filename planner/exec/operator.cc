#include "planner/exec/operator.h"

#include <algorithm>
#include <chrono>

#include "absl/cleanup/cleanup.h"
#include "absl/strings/str_cat.h"
#include "btree/status.h"
#include "planner/exec/division.h"
#include "planner/exec/row_file.h"

namespace firecrest::planner::exec {
namespace {

auto Timing(Actual& actual) {
  return absl::Cleanup([&actual, start = std::chrono::steady_clock::now()] {
    actual.time = actual.time.value_or(std::chrono::nanoseconds(0)) +
                  (std::chrono::steady_clock::now() - start);
  });
}

absl::StatusOr<Chunk> NextCounted(OperatorState& state, Actual& actual) {
  const auto timing = Timing(actual);
  FC_ASSIGN_OR_RETURN(const Chunk chunk, state.Next());
  if (chunk.weights == nullptr) {
    actual.rows += static_cast<int64_t>(chunk.rows.size());
  } else {
    chunk.rows.ForEach([&](size_t row) { actual.rows += chunk.weights[row]; });
  }
  return chunk;
}

// It counts apart from the other lanes. Since they work side by side, it is the
// mean of their times that goes into the profile.
class ProfiledLane final : public OperatorState {
 public:
  ProfiledLane(StatePtr inner, Profile& profile)
      : inner_(std::move(inner)), profile_(profile) {}
  ProfiledLane(const ProfiledLane&) = delete;
  ProfiledLane& operator=(const ProfiledLane&) = delete;

  ~ProfiledLane() override {
    profile_.actual.rows += own_.rows;
    if (own_.time) *profile_.actual.time += *own_.time / profile_.lanes;
  }

  absl::StatusOr<Chunk> Next() override { return NextCounted(*inner_, own_); }

 private:
  StatePtr inner_;
  Profile& profile_;
  Actual own_;
};

class ProfiledState final : public OperatorState {
 public:
  ProfiledState(StatePtr inner, Profile& profile)
      : inner_(std::move(inner)), profile_(profile) {
    profile.actual.runs = profile.actual.runs.value_or(0) + 1;
  }

  absl::StatusOr<Chunk> Next() override {
    return NextCounted(*inner_, profile_.actual);
  }

  absl::StatusOr<DivisionPtr> Divide(size_t lanes) override {
    const auto timing = Timing(profile_.actual);
    FC_ASSIGN_OR_RETURN(DivisionPtr division, inner_->Divide(lanes));
    if (division != nullptr) profile_.lanes = division->size();
    return Extend(std::move(division), [this](StatePtr lane, Context&) {
      return std::make_unique<ProfiledLane>(std::move(lane), profile_);
    });
  }

 private:
  StatePtr inner_;
  Profile& profile_;
};

}  // namespace

absl::StatusOr<DivisionPtr> OperatorState::Divide(size_t /*lanes*/) {
  return nullptr;
}

absl::Status OperatorState::Drain(
    absl::FunctionRef<absl::Status(const Chunk&)> visit) {
  while (true) {
    FC_ASSIGN_OR_RETURN(const Chunk chunk, Next());
    if (chunk.rows.empty()) return absl::OkStatus();
    FC_RETURN_IF_ERROR(visit(chunk));
  }
}

StatePtr Operator::Open(Execution& execution) const {
  Profile* const profile = execution.ProfileOf(*this);
  StatePtr state = Start(execution);
  return profile != nullptr
             ? std::make_unique<ProfiledState>(std::move(state), *profile)
             : std::move(state);
}

Node Operator::Describe(const Execution* execution) const {
  const Profile* profile =
      execution != nullptr ? execution->FindProfile(*this) : nullptr;
  Node node = profile != nullptr && profile->node ? *profile->node : Outline();
  if (node.operation.empty()) return input().Describe(execution);
  for (size_t i = inputs_.size(); i-- > 0;)
    node.inputs.insert(node.inputs.begin(), input(i).Describe(execution));
  node.estimate = estimate_;
  if (profile == nullptr) return node;
  node.actual = profile->actual;
  const auto note = [&node](const std::string& remark) {
    absl::StrAppend(&node.detail, node.detail.empty() ? "" : ", ", remark);
  };
  if (profile->lanes > 1) note(absl::StrCat(profile->lanes, " threads"));
  if (profile->spilled) note("spilled");
  return node;
}

Execution::Execution(const Program& program, Context& context, bool profiles)
    : program_(program),
      context_(context),
      key_sources_(program.key_sources),
      common_tables_(program.common_tables.size()) {
  if (profiles) profiles_.emplace();
  context.ShareMemoryAmong(
      std::max<size_t>(program.hash_tables + program.memory_users, 1),
      std::max<size_t>(program.hash_tables, 1));
  context.set_subquery_runner(
      [this](int number, absl::FunctionRef<void(btree::Value)> visit) {
        const Pipeline& subquery = program_.subqueries[number];
        return subquery.root->Open(*this)->Drain([&](const Chunk& chunk) {
          chunk.rows.ForEach([&](size_t row) {
            visit(chunk.columns[subquery.outputs[0]]->Value(row));
          });
          return absl::OkStatus();
        });
      });
}

Execution::~Execution() = default;

absl::StatusOr<std::shared_ptr<RowFile>> Execution::CommonTable(int number) {
  if (common_tables_[number] != nullptr) return common_tables_[number];
  const Pipeline& table = program_.common_tables[number];
  auto rows = std::make_shared<RowFile>(
      table.outputs, context_, /*partitions=*/1, context_.workspace().bytes);
  FC_RETURN_IF_ERROR(table.root->Open(*this)->Drain(
      [&](const Chunk& chunk) { return rows->Append(chunk); }));
  FC_RETURN_IF_ERROR(rows->Seal());
  return common_tables_[number] = std::move(rows);
}

const Profile* Execution::FindProfile(const Operator& op) const {
  if (!profiles_) return nullptr;
  const auto found = profiles_->find(&op);
  return found != profiles_->end() ? &found->second : nullptr;
}

void Execution::NoteSpill(const Operator& op) {
  if (Profile* profile = ProfileOf(op)) profile->spilled = true;
}

}  // namespace firecrest::planner::exec

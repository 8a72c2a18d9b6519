#include "planner/exec/operator.h"

#include <algorithm>
#include <chrono>

#include "absl/strings/str_cat.h"
#include "btree/status.h"
#include "planner/exec/row_file.h"

namespace firecrest::planner::exec {
namespace {

class ProfiledState final : public OperatorState {
 public:
  ProfiledState(StatePtr inner, Actual& actual)
      : inner_(std::move(inner)), actual_(actual) {
    actual.runs = actual.runs.value_or(0) + 1;
  }

  absl::StatusOr<Chunk> Next() override {
    const auto start = std::chrono::steady_clock::now();
    FC_ASSIGN_OR_RETURN(const Chunk chunk, inner_->Next());
    actual_.time = actual_.time.value_or(std::chrono::nanoseconds(0)) +
                   (std::chrono::steady_clock::now() - start);
    chunk.rows.ForEach([&](size_t row) {
      actual_.rows += chunk.weights != nullptr ? chunk.weights[row] : 1;
    });
    return chunk;
  }

 private:
  StatePtr inner_;
  Actual& actual_;
};

}  // namespace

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
  return profile != nullptr ? std::make_unique<ProfiledState>(std::move(state),
                                                              profile->actual)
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
  if (profile->spilled)
    absl::StrAppend(&node.detail, node.detail.empty() ? "" : ", ", "spilled");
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

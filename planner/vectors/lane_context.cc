#include "planner/vectors/lane_context.h"

#include <deque>
#include <string>
#include <utility>

#include "btree/status.h"
#include "btree/threads/tasks.h"

namespace firecrest::planner {
namespace {

using btree::OnConnectionThread;

class LaneHost final : public Host {
 public:
  explicit LaneHost(Host& host) : host_(host) {}

  // The function stays here, so that no helper is the one to destroy it.
  absl::StatusOr<Function> Find(const Expression& call) override {
    return OnConnectionThread([&]() -> absl::StatusOr<Function> {
      FC_ASSIGN_OR_RETURN(Function found, host_.Find(call));
      return [&function = functions_.emplace_back(std::move(found))](
                 absl::Span<const btree::Value> arguments) {
        return OnConnectionThread([&] { return function(arguments); });
      };
    });
  }

  absl::StatusOr<std::unique_ptr<HostRows>> Query(
      const std::string& /*sql*/, std::shared_ptr<Buffer> /*input*/) override {
    return absl::InternalError("a host query cannot run in a lane");
  }

  absl::StatusOr<btree::Value> ToNumber(btree::Value text) override {
    return OnConnectionThread([&] { return host_.ToNumber(text); });
  }
  absl::Status ToText(btree::Value number, std::string& text) override {
    return OnConnectionThread([&] { return host_.ToText(number, text); });
  }
  bool SuitsKernels() const override {
    return OnConnectionThread([&] { return host_.SuitsKernels(); });
  }
  bool CompensatesSums() const override {
    return OnConnectionThread([&] { return host_.CompensatesSums(); });
  }
  absl::Status SqlError(absl::string_view message) const override {
    return OnConnectionThread([&] { return host_.SqlError(message); });
  }
  size_t LongestText() const override {
    return OnConnectionThread([&] { return host_.LongestText(); });
  }
  absl::Status DatatypeMismatch() const override {
    return OnConnectionThread([&] { return host_.DatatypeMismatch(); });
  }
  absl::StatusOr<bool> HasOwn(Predicate pattern, bool escaped) override {
    return OnConnectionThread([&] { return host_.HasOwn(pattern, escaped); });
  }

 private:
  Host& host_;
  std::deque<Function> functions_;
};

}  // namespace

LaneContext::LaneContext(Context& parent, size_t lanes)
    : host_(std::make_unique<LaneHost>(parent.host())),
      context_(parent, *host_, btree::ShareOf(parent.workspace(), lanes),
               lanes) {}

}  // namespace firecrest::planner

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

class LaneFile final : public btree::TempFile {
 public:
  static absl::StatusOr<std::unique_ptr<btree::TempFile>> Open(
      const btree::Workspace& workspace) {
    auto file = std::make_unique<LaneFile>();
    FC_ASSIGN_OR_RETURN(file->file_, OnConnectionThread([&workspace] {
                          return workspace.open_temp_file();
                        }));
    return file;
  }

  LaneFile() = default;
  LaneFile(const LaneFile&) = delete;
  LaneFile& operator=(const LaneFile&) = delete;
  ~LaneFile() override {
    btree::CallOnConnectionThread([this] { file_.reset(); });
  }

  absl::Status Append(absl::string_view bytes) override {
    return OnConnectionThread([&] { return file_->Append(bytes); });
  }
  absl::Status Read(uint64_t offset, size_t size, char* out) override {
    return OnConnectionThread([&] { return file_->Read(offset, size, out); });
  }

 private:
  std::unique_ptr<btree::TempFile> file_;
};

btree::Workspace ShareOf(const btree::Workspace& whole, size_t lanes) {
  return {.bytes = whole.bytes / lanes,
          .open_temp_file = [&whole] { return LaneFile::Open(whole); },
          .check_interrupt = [&whole] { return btree::Checkpoint(whole); }};
}

}  // namespace

LaneContext::LaneContext(Context& parent, size_t lanes)
    : host_(std::make_unique<LaneHost>(parent.host())),
      context_(parent, *host_, ShareOf(parent.workspace(), lanes), lanes) {}

}  // namespace firecrest::planner

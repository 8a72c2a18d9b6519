// SQLite's part in the expressions that Firecrest computes.

#ifndef FIRECREST_EXT_HOST_EXPRESSION_HOST_H_
#define FIRECREST_EXT_HOST_EXPRESSION_HOST_H_

#include <array>
#include <optional>

#include "ext/host/converter.h"
#include "ext/host/function_list.h"
#include "planner/vectors/context.h"

namespace firecrest::ext {

// The type of a pointer to a std::shared_ptr<planner::Buffer>.
inline constexpr char kBufferPointer[] = "firecrest_buffer";

// It holds prepared statements, so it belongs to one call or one cursor.
class ExpressionHost : public planner::Host {
 public:
  enum class Trust : uint8_t {
    kChecked,  // The binder has seen to it that each call is allowed.
    kOfView,   // A name may come from a file's view, so it finds only what that
               // could call.
  };

  // The statement's `parameters` outlive the host.
  ExpressionHost(sqlite3* db, Trust trust,
                 absl::Span<const btree::Value> parameters = {})
      : db_(db), trust_(trust), parameters_(parameters), converter_(db) {}

  absl::StatusOr<btree::Value> ToNumber(btree::Value text) override {
    return converter_.ToNumber(text);
  }
  absl::Status ToText(btree::Value number, std::string& text) override {
    return converter_.ToText(number, text);
  }

  absl::StatusOr<Function> Find(const planner::Expression& call) override;
  absl::StatusOr<std::unique_ptr<planner::HostRows>> Query(
      const std::string& sql, std::shared_ptr<planner::Buffer> input) override;

  bool SuitsKernels() const override;
  bool CompensatesSums() const override;
  absl::Status SqlError(absl::string_view message) const override;
  size_t LongestText() const override;
  absl::Status DatatypeMismatch() const override;
  absl::StatusOr<bool> HasOwn(planner::Predicate pattern,
                              bool escaped) override;

 private:
  absl::StatusOr<sql::FunctionTraits> TraitsOf(absl::string_view name,
                                               size_t arguments);

  absl::StatusOr<btree::Value> Fixed(absl::string_view name,
                                     absl::Span<const btree::Value> arguments,
                                     size_t position);

  sqlite3* db_;
  Trust trust_;
  absl::Span<const btree::Value> parameters_;
  std::string now_;
  HostConverter converter_;
  std::optional<FunctionList> functions_;
  std::array<std::optional<bool>, 3> own_patterns_;  // By PatternFunction.
};

}  // namespace firecrest::ext

#endif  // FIRECREST_EXT_HOST_EXPRESSION_HOST_H_

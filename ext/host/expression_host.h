// SQLite's part in the expressions that Firecrest computes.

#ifndef FIRECREST_EXT_HOST_EXPRESSION_HOST_H_
#define FIRECREST_EXT_HOST_EXPRESSION_HOST_H_

#include <array>
#include <optional>

#include "ext/host/converter.h"
#include "ext/host/function_list.h"
#include "planner/vectors/context.h"

namespace firecrest::ext {

// It holds prepared statements, so it belongs to one call or one cursor.
class ExpressionHost final : public planner::Host {
 public:
  explicit ExpressionHost(sqlite3* db) : db_(db), converter_(db) {}

  absl::StatusOr<btree::Value> ToNumber(btree::Value text) override {
    return converter_.ToNumber(text);
  }
  absl::Status ToText(btree::Value number, std::string& text) override {
    return converter_.ToText(number, text);
  }

  // The name may come from a file's view, so it finds only what that could call
  // itself.
  absl::StatusOr<Function> Find(absl::string_view name,
                                size_t arguments) override;

  bool TakesIntegersAlike(absl::string_view name) override;
  bool CompensatesSums() const override;
  absl::Status IntegerOverflow() const override;
  absl::StatusOr<bool> HasOwn(planner::Predicate pattern,
                              bool escaped) override;

 private:
  absl::StatusOr<sql::FunctionTraits> TraitsOf(absl::string_view name,
                                               size_t arguments);

  sqlite3* db_;
  HostConverter converter_;
  std::optional<FunctionList> functions_;
  std::array<std::optional<bool>, 3> own_patterns_;  // By PatternFunction.
};

}  // namespace firecrest::ext

#endif  // FIRECREST_EXT_HOST_EXPRESSION_HOST_H_

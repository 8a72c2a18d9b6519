// The plans that plan_save has stored, in an ordinary table of the main
// database.

#ifndef FIRECREST_EXT_STATE_SAVED_PLANS_H_
#define FIRECREST_EXT_STATE_SAVED_PLANS_H_

#include <optional>
#include <string>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "absl/container/flat_hash_set.h"
#include "absl/status/statusor.h"
#include "ext/host/sqlite.h"
#include "sql/text/glance.h"

namespace firecrest::ext {

struct SavedPlan {
  int64_t id = 0;
  std::string statement;  // One of its shape; see sql/text/shape.h.
  std::string plan;
};

// Whoever changes them must also change the schema's version: they are read
// again only then.
class SavedPlans {
 public:
  explicit SavedPlans(sqlite3* db) : db_(db) {}

  // Null if there is none, or the table cannot be read. It is valid until the
  // next call. This runs no SQL while nobody commits, nor without the table.
  absl::StatusOr<const SavedPlan*> Find(absl::string_view statement);
  // Quicker still for a statement on other tables. It is also true for a query
  // if the table has not yet been read.
  absl::StatusOr<bool> MayHave(const sql::Glance& glance,
                               absl::string_view statement);

  absl::StatusOr<std::vector<SavedPlan>> List() const;
  // Replaces the plan for that shape; an empty one removes it. After an error,
  // roll back.
  absl::Status Save(absl::string_view statement, absl::string_view plan);

 private:
  bool Exists() const;
  absl::Status Refresh();
  absl::Status Load();

  sqlite3* db_;
  absl::flat_hash_map<std::string, SavedPlan> by_shape_;
  absl::flat_hash_set<std::string> first_tables_;
  std::optional<unsigned> data_version_;
  std::optional<int64_t> schema_version_;
  bool may_roll_back_ = false;  // What was saved here is not yet committed.
};

}  // namespace firecrest::ext

#endif  // FIRECREST_EXT_STATE_SAVED_PLANS_H_

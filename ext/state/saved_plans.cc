#include "ext/state/saved_plans.h"

#include "absl/strings/ascii.h"
#include "btree/status.h"
#include "ext/host/database.h"
#include "ext/host/errors.h"
#include "ext/host/statement.h"
#include "ext/state/catalog.h"
#include "ext/state/mirror/mirror.h"
#include "sql/text/shape.h"

namespace firecrest::ext {
namespace {

TableName SavedPlansTable() { return {"main", "firecrest_saved_plans"}; }

std::string FirstTableOf(const sql::Glance& glance) {
  return glance.tables.empty()
             ? ""
             : absl::AsciiStrToLower(glance.tables[0].table.Unquoted());
}

}  // namespace

bool SavedPlans::Exists() const { return HasTable(db_, SavedPlansTable()); }

absl::StatusOr<std::vector<SavedPlan>> SavedPlans::List() const {
  std::vector<SavedPlan> plans;
  if (!Exists()) return plans;
  FC_RETURN_IF_ERROR(
      LazyStatement(
          db_, "SELECT id, statement, plan FROM " + SavedPlansTable().Quoted())
          .Run({}, [&](const Statement& row) {
            plans.push_back({sqlite3_column_int64(row.handle(), 0),
                             std::string(row.Text(1)),
                             std::string(row.Text(2))});
            return absl::OkStatus();
          }));
  return plans;
}

absl::Status SavedPlans::Load() {
  std::optional<int64_t> version;
  if (Exists()) {
    FC_ASSIGN_OR_RETURN(version, SchemaVersion(db_, "main"));
  }
  if (version == schema_version_ && !may_roll_back_) return absl::OkStatus();
  FC_ASSIGN_OR_RETURN(std::vector<SavedPlan> plans, List());
  by_shape_.clear();
  first_tables_.clear();
  for (SavedPlan& saved : plans) {
    first_tables_.insert(FirstTableOf(sql::GlanceAt(saved.statement)));
    SavedPlan& place = by_shape_[sql::ShapeOfText(saved.statement)];
    place = std::move(saved);
  }
  schema_version_ = version;
  return absl::OkStatus();
}

absl::Status SavedPlans::Refresh() {
  const auto data_version = [this] {
    unsigned version = 0;
    sqlite3_file_control(db_, nullptr, SQLITE_FCNTL_DATA_VERSION, &version);
    return version;
  };
  if (data_version_ == data_version() && !may_roll_back_)
    return absl::OkStatus();
  // What was known before serves until the table can be read unnoticed.
  if (Exists() && !MayReadUnnoticed(db_, "main")) return absl::OkStatus();
  const absl::Status loaded = Load();
  if (IsLockedOut(loaded)) return absl::OkStatus();
  if (IsFatal(loaded)) return loaded;
  if (!loaded.ok())
    sqlite3_log(SQLITE_WARNING, "firecrest: the saved plans cannot be read: %s",
                std::string(loaded.message()).c_str());
  data_version_ = data_version();
  may_roll_back_ &= sqlite3_get_autocommit(db_) == 0;
  return absl::OkStatus();
}

absl::StatusOr<const SavedPlan*> SavedPlans::Find(absl::string_view statement) {
  FC_RETURN_IF_ERROR(Refresh());
  if (by_shape_.empty()) return nullptr;
  const auto found = by_shape_.find(sql::ShapeOfText(statement));
  return found != by_shape_.end() ? &found->second : nullptr;
}

absl::StatusOr<bool> SavedPlans::MayHave(const sql::Glance& glance,
                                         absl::string_view statement) {
  FC_RETURN_IF_ERROR(Refresh());
  if (!data_version_) return glance.is_query && !glance.tables.empty();
  return !by_shape_.empty() && first_tables_.contains(FirstTableOf(glance)) &&
         by_shape_.contains(sql::ShapeOfText(statement));
}

absl::Status SavedPlans::Save(absl::string_view statement,
                              absl::string_view plan) {
  using btree::Value;
  const std::string table = SavedPlansTable().Quoted();
  const auto keep = KeepLastInsertRowid(db_);
  may_roll_back_ = true;
  FC_ASSIGN_OR_RETURN(const std::vector<SavedPlan> plans, List());
  const std::string shape = sql::ShapeOfText(statement);
  for (const SavedPlan& saved : plans) {
    if (sql::ShapeOfText(saved.statement) == shape)
      FC_RETURN_IF_ERROR(
          LazyStatement(db_, "DELETE FROM " + table + " WHERE id = ?")
              .Run({Value::Integer(saved.id)}));
  }
  if (plan.empty()) return absl::OkStatus();
  FC_RETURN_IF_ERROR(Execute(db_, "CREATE TABLE IF NOT EXISTS " + table +
                                      "(id INTEGER PRIMARY KEY, statement TEXT "
                                      "NOT NULL, plan TEXT NOT NULL)"));
  return LazyStatement(
             db_, "INSERT INTO " + table + "(statement, plan) VALUES (?, ?)")
      .Run({Value::Text(statement), Value::Text(plan)});
}

}  // namespace firecrest::ext

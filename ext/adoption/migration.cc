#include "ext/adoption/migration.h"

#include <vector>

#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "btree/status.h"
#include "ext/adoption/mirror.h"
#include "ext/adoption/mirror_log.h"
#include "ext/adoption/refresh.h"
#include "ext/host/errors.h"
#include "ext/host/transaction.h"
#include "ext/state/catalog.h"
#include "ext/statements/migration_query.h"

namespace firecrest::ext {
namespace {

using ChangeKind = sql::SchemaChange::Kind;

class Migration {
 public:
  Migration(Connection& connection, absl::string_view statement,
            sql::SchemaChange change)
      : connection_(connection),
        db_(connection.db()),
        statement_(statement),
        change_(std::move(change)) {}

  absl::Status Run(const std::string& database) {
    FC_ASSIGN_OR_RETURN(mirrors_, ReadMirrors(db_, database));
    for (const Mirror& mirror : mirrors_) {
      if (change_.kind != ChangeKind::kCreateTrigger &&
          IsOnPart(change_, mirror))
        return DropWhole({mirror}, /*with_source=*/false);
    }
    for (const Mirror& mirror : connection_.mirrors().dropped()) {
      if (!IsOnPart(change_, mirror) || HasTable(db_, mirror.Log()) ||
          HasTable(db_, {change_.object.database, change_.object.name}))
        continue;
      return change_.kind == ChangeKind::kCreateTrigger ? Revive(mirror)
                                                        : absl::OkStatus();
    }
    if (RestoresOrphan(db_, change_, statement_)) return absl::OkStatus();
    std::erase_if(mirrors_, [this](const Mirror& mirror) {
      return !absl::EqualsIgnoreCase(mirror.source, change_.object.name);
    });
    switch (change_.kind) {
      case ChangeKind::kDropTable:
        return DropWhole(mirrors_, /*with_source=*/true);
      case ChangeKind::kRenameTable:
        return Rename(database);
      case ChangeKind::kDropColumn:
        return DropColumn();
      case ChangeKind::kAddGeneratedColumn:
        return AddGeneratedColumn();
      default:
        return RunStatement();
    }
  }

  // Unlike Execute(), this lets an authorizer ignore it.
  absl::Status RunStatement() {
    FC_ASSIGN_OR_RETURN(Statement statement,
                        Statement::Prepare(db_, statement_));
    return statement.Run();
  }

 private:
  absl::Status DropWhole(const std::vector<Mirror>& mirrors, bool with_source) {
    if (with_source) FC_RETURN_IF_ERROR(RunStatement());
    for (const Mirror& mirror : mirrors) {
      const std::string& database = mirror.copy.database;
      if (with_source && HasTable(db_, {database, mirror.source})) continue;
      FC_RETURN_IF_ERROR(DropMirror(connection_, mirror));
      Remember(mirror);
      // Some tools rename the old table away, and create the new one in place.
      Mirror successor = mirror;
      successor.source = mirror.origin;
      if (with_source) FC_RETURN_IF_ERROR(Revive(successor));
    }
    return absl::OkStatus();
  }

  void Remember(const Mirror& mirror) {
    std::vector<Mirror>& dropped = connection_.mirrors().dropped();
    std::erase_if(dropped, [&](const Mirror& earlier) {
      return earlier.copy.key() == mirror.copy.key();
    });
    dropped.push_back(mirror);
  }

  absl::Status Revive(const Mirror& mirror) {
    if (HasTable(db_, mirror.State()) ||
        !HasTable(db_, {mirror.copy.database, mirror.source}))
      return absl::OkStatus();
    return MakeBareState(db_, mirror);
  }

  absl::Status Rename(const std::string& database) {
    FC_RETURN_IF_ERROR(RunStatement());
    change_.object.database = database;
    for (const Mirror& mirror : connection_.mirrors().dropped()) {
      if (ReplacesSource(change_, mirror)) FC_RETURN_IF_ERROR(Revive(mirror));
    }
    return absl::OkStatus();
  }

  // A trigger stands in the way only if the column has been renamed since.
  absl::Status DropColumn() {
    absl::Status dropped = RunStatement();
    if (ResultCode(dropped) != SQLITE_ERROR) return dropped;
    for (const Mirror& mirror : mirrors_)
      FC_RETURN_IF_ERROR(DropTriggers(db_, mirror));
    return RunStatement();
  }

  absl::Status AddGeneratedColumn() {
    FC_RETURN_IF_ERROR(RunStatement());
    const auto keep = KeepLastInsertRowid(db_);
    const auto hiding = connection_.HidingChanges();
    const LiftedLimits limits(db_);
    for (const Mirror& mirror : mirrors_) {
      const std::shared_ptr<SharedTable> copy = connection_.Table(mirror.copy);
      FC_RETURN_IF_ERROR(copy->KeepingChangeCount([&] {
        FC_RETURN_IF_ERROR(RenewTriggers(connection_, mirror));
        // The count is put back by way of the copy's header.
        return DoubtOf(connection_, mirror).status();
      }));
    }
    return absl::OkStatus();
  }

  Connection& connection_;
  sqlite3* db_;
  absl::string_view statement_;
  sql::SchemaChange change_;
  std::vector<Mirror> mirrors_;
};

// That of the table, or of the log that a trigger of this name would write.
absl::StatusOr<std::string> DatabaseOf(sqlite3* db,
                                       const sql::ObjectName& object) {
  if (!object.database.empty()) return object.database;
  const std::optional<absl::string_view> stem = StemOfTrigger(object.name);
  return LikelyDatabase(
      db, sql::QuoteName(stem ? absl::StrCat(*stem, "_", kLogSuffix)
                              : object.name));
}

}  // namespace

absl::Status RunMigration(Connection& connection, absl::string_view statement) {
  sqlite3* db = connection.db();
  const std::optional<sql::SchemaChange> change =
      sql::ReadSchemaChange(statement);
  if (!change)
    return absl::InvalidArgumentError(
        "only the front door should write calls of firecrest_migrate");
  Migration migration(connection, statement, *change);
  const absl::StatusOr<std::string> database = DatabaseOf(db, change->object);
  absl::Status done = database.ok()
                          ? Atomically(db, {*database},
                                       [&] { return migration.Run(*database); })
                          : database.status();
  const bool is_final =
      done.ok() || IsFatal(done) || (ResultCode(done) & 0xFF) == SQLITE_BUSY;
  return is_final ? done : migration.RunStatement();
}

}  // namespace firecrest::ext

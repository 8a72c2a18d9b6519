#include "ext/adoption/refresh.h"

#include <map>
#include <set>

#include "absl/algorithm/container.h"
#include "absl/strings/str_cat.h"
#include "btree/status.h"
#include "ext/adoption/mirror.h"
#include "ext/adoption/mirror_definition.h"
#include "ext/adoption/mirror_log.h"
#include "ext/adoption/transfer.h"
#include "ext/host/errors.h"
#include "ext/host/transaction.h"
#include "ext/state/catalog.h"
#include "ext/state/mirror/unique_keys.h"

namespace firecrest::ext {
namespace {

// Null unless it is caught up and in no doubt.
absl::StatusOr<std::shared_ptr<SharedTable>> OpenSound(Connection& connection,
                                                       const Mirror& mirror) {
  std::shared_ptr<SharedTable> copy = connection.Table(mirror.copy);
  FC_ASSIGN_OR_RETURN(const std::string doubt, DoubtOf(connection, mirror));
  return doubt.empty() ? std::move(copy) : nullptr;
}

// A named mirror may have indices of its own, so only its columns count, the
// hidden ones too, and the keys that rivals are looked up by.
absl::StatusOr<bool> IsComplete(sqlite3* db, SharedTable& copy) {
  const Follower& follower = *copy.follower();
  const btree::Schema& schema = copy.table().schema();
  FC_ASSIGN_OR_RETURN(const btree::Collation binary, BinaryCollation(db));
  FC_ASSIGN_OR_RETURN(const btree::Schema wanted,
                      CopySchema(follower.source(), binary));
  if (schema.columns.size() != wanted.columns.size()) return false;
  const auto has_like = [&](const btree::Index& index) {
    return absl::c_any_of(schema.indices, [&](const btree::Index& own) {
      return own.parts == index.parts;
    });
  };
  if (follower.mirror().named)
    return LoggedUniqueKeys(follower.mirror()).size() >=
               UniqueKeysOf(follower.source()).size() ||
           absl::c_all_of(wanted.indices, has_like);
  return absl::c_all_of(wanted.indices, [&](const btree::Index& index) {
    return index.unique || absl::c_linear_search(schema.indices, index);
  });
}

absl::StatusOr<int64_t> Remake(Connection& connection, const Mirror& mirror) {
  sqlite3* db = connection.db();
  FC_ASSIGN_OR_RETURN(const auto source,
                      FindTable(db, mirror.copy.database, mirror.source));
  const bool is_wanted =
      source && source->kind == CatalogEntry::Kind::kOtherTable &&
      (mirror.has_state || (mirror.named && HasTable(db, mirror.copy)));
  const auto before =
      is_wanted && mirror.named && HasTable(db, mirror.Pages())
          ? SchemaOf(*connection.Table(mirror.copy)).value_or(nullptr)
          : nullptr;
  FC_RETURN_IF_ERROR(DropMirror(connection, mirror));
  if (!is_wanted) return 0;
  return MakeMirror(connection, *source, mirror.named ? mirror.copy.table : "",
                    before.get());
}

class Refresher {
 public:
  explicit Refresher(Connection& connection)
      : connection_(connection), db_(connection.db()) {}

  // All are examined before any is changed, since each change of schema is one
  // more that the others have to account for.
  absl::StatusOr<int64_t> Run(absl::Span<const Mirror> mirrors) {
    for (const Mirror& mirror : mirrors) FC_RETURN_IF_ERROR(Examine(mirror));
    if (jobs_.empty()) return rows_;
    FC_RETURN_IF_ERROR(VouchingForMirrors(connection_, [this] {
      for (const Job& job : jobs_) FC_RETURN_IF_ERROR(Attempt(job));
      return absl::OkStatus();
    }));
    return rows_;
  }

 private:
  struct Job {
    const Mirror& mirror;
    bool remakes = true;    // Otherwise it gets new triggers.
    bool can_wait = false;  // The mirror is folded, and in use.
  };

  absl::Status Examine(const Mirror& mirror) {
    // This takes the write lock, if the caller has not.
    if (mirror.has_state)
      FC_RETURN_IF_ERROR(JoinTransaction(db_, mirror.State()));
    FC_ASSIGN_OR_RETURN(const auto copy, OpenSound(connection_, mirror));
    FC_ASSIGN_OR_RETURN(const bool complete,
                        copy != nullptr ? IsComplete(db_, *copy) : false);
    if (!complete) {
      jobs_.push_back({mirror});
      return absl::OkStatus();
    }
    FC_RETURN_IF_ERROR(BeginStepOver(connection_, "Refreshing " + mirror.source,
                                     mirror.Log()));
    // Its virtual table joins the transaction, so that its cursors will hear if
    // the fold is rolled back.
    if (mirror.named) FC_RETURN_IF_ERROR(JoinTransaction(db_, mirror.copy));
    FC_ASSIGN_OR_RETURN(const int64_t rows, copy->Fold());
    FC_ASSIGN_OR_RETURN(const bool old, HasFormat2Triggers(db_, mirror));
    FC_ASSIGN_OR_RETURN(
        const bool current,
        HasCurrentTriggers(db_, copy->follower()->source(), mirror,
                           copy->table().schema().LeadingVisible()));
    const bool remakes = old || copy->table().header().has_earlier_leaves;
    if (!current || remakes)
      jobs_.push_back({mirror, remakes, /*can_wait=*/true});
    if (!remakes) rows_ += rows;
    return absl::OkStatus();
  }

  // SQLite drops no table while a statement reads.
  absl::Status Attempt(const Job& job) {
    if (!job.can_wait) return Do(job);
    const absl::Status done = Atomically(db_, {}, [&] { return Do(job); });
    return ResultCode(done) == SQLITE_LOCKED ? absl::OkStatus() : done;
  }

  absl::Status Do(const Job& job) {
    if (!job.remakes) return RenewTriggers(connection_, job.mirror);
    FC_ASSIGN_OR_RETURN(const int64_t rows, Remake(connection_, job.mirror));
    rows_ += rows;
    return absl::OkStatus();
  }

  Connection& connection_;
  sqlite3* db_;
  std::vector<Job> jobs_;
  int64_t rows_ = 0;
};

}  // namespace

absl::StatusOr<int64_t> Refresh(Connection& connection,
                                absl::Span<const Mirror> mirrors) {
  return Refresher(connection).Run(mirrors);
}

absl::StatusOr<std::string> WhyToMakeAgain(Connection& connection,
                                           const Mirror& mirror) {
  FC_ASSIGN_OR_RETURN(const auto copy, OpenSound(connection, mirror));
  if (copy == nullptr) return DoubtOf(connection, mirror);
  FC_ASSIGN_OR_RETURN(const bool is_complete,
                      IsComplete(connection.db(), *copy));
  return is_complete ? "" : "it lacks a column or an index of its table";
}

absl::Status RenewTriggers(Connection& connection, const Mirror& mirror) {
  sqlite3* db = connection.db();
  FC_ASSIGN_OR_RETURN(const auto copy, OpenSound(connection, mirror));
  if (copy == nullptr) return DropTriggers(db, mirror);
  FC_RETURN_IF_ERROR(copy->Fold().status());
  const bool folded = copy->follower()->StandsIn();
  const SourceTable source = copy->follower()->source();
  const size_t copied = copy->table().schema().LeadingVisible();
  copy->Detach();
  connection.mirrors().Forget();
  FC_RETURN_IF_ERROR(DropTriggers(db, mirror));
  if (!folded) return absl::OkStatus();
  for (const TableName& part :
       {mirror.Log(), mirror.UniqueLog(), mirror.State()})
    FC_RETURN_IF_ERROR(Drop(db, "TABLE", part));
  FC_RETURN_IF_ERROR(MakeLog(db, source, mirror, copied));
  // SQLite may have connected to it while it had no state.
  copy->Detach();
  return absl::OkStatus();
}

absl::Status VouchingForMirrors(Connection& connection,
                                absl::FunctionRef<absl::Status()> change) {
  sqlite3* db = connection.db();
  FC_ASSIGN_OR_RETURN(const auto databases, Databases(db, ""));
  std::map<std::string, int64_t> versions;               // Before the change.
  std::set<std::pair<TableName::Key, int64_t>> doubted;  // With its version.
  for (const std::string& database : databases) {
    if (!IsBeingWritten(db, database)) continue;
    FC_ASSIGN_OR_RETURN(versions[database], SchemaVersion(db, database));
    FC_ASSIGN_OR_RETURN(const auto mirrors, ReadMirrors(db, database));
    for (const Mirror& mirror : mirrors) {
      if (mirror.version == versions[database]) continue;
      FC_ASSIGN_OR_RETURN(const auto copy, OpenSound(connection, mirror));
      if (copy == nullptr) doubted.emplace(mirror.copy.key(), mirror.version);
      if (copy != nullptr) FC_RETURN_IF_ERROR(copy->Fold().status());
    }
  }
  FC_RETURN_IF_ERROR(change());
  for (const auto& [database, before] : versions) {
    FC_ASSIGN_OR_RETURN(const int64_t after, SchemaVersion(db, database));
    FC_ASSIGN_OR_RETURN(const auto mirrors, ReadMirrors(db, database));
    for (const Mirror& mirror : mirrors) {
      // Those that `change` has made have a version in between.
      if (mirror.has_state && before <= mirror.version &&
          mirror.version < after &&
          !doubted.contains({mirror.copy.key(), mirror.version}))
        FC_RETURN_IF_ERROR(WriteVersion(db, mirror, after));
    }
  }
  return absl::OkStatus();
}

}  // namespace firecrest::ext

#include "ext/state/mirror/directory.h"

#include <algorithm>
#include <utility>

#include "absl/algorithm/container.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "btree/status.h"
#include "ext/host/database.h"
#include "ext/host/errors.h"
#include "ext/state/catalog.h"
#include "ext/state/connection.h"
#include "ext/state/shared_table.h"

namespace firecrest::ext {
namespace {

unsigned DataVersion(sqlite3* db, const char* database) {
  unsigned version = 0;
  sqlite3_file_control(db, database, SQLITE_FCNTL_DATA_VERSION, &version);
  return version;
}

absl::string_view FileOf(sqlite3* db, const char* database) {
  return absl::NullSafeStringView(sqlite3_db_filename(db, database));
}

}  // namespace

// Every statement that is prepared comes by here.
bool MirrorDirectory::IsCurrent() const {
#if SQLITE_VERSION_NUMBER >= 3039000
  if (sqlite3_libversion_number() < 3'039'000) return false;
  sqlite3* db = connection_.db();
  for (int i = 0; const char* name = sqlite3_db_name(db, i); ++i) {
    const auto known = databases_.find(name);
    if (known == databases_.end()
            ? sqlite3_db_filename(db, name) != nullptr
            : known->second.data_version != DataVersion(db, name) ||
                  known->second.file != FileOf(db, name))
      return false;
  }
  return true;
#else
  return false;
#endif
}

absl::Status MirrorDirectory::Refresh() {
  if (IsCurrent()) return absl::OkStatus();
  FC_ASSIGN_OR_RETURN(const auto names, Databases(connection_.db(), ""));
  std::erase_if(databases_, [&](const auto& known) {
    return !absl::c_linear_search(names, known.first);
  });
  for (const std::string& name : names)
    FC_RETURN_IF_ERROR(Refresh(name, databases_[name]));
  return absl::OkStatus();
}

absl::Status MirrorDirectory::RefreshIfUnnoticed() {
  sqlite3* db = connection_.db();
  if (IsCurrent() || (!databases_.empty() &&
                      sqlite3_txn_state(db, nullptr) == SQLITE_TXN_NONE))
    return absl::OkStatus();
  FC_ASSIGN_OR_RETURN(const auto names, Databases(db, ""));
  for (const std::string& name : names) {
    const absl::Status refreshed = MayReadUnnoticed(db, name)
                                       ? Refresh(name, databases_[name])
                                       : absl::OkStatus();
    if (IsFatal(refreshed) && !IsLockedOut(refreshed)) return refreshed;
  }
  return absl::OkStatus();
}

absl::Status MirrorDirectory::Refresh(const std::string& name,
                                      Database& database) {
  sqlite3* db = connection_.db();
  if (const auto file = FileOf(db, name.c_str()); database.file != file)
    database = {.file = std::string(file)};
  if (database.data_version == DataVersion(db, name.c_str()))
    return absl::OkStatus();
  FC_ASSIGN_OR_RETURN(const int64_t version, SchemaVersion(db, name));
  if (database.schema_version != version) {
    FC_ASSIGN_OR_RETURN(std::vector<Mirror> mirrors, OutlineMirrors(db, name));
    // The old entries keep their tables until the new ones have them.
    const std::vector<Entry> old = std::exchange(database.entries, {});
    for (Mirror& mirror : mirrors) {
      std::shared_ptr<SharedTable> table =
          keepers_ > 0 ? connection_.OpenedTable(mirror.copy) : nullptr;
      database.entries.push_back(
          {std::move(mirror), std::move(table), std::nullopt, version});
    }
    database.schema_version = version;
  }
  database.data_version = DataVersion(db, name.c_str());
  return absl::OkStatus();
}

bool MirrorDirectory::empty() const {
  return absl::c_all_of(databases_, [](const auto& known) {
    return known.second.entries.empty();
  });
}

MirrorDirectory::Entry* MirrorDirectory::Find(absl::string_view database,
                                              absl::string_view source) {
  for (auto& [name, known] : databases_) {
    if (!database.empty() && !absl::EqualsIgnoreCase(name, database)) continue;
    for (Entry& entry : known.entries) {
      if (absl::EqualsIgnoreCase(entry.mirror.source, source)) return &entry;
    }
  }
  return nullptr;
}

std::vector<MirrorDirectory::Entry*> MirrorDirectory::All() {
  std::vector<Entry*> all;
  for (auto& [name, known] : databases_) {
    for (Entry& entry : known.entries) all.push_back(&entry);
  }
  return all;
}

absl::StatusOr<bool> MirrorDirectory::Complete(Entry& entry) {
  if (!entry.mirror.stem.empty()) return true;
  absl::StatusOr<Mirror> mirror =
      ReadState(connection_.db(), entry.mirror.copy);
  if (absl::IsNotFound(mirror.status())) return false;
  FC_RETURN_IF_ERROR(mirror.status());
  mirror->source = entry.mirror.source;
  entry.mirror = *std::move(mirror);
  return true;
}

std::shared_ptr<SharedTable> MirrorDirectory::Open(Entry& entry) {
  if (entry.table != nullptr) return entry.table;
  if (keepers_ == 0)
    Statement::Prepare(connection_.db(),
                       absl::StrCat("SELECT 1 FROM ", kKeeper))
        .IgnoreError();
  std::shared_ptr<SharedTable> table = connection_.Table(entry.mirror.copy);
  if (keepers_ > 0) entry.table = table;
  return table;
}

const SourceTable* MirrorDirectory::SourceOf(Entry& entry) {
  sqlite3* db = connection_.db();
  const TableName name = {entry.mirror.copy.database, entry.mirror.source};
  if (!entry.source && MayReadUnnoticed(db, name.database))
    entry.source = DescribeSource(db, {name}).value_or(SourceTable());
  return entry.source && !entry.source->name.table.empty() ? &*entry.source
                                                           : nullptr;
}

absl::StatusOr<std::shared_ptr<SharedTable>> MirrorDirectory::Usable(
    const TableName& source) {
  FC_RETURN_IF_ERROR(Refresh());
  Entry* const entry = Find(source.database, source.table);
  if (entry == nullptr) return nullptr;
  std::shared_ptr<SharedTable> table = Open(*entry);
  FC_RETURN_IF_ERROR(table->Look(absl::OkStatus));
  const Follower* follower = table->follower();
  const bool usable = follower != nullptr && follower->MayStandIn() &&
                      follower->source().name.key() == source.key();
  return usable ? table : nullptr;
}

}  // namespace firecrest::ext

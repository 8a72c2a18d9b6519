#include "ext/adoption/mirror.h"

#include "absl/cleanup/cleanup.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "btree/status.h"
#include "btree/table/definition.h"
#include "ext/adoption/mirror_definition.h"
#include "ext/adoption/mirror_log.h"
#include "ext/adoption/transfer.h"
#include "ext/host/errors.h"
#include "ext/legacy/format1/mirror_parts.h"
#include "ext/state/mirror/doubts.h"
#include "ext/state/mirror/source_rows.h"
#include "ext/state/shared_table.h"
#include "ext/writes/ddl.h"
#include "sql/ddl/table_definition.h"

namespace firecrest::ext {
namespace {

bool IsStemTaken(sqlite3* db, const TableName& stem) {
  return HasTable(db, stem.Shadow(kLogSuffix)) ||
         HasTable(db, stem.Shadow(kStateSuffix)) ||
         HasTable(db, stem.Shadow("fckeys"));
}

// Drops the mirrors that are in the way of `wanted` and that other tools have
// broken, such as that of an earlier table of the source's name.
absl::Status ClearRemains(Connection& connection, const Mirror& wanted) {
  sqlite3* db = connection.db();
  FC_ASSIGN_OR_RETURN(const auto others, ReadMirrors(db, wanted.copy.database));
  for (const Mirror& other : others) {
    const bool in_the_way =
        absl::EqualsIgnoreCase(other.stem, wanted.stem) ||
        (!wanted.named && absl::EqualsIgnoreCase(other.source, wanted.source));
    // A virtual table is the user's to drop.
    if (!in_the_way || (other.named && HasTable(db, other.copy))) continue;
    FC_ASSIGN_OR_RETURN(const bool whole, HasAllParts(db, other));
    if (!whole) FC_RETURN_IF_ERROR(DropMirror(connection, other));
  }
  return absl::OkStatus();
}

absl::Status Admit(sqlite3* db, const SourceTable& source,
                   const Mirror& mirror) {
  std::vector<std::string> reasons =
      sql::TableRefusals(mirror.stem, CopyArguments(source, "fc_", {}));
  if (source.Key().empty()) RequireRowid(source.schema, reasons);
  FC_ASSIGN_OR_RETURN(const auto namesake,
                      FindTable(db, mirror.copy.database, mirror.stem));
  FC_ASSIGN_OR_RETURN(const auto others, ReadMirrors(db, mirror.copy.database));
  for (const Mirror& other : others) {
    if (!mirror.named && !other.named &&
        absl::EqualsIgnoreCase(other.source, mirror.source))
      reasons.emplace_back(
          "it has a mirror already; firecrest_refresh() brings that up to "
          "date");
    for (const TableName& part : other.Tables()) {
      if (part.key() == source.name.key())
        reasons.emplace_back("it is a part of a mirror");
    }
  }
  if (IsStemTaken(db, mirror.copy)) {
    reasons.push_back(absl::StrCat("the name ", mirror.stem,
                                   " is a mirror's; choose another, or call ",
                                   UnmirrorCall(mirror.copy)));
  } else if (namesake) {
    reasons.push_back(
        absl::StrCat(mirror.stem, " already exists; choose another name"));
  }
  return Refusal("mirror", source.name, reasons);
}

absl::Status Fill(Connection& connection, const SourceTable& source,
                  btree::Table& copy) {
  sqlite3* db = connection.db();
  FC_RETURN_IF_ERROR(SetIndicesActive(copy, false));
  SourceRows rows(source, copy);
  FC_ASSIGN_OR_RETURN(Statement all, Statement::Prepare(db, rows.SelectAll()));
  FC_ASSIGN_OR_RETURN(const bool withheld, rows.IsPackedWithheld(db));
  if (withheld || SourceRows::IsWithheld(all.handle()))
    return Refusal("mirror", source.name,
                   {"an authorizer hides some of its columns"});
  FC_RETURN_IF_ERROR(
      BeginStepOver(connection, "Mirroring " + source.name.table, source.name));
  FC_RETURN_IF_ERROR(all.Run({}, [&](const Statement& row) {
    FC_RETURN_IF_ERROR(connection.workspace().Advance());
    return rows.Append(row);
  }));
  FC_RETURN_IF_ERROR(SetIndicesActive(copy, true));
  FC_RETURN_IF_ERROR(copy.Flush());
  FC_ASSIGN_OR_RETURN(const std::string doubt,
                      DoubtRows(db, source, copy, Compared::kEnds));
  return doubt.empty() ? absl::OkStatus()
                       : Refusal("mirror", source.name, {doubt});
}

absl::StatusOr<int64_t> MakeCopy(Connection& connection,
                                 const SourceTable& source,
                                 const Mirror& mirror,
                                 const btree::Schema* before) {
  sqlite3* db = connection.db();
  const std::shared_ptr<SharedTable> copy = connection.Table(mirror.copy);
  // It has to find out that it is a mirror, or that it has been rolled back.
  const absl::Cleanup forget = [&copy] { copy->Detach(); };
  if (mirror.named) {
    FC_ASSIGN_OR_RETURN(std::vector<std::string> taken,
                        IndexNames(connection, mirror.copy.database, ""));
    FC_RETURN_IF_ERROR(CreateTable(
        db, mirror.copy,
        CopyArguments(source, mirror.stem + "_", std::move(taken), before)));
    FC_RETURN_IF_ERROR(AlterTable(*copy, [&](btree::Table& table) {
      return Fill(connection, source, table);
    }));
  } else {
    FC_ASSIGN_OR_RETURN(const btree::Collation binary, BinaryCollation(db));
    FC_ASSIGN_OR_RETURN(btree::Schema schema, CopySchema(source, binary));
    FC_RETURN_IF_ERROR(copy->Create(std::move(schema)));
    FC_RETURN_IF_ERROR(Fill(connection, source, copy->table()));
  }
  return copy->table().row_count();
}

}  // namespace

absl::StatusOr<int64_t> MakeMirror(Connection& connection,
                                   const CatalogEntry& source,
                                   absl::string_view name,
                                   const btree::Schema* before) {
  sqlite3* db = connection.db();
  FC_ASSIGN_OR_RETURN(const SourceTable table, DescribeSource(db, source));
  Mirror mirror = {.copy = {table.name.database, std::string(name)},
                   .stem = name.empty()
                               ? absl::StrCat(kStemPrefix, table.name.table)
                               : std::string(name),
                   .named = !name.empty(),
                   .source = table.name.table};
  FC_RETURN_IF_ERROR(ClearRemains(connection, mirror));
  for (int n = 1; !mirror.named && (n == 1 || IsStemTaken(db, mirror.copy) ||
                                    HasTable(db, mirror.copy));
       ++n)
    mirror.copy.table = absl::StrCat(kStemPrefix, table.name.table,
                                     n == 1 ? "" : absl::StrCat("_", n));
  mirror.stem = mirror.copy.table;
  FC_RETURN_IF_ERROR(Admit(db, table, mirror));
  connection.mirrors().Forget();
  FC_ASSIGN_OR_RETURN(const int64_t rows,
                      MakeCopy(connection, table, mirror, before));
  FC_RETURN_IF_ERROR(MakeLog(db, table, mirror, table.schema.columns.size()));
  return rows;
}

absl::StatusOr<bool> CanBeMirrored(sqlite3* db, const TableName& table) {
  FC_ASSIGN_OR_RETURN(const auto entry,
                      FindTable(db, table.database, table.table));
  if (!entry) return false;
  const absl::StatusOr<SourceTable> source = DescribeSource(db, *entry);
  const std::string stem = absl::StrCat(kStemPrefix, table.table);
  const absl::Status admitted = source.ok()
                                    ? Admit(db, *source,
                                            {.copy = {table.database, stem},
                                             .stem = stem,
                                             .source = table.table})
                                    : source.status();
  if (IsFatal(admitted)) return admitted;
  return admitted.ok();
}

absl::Status DropMirror(Connection& connection, const Mirror& mirror) {
  sqlite3* db = connection.db();
  connection.mirrors().Forget();
  FC_RETURN_IF_ERROR(DropTriggers(db, mirror));
  FC_ASSIGN_OR_RETURN(const auto entry,
                      FindTable(db, mirror.copy.database, mirror.copy.table));
  if (mirror.named && entry && entry->kind == CatalogEntry::Kind::kFirecrest)
    FC_RETURN_IF_ERROR(Drop(db, "TABLE", mirror.copy));
  connection.Table(mirror.copy)->Detach();
  for (const TableName& part : mirror.Tables())
    FC_RETURN_IF_ERROR(Drop(db, "TABLE", part));
  return absl::OkStatus();
}

bool HasCopy(sqlite3* db, const Mirror& mirror) {
  return mirror.has_state && HasTable(db, mirror.Pages());
}

absl::StatusOr<std::string> DoubtOf(Connection& connection,
                                    const Mirror& mirror) {
  if (!mirror.has_state) return "its state is gone";
  if (!HasCopy(connection.db(), mirror)) return "its copy is gone";
  const std::shared_ptr<SharedTable> copy = connection.Table(mirror.copy);
  const absl::Status read = copy->Read(absl::OkStatus);
  if (absl::IsDataLoss(read)) return std::string(read.message());
  FC_RETURN_IF_ERROR(read);
  return copy->follower() != nullptr ? copy->follower()->doubt()
                                     : "its state is gone";
}

absl::Status AddMirrorFaults(Connection& connection, const Mirror& mirror,
                             std::vector<std::string>& faults) {
  const std::shared_ptr<SharedTable> copy = connection.Table(mirror.copy);
  FC_ASSIGN_OR_RETURN(std::string doubt, DoubtOf(connection, mirror));
  std::string remedy = "firecrest_refresh()";
  if (doubt.empty()) {
    remedy = UnmirrorCall({"", mirror.name()}) + " and make it again";
    FC_RETURN_IF_ERROR(copy->Read([&]() -> absl::Status {
      FC_ASSIGN_OR_RETURN(doubt,
                          DoubtRows(connection.db(), copy->follower()->source(),
                                    copy->table(), Compared::kAll));
      return absl::OkStatus();
    }));
  }
  if (!doubt.empty())
    faults.push_back(absl::StrCat("mirror ", mirror.named ? "" : "of ",
                                  mirror.name(), ": ", doubt, "; call ",
                                  remedy));
  return absl::OkStatus();
}

}  // namespace firecrest::ext

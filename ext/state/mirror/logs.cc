#include "ext/state/mirror/logs.h"

#include <vector>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "absl/strings/str_split.h"
#include "absl/strings/substitute.h"
#include "btree/status.h"
#include "ext/state/mirror/unique_keys.h"

namespace firecrest::ext {
namespace {

absl::StatusOr<int64_t> NumberFrom(LazyStatement& query,
                                   Statement::Parameters parameters = {}) {
  int64_t number = 0;
  FC_RETURN_IF_ERROR(query.Run(parameters, [&number](const Statement& row) {
    number = row.Column(0).integer();
    return absl::OkStatus();
  }));
  return number;
}

// "k0, k1, k2"
std::string Numbered(absl::string_view prefix, size_t count) {
  std::string names;
  for (size_t i = 0; i < count; ++i)
    absl::StrAppend(&names, i == 0 ? "" : ", ", prefix, i);
  return names;
}

// The keys that were logged may no longer be the source's.
std::string UniqueColumns(sqlite3* db, const Mirror& mirror) {
  const TableName log = mirror.UniqueLog();
  size_t values = 1;
  while (sqlite3_table_column_metadata(
             db, log.database.c_str(), log.table.c_str(),
             absl::StrCat("v", values).c_str(), nullptr, nullptr, nullptr,
             nullptr, nullptr) == SQLITE_OK)
    ++values;
  return "key_number, " + Numbered("v", values);
}

std::string SelectSlice(const TableName& log, absl::string_view columns) {
  return absl::Substitute("SELECT $1 FROM $0 ORDER BY $1 LIMIT ?1 OFFSET ?2",
                          log.Quoted(), columns);
}

std::string DeleteEntry(const TableName& log, absl::string_view columns) {
  const std::vector<absl::string_view> names = absl::StrSplit(columns, ", ");
  return absl::StrCat("DELETE FROM ", log.Quoted(), " WHERE ",
                      absl::StrJoin(names, " = ? AND "), " = ?");
}

// If a progress handler stops a write, SQLite rolls the whole transaction back.
// So each entry has a statement too short for the handler to be called.
absl::Status EraseEach(LazyStatement& entries, LogSlice slice,
                       LazyStatement& erase) {
  std::vector<std::vector<btree::OwnedValue>> found;
  FC_RETURN_IF_ERROR(Logs::Run(entries, slice, [&found](const Statement& row) {
    std::vector<btree::OwnedValue>& entry = found.emplace_back();
    for (int i = 0; i < sqlite3_column_count(row.handle()); ++i)
      entry.emplace_back(row.Column(i));
    return absl::OkStatus();
  }));
  std::vector<btree::Value> values;
  for (const std::vector<btree::OwnedValue>& entry : found) {
    values.resize(entry.size());
    std::ranges::transform(entry, values.begin(), &btree::OwnedValue::get);
    FC_RETURN_IF_ERROR(erase.Run(values));
    sqlite3_stmt_status(erase.handle(), SQLITE_STMTSTATUS_VM_STEP,
                        /*resetFlg=*/1);
  }
  return absl::OkStatus();
}

std::string CountOf(const TableName& log) {
  return absl::StrCat("(SELECT count(*) FROM ", log.Quoted(), ")");
}

std::string CountOfSome(const TableName& log) {
  return absl::StrCat("(SELECT count(*) FROM (SELECT 1 FROM ", log.Quoted(),
                      " LIMIT ?1))");
}

}  // namespace

Logs::Logs(sqlite3* db, const Mirror& mirror, const SourceTable& source)
    : Logs(db, mirror, Numbered("k", source.Key().size()),
           LoggedUniqueKeys(mirror).empty() ? "" : UniqueColumns(db, mirror)) {}

Logs::Logs(sqlite3* db, const Mirror& mirror, const std::string& key_columns,
           const std::string& unique_columns)
    : db_(db),
      log_(mirror.Log()),
      unique_log_(mirror.UniqueLog()),
      has_unique_log_(!unique_columns.empty()),
      keys_query_(absl::StrCat("(", SelectSlice(log_, key_columns), ")")),
      count_(db, absl::StrCat("SELECT ", CountOf(log_), ", ",
                              has_unique_log_ ? CountOf(unique_log_) : "0")),
      count_some_(
          db, absl::StrCat("SELECT ", CountOfSome(log_), ", ",
                           has_unique_log_ ? CountOfSome(unique_log_) : "0")),
      count_above_(db, absl::StrCat("SELECT count(*) FROM ", log_.Quoted(),
                                    " WHERE k0 > ?")),
      keys_(db, SelectSlice(log_, key_columns)),
      uniques_(db, SelectSlice(unique_log_, unique_columns)),
      erase_key_(db, DeleteEntry(log_, key_columns)),
      erase_unique_(db, DeleteEntry(unique_log_, unique_columns)) {}

// Counting all is quicker for each entry, since it goes by the page.
absl::StatusOr<Backlog> Logs::Count(int64_t most) {
  constexpr int64_t kMostCountedSingly = 20'000;
  Backlog backlog;
  const auto take = [&](const Statement& row) {
    backlog = {std::min(row.Column(0).integer(), most),
               std::min(row.Column(1).integer(), most)};
    return absl::OkStatus();
  };
  FC_RETURN_IF_ERROR(
      most > kMostCountedSingly
          ? count_.Run({}, take)
          : count_some_.Run({btree::Value::Integer(most)}, take));
  return backlog;
}

absl::StatusOr<int64_t> Logs::CountAbove(int64_t rowid) {
  return NumberFrom(count_above_, {btree::Value::Integer(rowid)});
}

absl::Status Logs::Run(LazyStatement& statement, LogSlice slice,
                       Statement::RowVisitor visit) {
  return statement.Run(
      {btree::Value::Integer(slice.count), btree::Value::Integer(slice.first)},
      visit);
}

absl::Status Logs::ForEachUnique(LogSlice slice, Statement::RowVisitor visit) {
  return has_unique_log_ ? Run(uniques_, slice, visit) : absl::OkStatus();
}

absl::Status Logs::Erase(LogSlice slice) {
  if (has_unique_log_)
    FC_RETURN_IF_ERROR(EraseEach(uniques_, slice, erase_unique_));
  return EraseEach(keys_, slice, erase_key_);
}

absl::Status Logs::Clear() {
  const auto clear = [this](const TableName& log) {
    return LazyStatement(db_, "DELETE FROM " + log.Quoted()).Run();
  };
  if (has_unique_log_) FC_RETURN_IF_ERROR(clear(unique_log_));
  return clear(log_);
}

absl::StatusOr<int64_t> CountPending(sqlite3* db, const Mirror& mirror) {
  LazyStatement count(db, "SELECT " + CountOf(mirror.Log()));
  return NumberFrom(count);
}

absl::StatusOr<bool> HasBacklog(sqlite3* db, const Mirror& mirror,
                                int64_t entries) {
  const auto is_long = [entries](const TableName& log) {
    return absl::Substitute("(SELECT 1 FROM $0 LIMIT 1 OFFSET $1) NOT NULL",
                            log.Quoted(), entries - 1);
  };
  LazyStatement either(db,
                       absl::StrCat("SELECT ", is_long(mirror.Log()), " OR ",
                                    LoggedUniqueKeys(mirror).empty()
                                        ? "0"
                                        : is_long(mirror.UniqueLog())));
  FC_ASSIGN_OR_RETURN(const int64_t has, NumberFrom(either));
  return has != 0;
}

}  // namespace firecrest::ext

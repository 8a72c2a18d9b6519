#include "ext/state/mirror/replay.h"

#include <limits>
#include <vector>

#include "absl/algorithm/container.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/substitute.h"
#include "btree/status.h"
#include "ext/host/errors.h"
#include "planner/operands.h"

namespace firecrest::ext {
namespace {

std::vector<btree::Value> ValuesOfKey(absl::string_view key) {
  std::vector<btree::Value> values;
  for (btree::Reader in(key); !in.at_end();)
    values.push_back(planner::TakeOperand(in));
  return values;
}

// `clause` has $0 for the rowid.
std::string SelectRowids(const SourceTable& source, absl::string_view clause) {
  const std::string rowid = "s." + source.Key()[0].name;
  return absl::StrCat("SELECT ", rowid, " FROM ", source.name.Quoted(),
                      " AS s ", absl::Substitute(clause, rowid));
}

}  // namespace

Replay::Replay(sqlite3* db, const Mirror& mirror, const SourceTable& source,
               btree::Table& copy, const Collations& collations)
    : db_(db),
      source_(source),
      copy_(copy),
      has_unique_log_(!LoggedUniqueKeys(mirror).empty()),
      rows_(source, copy),
      rivals_(mirror, source, copy, collations),
      logged_sql_(rows_.SelectLogged(mirror.Log())),
      logged_uniques_(db, "SELECT * FROM " + mirror.UniqueLog().Quoted()),
      one_row_(db, rows_.SelectOne()),
      minus_one_(db, SelectRowids(source, "WHERE $0 = -1")),
      descending_(db, SelectRowids(source, "ORDER BY $0 DESC")) {}

absl::Status Replay::Prepare() {
  FC_ASSIGN_OR_RETURN(
      logged_, Statement::Prepare(db_, logged_sql_, SQLITE_PREPARE_NO_VTAB));
  withheld_ = SourceRows::IsWithheld(logged_.handle());
  return absl::OkStatus();
}

absl::StatusOr<Replay::Outcome> Replay::Run(Keys& corrected, bool recount) {
  outcome_ = {};
  corrected_ = &corrected;
  recount_ = recount;
  current_ = {};
  rivals_.Clear();
  FC_RETURN_IF_ERROR(ReadLogs());
  // A copy, since correcting a row adds to the set.
  for (const std::string& key : std::vector(corrected.begin(), corrected.end()))
    FC_RETURN_IF_ERROR(Reread(key));
  if (withheld_) return outcome_;
  FC_ASSIGN_OR_RETURN(const std::vector<int64_t> rivals, rivals_.Find());
  FC_RETURN_IF_ERROR(RereadRowids(rivals));
  if (!source_.without_rowid) FC_RETURN_IF_ERROR(RereadLastRows());
  // No row is evicted unless another is written.
  if (recount_ || (rivals_.incomplete() && !current_.empty()))
    FC_RETURN_IF_ERROR(Recount());
  current_ = {};
  return outcome_;
}

absl::Status Replay::RereadAll() {
  FC_RETURN_IF_ERROR(
      Execute(db_, rows_.SelectAll(), {},
              [this](const Statement& row) { return Correct(row); }));
  return Recount();
}

absl::Status Replay::ReadLogs() {
  const auto parts = static_cast<int>(source_.Key().size());
  FC_RETURN_IF_ERROR(logged_.Run({}, [&](const Statement& row) {
    ++outcome_.logged;
    for (int i = 0; i < parts; ++i)
      outcome_.lost_a_key |=
          row.Column(i) == btree::Value::Integer(kUnknownValue);
    return Correct(row, /*is_logged=*/true);
  }));
  if (!has_unique_log_) return absl::OkStatus();
  return logged_uniques_.Run({}, [this](const Statement& entry) {
    ++outcome_.logged_uniques;
    rivals_.AddLogged(entry);
    return absl::OkStatus();
  });
}

absl::Status Replay::Correct(const Statement& row, bool is_logged) {
  if (withheld_)
    return HostError(SQLITE_AUTH, "an authorizer hides some of it");
  const std::string key = rows_.KeyOf(row);
  current_.insert(key);
  FC_ASSIGN_OR_RETURN(const bool agrees, is_logged ? rows_.IsKnownToAgree(row)
                                                   : rows_.Agrees(row));
  if (agrees) return absl::OkStatus();
  corrected_->insert(key);
  rivals_.AddChanged(rows_.copied_values(), rows_.source_values());
  return rows_.Correct();
}

absl::Status Replay::Reread(const std::string& key) {
  if (current_.contains(key)) return absl::OkStatus();
  return one_row_.Run(ValuesOfKey(key),
                      [this](const Statement& row) { return Correct(row); });
}

// The keys come first, since a row may be listed twice and then be erased.
absl::Status Replay::RereadRowids(absl::Span<const int64_t> rowids) {
  std::vector<std::string> keys;
  for (const int64_t rowid : rowids) {
    FC_ASSIGN_OR_RETURN(keys.emplace_back(), rows_.KeyAt(rowid));
  }
  for (const std::string& key : keys) FC_RETURN_IF_ERROR(Reread(key));
  return absl::OkStatus();
}

// Walks down to the first row that has been there all along. Where evictions
// are not all known, a new row may have the rowid of an evicted one, so the
// values have to agree too.
absl::Status Replay::RereadLastRows() {
  // Before an insert, the rowid -1 looks like one that SQLite is yet to choose.
  FC_RETURN_IF_ERROR(minus_one_.Run(
      {}, [this](const Statement& /*row*/) { return RereadRowids({-1}); }));
  bool found_old_row = false;
  const absl::Status walked =
      descending_.Run({}, [&](const Statement& row) -> absl::Status {
        const int64_t rowid = sqlite3_column_int64(row.handle(), 0);
        // Once this rowid is taken, SQLite chooses at random.
        recount_ |= rowid == std::numeric_limits<int64_t>::max();
        FC_ASSIGN_OR_RETURN(const std::string key, rows_.KeyAt(rowid));
        if (current_.contains(key)) return absl::OkStatus();
        FC_ASSIGN_OR_RETURN(const bool copied,
                            btree::RowWriter(copy_).Contains(rowid));
        if (!copied || (rivals_.incomplete() && !current_.empty()))
          FC_RETURN_IF_ERROR(Reread(key));
        found_old_row = !corrected_->contains(key);
        return found_old_row ? absl::CancelledError() : absl::OkStatus();
      });
  return found_old_row ? absl::OkStatus() : walked;
}

absl::Status Replay::Recount() {
  FC_ASSIGN_OR_RETURN(bool same, rows_.HaveSameCount(db_));
  if (same) return absl::OkStatus();
  FC_ASSIGN_OR_RETURN(const auto vanished, rows_.FindVanished(db_));
  FC_RETURN_IF_ERROR(RereadRowids(vanished));
  FC_ASSIGN_OR_RETURN(same, rows_.HaveSameCount(db_));
  outcome_.miscounted = !same;
  return absl::OkStatus();
}

}  // namespace firecrest::ext

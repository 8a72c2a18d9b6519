#include "ext/state/mirror/replay.h"

#include <algorithm>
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

// `clause` has $0 for the rowid, and $1 for `argument`.
std::string SelectRowids(const SourceTable& source, absl::string_view clause,
                         absl::string_view argument) {
  const std::string rowid = "s." + source.Key()[0].name;
  return absl::StrCat("SELECT ", rowid, " FROM ", source.name.Quoted(),
                      " AS s ", absl::Substitute(clause, rowid, argument));
}

}  // namespace

Replay::Replay(sqlite3* db, const Mirror& mirror, const SourceTable& source,
               btree::Table& copy, const Collations& collations,
               Keys& corrected)
    : db_(db),
      source_(source),
      copy_(copy),
      corrected_(corrected),
      log_(mirror.Log()),
      logs_(db, mirror, source),
      rows_(source, copy),
      rivals_(mirror, source, copy, collations),
      one_row_(db, rows_.SelectOne()),
      special_rowids_(db, SelectRowids(source, "WHERE $0 IN (-1, $1)",
                                       absl::StrCat(bitmap::kMaxRowid))),
      unlogged_descending_(
          db, SelectRowids(source,
                           "WHERE $0 <= ? AND NOT EXISTS (SELECT 1 FROM $1 AS "
                           "l WHERE l.k0 = $0) ORDER BY $0 DESC",
                           log_.Quoted())) {}

absl::Status Replay::Prepare() {
  FC_ASSIGN_OR_RETURN(const Statement all,
                      Statement::Prepare(db_, rows_.SelectLogged(log_.Quoted()),
                                         SQLITE_PREPARE_NO_VTAB));
  FC_ASSIGN_OR_RETURN(withheld_, rows_.IsPackedWithheld(db_));
  withheld_ |= SourceRows::IsWithheld(all.handle());
  return absl::OkStatus();
}

void Replay::Begin(btree::Parts columns, bool compares) {
  columns |= rivals_.columns();
  if (!logged_ || logged_->columns != columns)
    logged_.emplace(db_, logs_, source_, copy_, columns);
  compares_ = compares;
  outcome_ = {};
  current_ = {};
  highest_rowid_.reset();
  has_logged_uniques_ = recount_ = false;
  rivals_.Clear();
}

absl::Status Replay::Apply(LogSlice slice) {
  const auto parts = static_cast<int>(source_.Key().size());
  FC_RETURN_IF_ERROR(
      Logs::Run(logged_->query, slice, [&](const Statement& row) {
        for (int i = 0; i < parts; ++i)
          outcome_.lost_a_key |=
              row.Column(i) == btree::Value::Integer(kUnknownValue);
        return Correct(logged_->rows, row, compares_);
      }));
  FC_RETURN_IF_ERROR(logs_.ForEachUnique(slice, [this](const Statement& entry) {
    has_logged_uniques_ = true;
    rivals_.AddLogged(entry);
    return absl::OkStatus();
  }));
  return RereadRivals();
}

absl::StatusOr<Replay::Outcome> Replay::Finish(bool recount) {
  // Correcting a row may add to the set, so the keys come first.
  std::vector<std::string> unlogged;
  for (const std::string& key : corrected_) {
    if (!current_.contains(key)) unlogged.push_back(key);
  }
  for (const std::string& key : unlogged)
    FC_RETURN_IF_ERROR(Reread(key, compares_));
  if (withheld_) return outcome_;
  FC_RETURN_IF_ERROR(RereadRivals());
  if (!source_.without_rowid) {
    FC_RETURN_IF_ERROR(RereadSpecialRowids());
    FC_RETURN_IF_ERROR(RereadLastRows(bitmap::kMaxRowid, !MayMissEvictions()));
  }
  if (recount || recount_ || MayMissEvictions()) FC_RETURN_IF_ERROR(Recount());
  current_ = {};
  return outcome_;
}

// Once they are folded, the slice's rows would end the search for the unlogged
// ones below them. The evictions in other slices are not known.
absl::StatusOr<bool> Replay::FinishSlice() {
  if (withheld_ || outcome_.lost_a_key) return false;
  // The rivals of the rows that it finds may be higher still.
  for (std::optional<int64_t> from;
       from != highest_rowid_ && !rivals_.incomplete();) {
    from = highest_rowid_;
    FC_RETURN_IF_ERROR(RereadLastRows(*from, /*knows_evictions=*/false));
    FC_RETURN_IF_ERROR(RereadRivals());
  }
  current_ = {};
  return !rivals_.incomplete();
}

absl::Status Replay::RereadAll() {
  FC_RETURN_IF_ERROR(
      Execute(db_, rows_.SelectAll(), {}, [this](const Statement& row) {
        return Correct(rows_, row, /*compares=*/true);
      }));
  return Recount();
}

absl::Status Replay::Correct(SourceRows& rows, const Statement& row,
                             bool compares) {
  if (withheld_)
    return HostError(SQLITE_AUTH, "an authorizer hides some of it");
  FC_RETURN_IF_ERROR(copy_.workspace().Advance());
  const std::string key = rows.KeyOf(row);
  current_.insert(key);
  if (!source_.without_rowid)
    highest_rowid_ =
        std::max(highest_rowid_, std::optional(row.Column(0).integer()));
  FC_ASSIGN_OR_RETURN(const bool agrees,
                      compares ? rows.Agrees(row) : rows.IsKnownToAgree(row));
  if (agrees) return absl::OkStatus();
  corrected_.insert(key);
  rivals_.AddChanged(rows.differing(), rows.values());
  return rows.Correct();
}

absl::Status Replay::Reread(const std::string& key, bool compares) {
  if (current_.contains(key)) return absl::OkStatus();
  return one_row_.Run(ValuesOfKey(key), [&](const Statement& row) {
    return Correct(rows_, row, compares);
  });
}

// The keys come first, since a row may be listed twice and then be erased.
absl::Status Replay::RereadRowids(absl::Span<const int64_t> rowids) {
  std::vector<std::string> keys;
  for (const int64_t rowid : rowids) {
    FC_ASSIGN_OR_RETURN(keys.emplace_back(), rows_.KeyAt(rowid));
  }
  for (const std::string& key : keys)
    FC_RETURN_IF_ERROR(Reread(key, compares_));
  return absl::OkStatus();
}

absl::Status Replay::RereadRivals() {
  FC_ASSIGN_OR_RETURN(const std::vector<int64_t> rivals, rivals_.Find());
  return RereadRowids(rivals);
}

// Before an insert, the rowid -1 looks like one that SQLite is yet to choose.
// And once the greatest rowid is taken, SQLite chooses at random.
absl::Status Replay::RereadSpecialRowids() {
  return special_rowids_.Run({}, [this](const Statement& row) {
    const int64_t rowid = sqlite3_column_int64(row.handle(), 0);
    recount_ |= rowid == bitmap::kMaxRowid;
    return rowid == -1 ? RereadRowids({-1}) : absl::OkStatus();
  });
}

// Walks down to the first row that has been there all along. Where evictions
// are not all known, a new row may have the rowid of an evicted one, so the
// values have to agree too.
absl::Status Replay::RereadLastRows(int64_t from, bool knows_evictions) {
  bool found_old_row = false;
  const absl::Status walked = unlogged_descending_.Run(
      {btree::Value::Integer(from)}, [&](const Statement& row) -> absl::Status {
        const int64_t rowid = sqlite3_column_int64(row.handle(), 0);
        FC_ASSIGN_OR_RETURN(const std::string key, rows_.KeyAt(rowid));
        if (current_.contains(key)) return absl::OkStatus();
        FC_ASSIGN_OR_RETURN(const bool copied,
                            btree::RowWriter(copy_).Contains(rowid));
        if (!copied || !knows_evictions)
          FC_RETURN_IF_ERROR(Reread(key, /*compares=*/true));
        found_old_row = !corrected_.contains(key);
        return found_old_row ? absl::CancelledError() : absl::OkStatus();
      });
  return found_old_row ? absl::OkStatus() : walked;
}

// No row is evicted unless another is written.
bool Replay::MayMissEvictions() const {
  return rivals_.incomplete() && (has_logged_uniques_ || !current_.empty());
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

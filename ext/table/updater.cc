#include "ext/table/updater.h"

#include <algorithm>

#include "absl/cleanup/cleanup.h"
#include "absl/strings/str_join.h"
#include "btree/table/definition.h"
#include "ext/connection.h"
#include "ext/host/errors.h"
#include "ext/host/values.h"
#include "ext/table/hidden_columns.h"
#include "ext/writes/receipt.h"

namespace firecrest::ext {
namespace {

using btree::RowView;
using btree::Value;

absl::Status Full() {
  return HostError(SQLITE_FULL, sqlite3_errstr(SQLITE_FULL));
}

// An UPDATE passes these on unchanged, one way or the other.
absl::Status RefuseHiddenValues(Updater::Arguments hidden, Value old_rowid) {
  const Value key = ValueOf(hidden[kDbKeyColumn]);
  if (key.is_null() || key == old_rowid) {
    if (!old_rowid.is_null() ||
        (sqlite3_value_type(hidden[kPlanColumn]) == SQLITE_NULL &&
         sqlite3_value_type(hidden[kOperandsColumn]) == SQLITE_NULL)) {
      return absl::OkStatus();
    }
  }
  return absl::InvalidArgumentError(
      "its rdb$ columns cannot be written; set the rowid, or put a hint in the "
      "WHERE clause");
}

}  // namespace

absl::Status UniqueViolation(absl::string_view table,
                             const btree::Schema& schema,
                             const btree::Index* index) {
  const auto describe = [&](std::string* out, const btree::KeyPart& part) {
    absl::StrAppend(out, table, ".", schema.ColumnName(part.column));
  };
  int code = SQLITE_CONSTRAINT_ROWID;
  std::vector<btree::KeyPart> parts = {{btree::kRowidColumn}};
  if (index != nullptr) {
    parts = index->parts;
    code = index->origin == btree::Index::Origin::kPrimaryKey
               ? SQLITE_CONSTRAINT_PRIMARYKEY
               : SQLITE_CONSTRAINT_UNIQUE;
  }
  return HostError(code, absl::StrCat("UNIQUE constraint failed: ",
                                      absl::StrJoin(parts, ", ", describe)));
}

Updater::Updater(SharedTable& shared)
    : shared_(shared),
      schema_(shared.table().header().schema),
      writer_(shared.table()),
      rules_(shared.connection().db(), shared.name(), *schema_),
      values_(schema_->columns.size()),
      storage_(values_.size()) {}

absl::Status Updater::Apply(Arguments arguments, sqlite3_int64& inserted) {
  if (std::exchange(busy_, true)) {
    return absl::FailedPreconditionError(
        "a function in one of its CHECK or DEFAULT clauses writes to it");
  }
  const absl::Cleanup done = [this] { busy_ = false; };
  shared_.CountWrittenRow();
  shared_.connection().set_replacing(ConflictMode() == SQLITE_REPLACE);
  const Value old_rowid = ValueOf(arguments[0]);
  if (arguments.size() == 1) return Delete(old_rowid.integer(), old_);
  const Arguments hidden = arguments.subspan(2, kHiddenColumns);
  const Arguments columns = arguments.subspan(2 + kHiddenColumns);
  if (auto outcome = ReadReceipt(ValueOf(hidden[kOperandsColumn]));
      outcome && old_rowid.is_null()) {
    inserted = sqlite3_last_insert_rowid(shared_.connection().db());
    return *std::move(outcome);
  }
  FC_RETURN_IF_ERROR(RefuseHiddenValues(hidden, old_rowid));
  if (columns.size() != values_.size()) {
    return absl::AbortedError("its columns changed; run the statement again");
  }
  return old_rowid.is_null()
             ? Insert(arguments[1], columns, inserted)
             : Update(old_rowid.integer(), arguments[1], columns);
}

absl::Status Updater::Insert(sqlite3_value* given_rowid, Arguments columns,
                             sqlite3_int64& inserted) {
  FC_RETURN_IF_ERROR(ReadColumns(columns, nullptr));
  Value given;
  if (schema_->rowid_alias) std::swap(given, values_[*schema_->rowid_alias]);
  if (given.is_null()) given = ValueOf(given_rowid);
  rowid_is_new_ = given.is_null();
  FC_ASSIGN_OR_RETURN(const int64_t rowid,
                      rowid_is_new_ ? NewRowid() : AsRowid(given));
  const RowView row{rowid, values_};
  if (absl::Status admitted = Admit(row, nullptr, columns); !admitted.ok()) {
    // As in SQLite, a row that is ignored still uses up its number.
    if (schema_->autoincrement && ConflictMode() == SQLITE_IGNORE &&
        IsConstraintFailure(admitted)) {
      FC_RETURN_IF_ERROR(btree::RaiseSequence(shared_.table(), rowid));
    }
    return admitted;
  }
  FC_RETURN_IF_ERROR(DeleteConflicts());
  inserted = rowid;
  return writer_.Insert(row);
}

absl::Status Updater::Update(int64_t old_rowid, sqlite3_value* given_rowid,
                             Arguments columns) {
  // OR REPLACE may have deleted the row since SQLite listed it.
  FC_ASSIGN_OR_RETURN(const bool exists, old_.Load(shared_.table(), old_rowid));
  if (!exists) return absl::OkStatus();
  const RowView old = old_.view();
  FC_RETURN_IF_ERROR(ReadColumns(columns, &old));
  Value given = ValueOf(given_rowid);
  if (const std::optional<int> alias = schema_->rowid_alias) {
    const Value by_alias = std::exchange(values_[*alias], {});
    if (sqlite3_value_nochange(columns[*alias]) == 0 &&
        by_alias != Value::Integer(old_rowid)) {
      given = by_alias;
    }
  }
  FC_ASSIGN_OR_RETURN(const int64_t rowid, AsRowid(given));
  rowid_is_new_ = false;
  const RowView row{rowid, values_};
  FC_RETURN_IF_ERROR(Admit(row, &old, columns));
  FC_RETURN_IF_ERROR(DeleteConflicts());
  return writer_.Update(old, row);
}

absl::Status Updater::Delete(int64_t rowid, btree::StoredRow& buffer) {
  FC_ASSIGN_OR_RETURN(const bool exists, buffer.Load(shared_.table(), rowid));
  return exists ? writer_.Erase(buffer.view()) : absl::OkStatus();
}

absl::Status Updater::ReadColumns(Arguments columns, const RowView* old) {
  for (size_t i = 0; i < columns.size(); ++i) {
    if (old != nullptr && sqlite3_value_nochange(columns[i]) != 0) {
      values_[i] = old->values[i];
      continue;
    }
    FC_ASSIGN_OR_RETURN(
        values_[i],
        shared_.converter().ForStorage(
            ValueOf(columns[i]), schema_->columns[i].affinity, storage_[i]));
  }
  return absl::OkStatus();
}

absl::StatusOr<int64_t> Updater::AsRowid(Value value) {
  std::string unused;
  FC_ASSIGN_OR_RETURN(value, shared_.converter().ForStorage(
                                 value, btree::Affinity::kInteger, unused));
  if (value.type() == btree::Type::kInteger) return value.integer();
  return HostError(SQLITE_MISMATCH, sqlite3_errstr(SQLITE_MISMATCH));
}

absl::StatusOr<int64_t> Updater::NewRowid() {
  btree::Table& table = shared_.table();
  FC_ASSIGN_OR_RETURN(const std::optional<int64_t> last,
                      table.rows().LastRowid());
  int64_t greatest = last.value_or(0);
  if (schema_->autoincrement) {
    greatest = std::max(greatest, table.header().sequence);
  }
  if (greatest < bitmap::kMaxRowid) return greatest + 1;
  if (schema_->autoincrement) return Full();
  // Any free one will do. SQLite draws at random; this scatters as well, but
  // gives replicas the same rowid.
  constexpr int kAttempts = 100;
  auto seed = static_cast<uint64_t>(table.row_count());
  for (int attempt = 0; attempt < kAttempts; ++attempt) {
    seed = seed * 0x9E3779B97F4A7C15 + 1;
    const auto rowid = static_cast<int64_t>(seed >> 2) + 1;
    FC_ASSIGN_OR_RETURN(const bool taken, writer_.Contains(rowid));
    if (!taken) return rowid;
  }
  return Full();
}

int Updater::ConflictMode() const {
  return sqlite3_vtab_on_conflict(shared_.connection().db());
}

absl::Status Updater::Admit(RowView row, const RowView* old,
                            Arguments columns) {
  // An omitted column arrives as NULL, so NULL stands for the default.
  FC_RETURN_IF_ERROR(
      FillNulls(old == nullptr || ConflictMode() == SQLITE_REPLACE));
  const auto is_set = [&](int column) {
    if (column == btree::kRowidColumn) return row.rowid != old->rowid;
    return sqlite3_value_nochange(columns[column]) == 0;
  };
  FC_RETURN_IF_ERROR(old == nullptr ? rules_.Check(row)
                                    : rules_.Check(row, is_set));
  FC_RETURN_IF_ERROR(shared_.Reenter());
  return FindConflicts(row, old);
}

absl::Status Updater::FillNulls(bool use_defaults) {
  for (int i = 0; i < std::ssize(values_); ++i) {
    const btree::Column& column = schema_->columns[i];
    if (!values_[i].is_null() || !column.not_null ||
        i == schema_->rowid_alias) {
      continue;
    }
    if (use_defaults && !column.default_sql.empty()) {
      FC_ASSIGN_OR_RETURN(values_[i], rules_.Default(i));
    }
    if (values_[i].is_null()) {
      return HostError(SQLITE_CONSTRAINT_NOTNULL,
                       absl::StrCat("NOT NULL constraint failed: ",
                                    shared_.name().table, ".", column.name));
    }
  }
  return absl::OkStatus();
}

// In SQLite's order: the rowid, then the indices from the newest.
absl::Status Updater::FindConflicts(RowView row, const RowView* old) {
  conflicts_.clear();
  const auto is_other = [old](int64_t rowid) {
    return old == nullptr || rowid != old->rowid;
  };
  if (!rowid_is_new_ && is_other(row.rowid)) {
    FC_ASSIGN_OR_RETURN(const bool taken, writer_.Contains(row.rowid));
    if (taken) {
      const std::optional<int> key = schema_->RowidIndex();
      FC_RETURN_IF_ERROR(
          NoteConflict(row.rowid, key ? &schema_->indices[*key] : nullptr));
    }
  }
  const auto kept = [&](const btree::KeyPart& part) {
    return !is_other(row.rowid) &&
           row.values[part.column] == old->values[part.column];
  };
  for (int i = static_cast<int>(schema_->indices.size()) - 1; i >= 0; --i) {
    const btree::Index& index = schema_->indices[i];
    if (!index.unique || !index.has_tree() ||
        std::ranges::all_of(index.parts, kept)) {
      continue;
    }
    FC_ASSIGN_OR_RETURN(const std::optional<int64_t> holder,
                        writer_.FindByKey(i, row));
    if (holder && is_other(*holder)) {
      FC_RETURN_IF_ERROR(NoteConflict(*holder, &index));
    }
  }
  return absl::OkStatus();
}

absl::Status Updater::NoteConflict(int64_t rowid, const btree::Index* index) {
  if (ConflictMode() != SQLITE_REPLACE) {
    return UniqueViolation(shared_.name().table, *schema_, index);
  }
  conflicts_.push_back(rowid);
  return absl::OkStatus();
}

absl::Status Updater::DeleteConflicts() {
  for (const int64_t rowid : conflicts_) {
    FC_RETURN_IF_ERROR(Delete(rowid, evicted_));
  }
  return absl::OkStatus();
}

}  // namespace firecrest::ext

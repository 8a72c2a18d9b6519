#include "ext/writes/updater.h"

#include <algorithm>

#include "absl/algorithm/container.h"
#include "absl/cleanup/cleanup.h"
#include "absl/strings/str_join.h"
#include "btree/key.h"
#include "btree/table/definition.h"
#include "ext/host/errors.h"
#include "ext/host/values.h"
#include "ext/state/connection.h"
#include "ext/state/hidden_columns.h"
#include "ext/writes/receipt.h"
#include "sql/text/names.h"

namespace firecrest::ext {
namespace {

using btree::RowView;
using btree::Value;

absl::Status Full() {
  return HostError(SQLITE_FULL, sqlite3_errstr(SQLITE_FULL));
}

// An UPDATE passes these on unchanged, one way or the other.
bool WritesHiddenValues(Arguments hidden, Value old_rowid) {
  const Value key = ValueOf(hidden[kDbKeyColumn]);
  if (!key.is_null() && key != old_rowid) return true;
  return old_rowid.is_null() &&
         (sqlite3_value_type(hidden[kPlanColumn]) != SQLITE_NULL ||
          sqlite3_value_type(hidden[kOperandsColumn]) != SQLITE_NULL);
}

absl::Status HiddenValuesRefused() {
  return absl::InvalidArgumentError(
      "its rdb$ columns cannot be written; set the rowid, or put a hint in the "
      "WHERE clause");
}

constexpr absl::string_view kOrderAdvice =
    "this UPDATE meets the rows out of rowid order, and the outcome may depend "
    "on that; run the statement through plan_sql or firecrest_prepare";

absl::Status OutOfOrder() {
  return absl::FailedPreconditionError(kOrderAdvice);
}

// SQLite counts each row that it passes, unless that is ignored.
absl::Status Repeated(int mode) {
  if (mode == SQLITE_IGNORE) return HostError(SQLITE_CONSTRAINT, "");
  return absl::FailedPreconditionError(
      "UPDATE .. FROM matches a row more than once, and SQLite would count it "
      "each time; run the statement through plan_sql or firecrest_prepare");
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
    const absl::Span<const btree::KeyPart> declared =
        schema.DeclaredParts(*index);
    parts.assign(declared.begin(), declared.end());
    code = index->origin == btree::Index::Origin::kPrimaryKey
               ? SQLITE_CONSTRAINT_PRIMARYKEY
               : SQLITE_CONSTRAINT_UNIQUE;
  }
  const bool on_expression =
      absl::c_any_of(parts, [&](const btree::KeyPart& part) {
        return part.column >= 0 && schema.columns[part.column].is_hidden();
      });
  return HostError(code,
                   absl::StrCat("UNIQUE constraint failed: ",
                                index != nullptr && on_expression
                                    ? "index " + sql::QuoteString(index->name)
                                    : absl::StrJoin(parts, ", ", describe)));
}

absl::Status NullViolation(absl::string_view table,
                           const btree::Column& column) {
  return HostError(
      SQLITE_CONSTRAINT_NOTNULL,
      absl::StrCat("NOT NULL constraint failed: ", table, ".", column.name));
}

Updater::Updater(SharedTable& shared, UpdateOrder& order)
    : shared_(shared),
      order_(order),
      schema_(shared.table().header().schema),
      writer_(shared.table()),
      rules_(shared.connection(), shared.name(), *schema_),
      returning_(shared),
      collated_(shared),
      values_(schema_->columns.size()),
      storage_(values_.size()),
      has_computed_(
          std::ranges::any_of(schema_->columns, &btree::Column::is_computed)) {}

absl::Status Updater::Apply(Arguments arguments, sqlite3_int64& inserted) {
  if (std::exchange(busy_, true)) {
    return absl::FailedPreconditionError(
        "a function in one of its CHECK or DEFAULT clauses writes to it");
  }
  const absl::Cleanup done = [this] { busy_ = false; };
  shared_.CountWrittenRow();
  shared_.connection().set_replacing(ConflictMode() == SQLITE_REPLACE);
  const Value old_rowid = ValueOf(arguments[0]);
  if (arguments.size() == 1) return Delete(old_rowid.integer());
  const Arguments hidden = arguments.subspan(2, kHiddenColumns);
  const Arguments columns = arguments.subspan(2 + kHiddenColumns);
  if (WritesHiddenValues(hidden, old_rowid)) {
    auto outcome = ReadReceipt(ValueOf(hidden[kOperandsColumn]));
    if (!outcome || !old_rowid.is_null()) return HiddenValuesRefused();
    inserted = sqlite3_last_insert_rowid(shared_.connection().db());
    return *std::move(outcome);
  }
  if (columns.size() != values_.size()) {
    return absl::AbortedError("its columns changed; run the statement again");
  }
  if (old_rowid.is_null()) {
    undo_.reset();
    return Insert(arguments[1], columns, inserted);
  }
  marks_unset_ = sqlite3_value_nochange(hidden[kOperandsColumn]) != 0;
  return Update(old_rowid.integer(), arguments[1], columns);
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
  absl::Status admitted = Admit(row, nullptr, columns);
  const bool ignored = !admitted.ok() && IsConstraintFailure(admitted) &&
                       ConflictMode() == SQLITE_IGNORE;
  if (!admitted.ok() && !ignored) return admitted;
  FC_RETURN_IF_ERROR(returning_.Vet(ignored, [&](int column) {
    // For want of a rowid, RETURNING sees -1.
    if (column == btree::kRowidColumn) {
      const Value seen = ValueOf(given_rowid);
      return rowid != (seen.is_null() ? -1 : seen.integer());
    }
    return sqlite3_value_type(columns[column]) == SQLITE_NULL &&
           (column == schema_->rowid_alias || !values_[column].is_null());
  }));
  if (ignored) {
    // As in SQLite, it still uses up its number.
    if (schema_->autoincrement)
      FC_RETURN_IF_ERROR(btree::RaiseSequence(shared_.table(), rowid));
    return admitted;
  }
  FC_RETURN_IF_ERROR(DeleteConflicts());
  inserted = rowid;
  return writer_.Insert(row);
}

absl::Status Updater::Update(int64_t old_rowid, sqlite3_value* given_rowid,
                             Arguments columns) {
  const bool is_new = order_.Arrive(old_rowid);
  const absl::Cleanup leave = [this] {
    if (order_.at_last()) undo_.reset();
    order_.Leave();
  };
  if (order_.at_first()) {
    reassignment_.reset();
    undo_.reset();
    if (!order_.at_last() && MayLackSavepoint(shared_.connection().db()))
      undo_.emplace(shared_.connection().workspace());
  }
  absl::Status status = is_new ? UpdateRow(old_rowid, given_rowid, columns)
                               : Repeated(ConflictMode());
  if (status.ok()) return status;
  if (IsConstraintFailure(status)) {
    const int mode = ConflictMode();
    if (mode == SQLITE_IGNORE) return status;
    // FAIL keeps the rows that came before.
    if (mode == SQLITE_FAIL && order_.ascending()) return status;
    if (mode == SQLITE_FAIL) status = OutOfOrder();
  }
  if (undo_ && !IsFatal(status))
    FC_RETURN_IF_ERROR(undo_->Undo(shared_.table()));
  undo_.reset();
  return status;
}

absl::Status Updater::UpdateRow(int64_t old_rowid, sqlite3_value* given_rowid,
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
  if (order_.WasMoved(old_rowid))
    FC_RETURN_IF_ERROR(Reassign(old, columns, given));
  FC_ASSIGN_OR_RETURN(const int64_t rowid, AsRowid(given));
  rowid_is_new_ = false;
  const RowView row{rowid, values_};
  FC_RETURN_IF_ERROR(Admit(row, &old, columns));
  FC_RETURN_IF_ERROR(DeleteConflicts());
  if (rowid != old_rowid) order_.NoteMoved(rowid);
  if (!order_.ascending()) NoteVacatedKeys(old, row);
  FC_RETURN_IF_ERROR(writer_.Update(old, row));
  return undo_ ? undo_->Note(old, &row) : absl::OkStatus();
}

absl::Status Updater::Delete(int64_t rowid) {
  FC_ASSIGN_OR_RETURN(const bool exists, old_.Load(shared_.table(), rowid));
  return exists ? writer_.Erase(old_.view()) : absl::OkStatus();
}

absl::Status Updater::ReadColumns(Arguments columns, const RowView* old) {
  for (int i = 0; i < std::ssize(columns); ++i) {
    if (old != nullptr && sqlite3_value_nochange(columns[i]) != 0) {
      values_[i] = old->values[i];
    } else if (schema_->columns[i].is_computed()) {
      values_[i] = old != nullptr ? old->values[i] : Value();
      FC_RETURN_IF_ERROR(RefuseIfSet(i, ValueOf(columns[i]), old));
    } else {
      FC_RETURN_IF_ERROR(SetValue(i, ValueOf(columns[i])));
    }
  }
  return absl::OkStatus();
}

// Where SQLite does not mark the columns that an UPDATE skips, it passes the
// value that it has read.
absl::Status Updater::RefuseIfSet(int column, Value given,
                                  const RowView* old) const {
  const bool is_set = old == nullptr
                          ? !given.is_null()
                          : marks_unset_ || (given != old->values[column] &&
                                             !order_.WasMoved(old->rowid));
  if (!is_set) return absl::OkStatus();
  return HostError(
      SQLITE_ERROR,
      absl::StrCat(old == nullptr ? "cannot INSERT into" : "cannot UPDATE",
                   " generated column ",
                   sql::QuoteName(schema_->columns[column].name)));
}

absl::Status Updater::SetValue(int column, Value value) {
  FC_ASSIGN_OR_RETURN(
      values_[column],
      shared_.converter().ForStorage(value, schema_->columns[column].affinity,
                                     storage_[column]));
  return absl::OkStatus();
}

absl::Status Updater::Reassign(RowView old, Arguments columns, Value& rowid) {
  if (!reassignment_) {
    FC_ASSIGN_OR_RETURN(reassignment_,
                        Reassignment::Find(shared_, marks_unset_));
  }
  for (const int column : reassignment_->unset)
    values_[column] = old.values[column];
  FC_RETURN_IF_ERROR(
      reassignment_->Evaluate(shared_.connection().db(), old.rowid));
  for (const Reassignment::Computed& computed : reassignment_->computed) {
    if (computed.column == btree::kRowidColumn) {
      rowid = computed.value.get();
    } else if (sqlite3_value_nochange(columns[computed.column]) == 0) {
      FC_RETURN_IF_ERROR(SetValue(computed.column, computed.value.get()));
    }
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
  FC_RETURN_IF_ERROR(Compute(Rules::Stage::kGenerated, row, old));
  const auto is_set = [&](int column) {
    if (column == btree::kRowidColumn) return row.rowid != old->rowid;
    return sqlite3_value_nochange(columns[column]) == 0 ||
           row.values[column] != old->values[column];
  };
  FC_RETURN_IF_ERROR(old == nullptr ? rules_.Check(row)
                                    : rules_.Check(row, is_set));
  FC_RETURN_IF_ERROR(Compute(Rules::Stage::kIndexed, row, old));
  FC_RETURN_IF_ERROR(shared_.Reenter());
  return FindConflicts(row, old);
}

absl::Status Updater::Compute(Rules::Stage stage, RowView row,
                              const RowView* old) {
  if (!has_computed_) return absl::OkStatus();
  const auto has_changed = [&](int column) {
    return column == btree::kRowidColumn
               ? row.rowid != old->rowid
               : row.values[column] != old->values[column];
  };
  if (old != nullptr && !rules_.NeedsComputing(stage, has_changed))
    return absl::OkStatus();
  FC_RETURN_IF_ERROR(rules_.Compute(stage, row.rowid, absl::MakeSpan(values_)));
  for (size_t i = 0; i < values_.size(); ++i) {
    const btree::Column& column = schema_->columns[i];
    if (column.is_generated() && column.not_null && values_[i].is_null())
      return NullViolation(shared_.name().table, column);
  }
  return absl::OkStatus();
}

absl::Status Updater::FillNulls(bool use_defaults) {
  for (int i = 0; i < std::ssize(values_); ++i) {
    const btree::Column& column = schema_->columns[i];
    if (!values_[i].is_null() || !column.not_null ||
        i == schema_->rowid_alias || column.is_computed()) {
      continue;
    }
    if (use_defaults && !column.default_sql.empty()) {
      FC_ASSIGN_OR_RETURN(values_[i], rules_.Default(i));
    }
    if (values_[i].is_null())
      return NullViolation(shared_.name().table, column);
  }
  return absl::OkStatus();
}

// In SQLite's order: the rowid, then the indices from the newest.
absl::Status Updater::FindConflicts(RowView row, const RowView* old) {
  conflicts_.clear();
  const bool in_place = old != nullptr && row.rowid == old->rowid;
  if (!rowid_is_new_ && !in_place) {
    FC_ASSIGN_OR_RETURN(const bool taken, writer_.Contains(row.rowid));
    FC_RETURN_IF_ERROR(NoteHolder(
        taken ? std::optional(row.rowid) : std::nullopt, row, old, nullptr));
  }
  const auto kept = [&](const btree::KeyPart& part) {
    return in_place && row.values[part.column] == old->values[part.column];
  };
  for (int i = static_cast<int>(schema_->indices.size()) - 1; i >= 0; --i) {
    const btree::Index& index = schema_->indices[i];
    if (!index.unique || !index.has_tree() ||
        std::ranges::all_of(index.parts, kept)) {
      continue;
    }
    FC_ASSIGN_OR_RETURN(const std::optional<int64_t> holder,
                        FindHolder(i, row, old));
    FC_RETURN_IF_ERROR(NoteHolder(holder, row, old, &index));
  }
  return absl::OkStatus();
}

absl::StatusOr<std::optional<int64_t>> Updater::FindHolder(int position,
                                                           RowView row,
                                                           const RowView* old) {
  const btree::Index& index = schema_->indices[position];
  FC_ASSIGN_OR_RETURN(const std::optional<int64_t> folded,
                      writer_.FindByKey(position, row));
  FC_ASSIGN_OR_RETURN(const bool collated, collated_.Concern(index, &row));
  if (!collated) return folded;
  // UniqueKey() cannot tell which keys have been vacated.
  if (old != nullptr && !order_.ascending()) return OutOfOrder();
  FC_ASSIGN_OR_RETURN(const std::vector<int64_t> holders,
                      collated_.Holders(index, row));
  const auto stays = [&](int64_t rowid) {
    return (old == nullptr || rowid != old->rowid) &&
           !absl::c_linear_search(conflicts_, rowid);
  };
  if (folded && stays(*folded)) {
    if (absl::c_linear_search(holders, *folded)) return folded;
    return IndistinctKeys(index);
  }
  const auto holder = absl::c_find_if(holders, stays);
  return holder == holders.end() ? std::nullopt : std::optional(*holder);
}

// `holder` has the key of `row` in `index`, which is null for the rowid.
absl::Status Updater::NoteHolder(std::optional<int64_t> holder, RowView row,
                                 const RowView* old,
                                 const btree::Index* index) {
  const bool unordered = old != nullptr && !order_.ascending();
  if (holder ? old != nullptr && *holder == old->rowid
             : !unordered || !order_.IsVacatedEarly(UniqueKey(row, index))) {
    return absl::OkStatus();
  }
  const int mode = ConflictMode();
  const bool resolves = mode == SQLITE_IGNORE || mode == SQLITE_REPLACE;
  const bool disputed =
      unordered && (holder ? order_.MayDisputeOrder(*holder, mode) : resolves);
  if (disputed && mode != SQLITE_ABORT) return OutOfOrder();
  if (mode == SQLITE_REPLACE && holder) {
    conflicts_.push_back(*holder);
    return absl::OkStatus();
  }
  if (const std::optional<int> key = schema_->RowidIndex(); !index && key)
    index = &schema_->indices[*key];
  absl::Status violation =
      UniqueViolation(shared_.name().table, *schema_, index);
  if (!disputed) return violation;
  return HostError(ResultCode(violation),
                   absl::StrCat(violation.message(), "; but ", kOrderAdvice));
}

absl::Status Updater::DeleteConflicts() {
  for (const int64_t rowid : conflicts_) {
    FC_ASSIGN_OR_RETURN(const bool exists,
                        evicted_.Load(shared_.table(), rowid));
    if (!exists) continue;
    FC_RETURN_IF_ERROR(writer_.Erase(evicted_.view()));
    if (undo_) FC_RETURN_IF_ERROR(undo_->Note(evicted_.view(), nullptr));
  }
  return absl::OkStatus();
}

void Updater::NoteVacatedKeys(RowView old, RowView row) {
  const auto note = [&](const btree::Index* index) {
    std::string key = UniqueKey(old, index);
    if (!key.empty() && key != UniqueKey(row, index))
      order_.NoteVacated(std::move(key));
  };
  if (row.rowid != old.rowid) note(nullptr);
  for (const btree::Index& index : schema_->indices) {
    if (index.unique && index.has_tree()) note(&index);
  }
}

// It differs from the keys of other indices. With a NULL it is empty.
std::string Updater::UniqueKey(RowView row, const btree::Index* index) const {
  if (index == nullptr) return absl::StrCat(row.rowid);
  std::string key = absl::StrCat(index - schema_->indices.data(), ":");
  for (const btree::KeyPart& part : index->parts) {
    const Value value = schema_->Unalias(part.column) == btree::kRowidColumn
                            ? Value::Integer(row.rowid)
                            : row.values[part.column];
    if (value.is_null()) return "";
    btree::AppendKeyPart(value, part, key);
  }
  return key;
}

}  // namespace firecrest::ext

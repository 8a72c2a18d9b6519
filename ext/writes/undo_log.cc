#include "ext/writes/undo_log.h"

#include "absl/algorithm/container.h"
#include "btree/status.h"
#include "ext/table/operands.h"
#include "ext/writes/running.h"
#include "sql/text/token.h"

namespace firecrest::ext {
namespace {

using btree::Value;

bool IsUpdateFrom(sqlite3_stmt* handle) {
  const absl::string_view text = sqlite3_sql(handle);
  sql::Token token = sql::TokenAt(text, 0);
  if (!token.IsAny({"UPDATE", "WITH"})) return false;
  for (int depth = 0; token.kind != sql::Token::Kind::kEnd;
       token = sql::TokenAt(text, token.end())) {
    if (token.Is("(")) ++depth;
    if (token.Is(")")) --depth;
    if (depth == 0 && token.IsAny({"FROM", "WHERE", "INTO", "DELETE"})) break;
  }
  return token.Is("FROM");
}

}  // namespace

bool MayLackSavepoint(sqlite3* db) {
  return absl::c_any_of(RunningWrites(db), IsUpdateFrom);
}

absl::Status UndoLog::Note(btree::RowView old, std::optional<int64_t> rowid) {
  record_.clear();
  PutOperand(record_, rowid ? Value::Integer(*rowid) : Value());
  PutOperand(record_, Value::Integer(old.rowid));
  for (const Value value : old.values) PutOperand(record_, value);
  offsets_.push_back(records_.size());
  return records_.Append(record_);
}

absl::Status UndoLog::Undo(btree::Table& table) {
  FC_RETURN_IF_ERROR(records_.Seal());
  btree::RowWriter writer(table);
  btree::StoredRow changed;
  std::vector<Value> values(table.schema().columns.size());
  for (; !offsets_.empty(); offsets_.pop_back()) {
    FC_ASSIGN_OR_RETURN(const RowLog::Record record,
                        records_.Read(offsets_.back()));
    btree::Reader in(record.bytes);
    const Value rowid = TakeOperand(in);
    const btree::RowView old{TakeOperand(in).integer(), values};
    for (Value& value : values) value = TakeOperand(in);
    bool exists = !rowid.is_null();
    if (exists) {
      FC_ASSIGN_OR_RETURN(exists, changed.Load(table, rowid.integer()));
    }
    FC_RETURN_IF_ERROR(exists ? writer.Update(changed.view(), old)
                              : writer.Insert(old));
  }
  return absl::OkStatus();
}

}  // namespace firecrest::ext

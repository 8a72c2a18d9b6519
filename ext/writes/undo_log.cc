#include "ext/writes/undo_log.h"

#include "absl/algorithm/container.h"
#include "btree/status.h"
#include "ext/host/statement.h"
#include "ext/writes/running.h"
#include "planner/operands.h"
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
  int writers = 0;
  const auto is_second = [&writers](sqlite3_stmt* handle) {
    return sqlite3_stmt_readonly(handle) == 0 && ++writers > 1;
  };
  if (sqlite3_get_autocommit(db) != 0 && !AnyRunningStatement(db, is_second))
    return false;
  return absl::c_any_of(RunningWrites(db), IsUpdateFrom);
}

// A record has the old rowid, the new one if any, and each value that is lost
// after the number of its column.
absl::Status UndoLog::Note(btree::RowView old, const btree::RowView* row) {
  record_.clear();
  btree::PutSigned(record_, old.rowid);
  btree::PutByte(record_, row != nullptr ? 1 : 0);
  if (row != nullptr) btree::PutSigned(record_, row->rowid);
  for (size_t i = 0; i < old.values.size(); ++i) {
    if (row != nullptr && row->values[i] == old.values[i]) continue;
    btree::PutVarint(record_, i);
    planner::PutOperand(record_, old.values[i]);
  }
  offsets_.push_back(records_.size());
  return records_.Append(record_);
}

absl::Status UndoLog::Undo(btree::Table& table) {
  FC_RETURN_IF_ERROR(records_.Seal());
  btree::RowWriter writer(table);
  btree::StoredRow changed;
  std::vector<Value> values(table.schema().columns.size());
  for (; !offsets_.empty(); offsets_.pop_back()) {
    FC_ASSIGN_OR_RETURN(const btree::RowLog::Record record,
                        records_.Read(offsets_.back()));
    btree::Reader in(record.bytes);
    const btree::RowView old{in.Signed(), values};
    const bool kept = in.Fixed<uint8_t>() != 0;
    if (kept) {
      FC_ASSIGN_OR_RETURN(const bool found, changed.Load(table, in.Signed()));
      if (!found) return absl::DataLossError("a row to be restored is gone");
      absl::c_copy(changed.view().values, values.begin());
    }
    while (!in.at_end()) {
      Value& value = values[in.VarintUpTo(values.size() - 1)];
      value = planner::TakeOperand(in);
    }
    FC_RETURN_IF_ERROR(kept ? writer.Update(changed.view(), old)
                            : writer.Insert(old));
  }
  return absl::OkStatus();
}

}  // namespace firecrest::ext

// A join's input on its way into a buffer and out as a table; see
// sql/lowering/runtime.h.

#include <memory>
#include <string>
#include <utility>

#include "absl/container/inlined_vector.h"
#include "absl/strings/str_cat.h"
#include "btree/status.h"
#include "ext/functions/functions.h"
#include "ext/host/expression_host.h"
#include "planner/operands.h"
#include "planner/run/buffer.h"
#include "sql/lowering/runtime.h"

namespace firecrest::ext {
namespace {

using SharedBuffer = std::shared_ptr<planner::Buffer>;
using BufferedRow = absl::InlinedVector<btree::Value, 16>;

// Then come the slots, each under all of its types.
enum BufferColumn : uint8_t { kBuffer, kKey, kRow, kMatch, kFirstSlot };
constexpr int kAffinities = sql::kAffinityLetters.size();
constexpr int kCollatedTypes = kAffinities * sql::kCollationLetters.size();

size_t SlotOf(int column) {
  const int position = column - kFirstSlot;
  const int plain = position - sql::kCollatedSlots * kCollatedTypes;
  return plain < 0 ? position / kCollatedTypes
                   : sql::kCollatedSlots + plain / kAffinities;
}

std::string SlotColumns() {
  static constexpr absl::string_view kTypes[] = {"BLOB", "TEXT", "NUMERIC",
                                                 "INTEGER", "REAL"};
  static constexpr absl::string_view kCollations[] = {"", " COLLATE NOCASE",
                                                      " COLLATE RTRIM"};
  std::string sql =
      "(rdb$buffer HIDDEN, rdb$key HIDDEN, rdb$row, rdb$match HIDDEN";
  for (int slot = 0; slot < sql::kSlots; ++slot) {
    const int types = slot < sql::kCollatedSlots ? kCollatedTypes : kAffinities;
    for (int type = 0; type < types; ++type) {
      const int affinity = type % kAffinities;
      const int collation = type / kAffinities;
      absl::StrAppend(
          &sql, ", ",
          sql::SlotName(slot, static_cast<btree::Affinity>(affinity),
                        static_cast<btree::Collation>(collation)),
          " ", kTypes[affinity], kCollations[collation]);
    }
  }
  return sql + ")";
}

class BufferRows final : public Rows {
 public:
  absl::Status Start(Connection& /*connection*/, Arguments arguments) override {
    const auto* buffer = static_cast<SharedBuffer*>(
        sqlite3_value_pointer(arguments[kBuffer], kBufferPointer));
    if (buffer == nullptr) {
      return absl::FailedPreconditionError(
          "a join's buffer did not reach firecrest_rows; use JOIN in the plan");
    }
    padded_ = false;
    if (arguments.size() == kKey) return rows_.Scan(*buffer);
    if (sqlite3_value_type(arguments[kKey]) != SQLITE_INTEGER)
      return rows_.Probe(*buffer, BytesOf(arguments[kKey]));
    padded_ = sqlite3_value_int64(arguments[kKey]) == sql::kRowsAndPadding;
    return rows_.Scan(*buffer);
  }

  absl::Status Next() override {
    if (!rows_.at_end()) return rows_.Next();
    padded_ = false;
    return absl::OkStatus();
  }

  bool at_end() const override { return rows_.at_end() && !padded_; }
  int64_t rowid() const override {
    return rows_.at_end() ? -1 : rows_.number();
  }

  absl::Status Column(sqlite3_context* context, int column) override {
    if (column == kBuffer || column == kKey) {
      // Comparing it would lose every row without a word.
      return absl::FailedPreconditionError(
          "SQLite did not pass a join's buffer on from here; use JOIN in the "
          "plan");
    }
    if (rows_.at_end()) return absl::OkStatus();
    if (column >= kFirstSlot) {
      SetResult(context, rows_.value(SlotOf(column)));
    } else if (column == kRow) {
      sqlite3_result_int64(context, rows_.number());
    } else {
      rows_.Mark();
      sqlite3_result_int(context, 1);
    }
    return absl::OkStatus();
  }

 private:
  planner::BufferCursor rows_;
  bool padded_ = false;  // A row of NULLs comes after the last.
};

struct Filling {
  SharedBuffer buffer;
  bool failed = false;
};

SharedBuffer NewBuffer(Connection& connection, absl::string_view method) {
  return std::make_shared<planner::Buffer>(method == "MERGE"
                                               ? planner::JoinMethod::kMerge
                                               : planner::JoinMethod::kHash,
                                           connection.workspace());
}

// `arguments` start with the method and the key.
absl::Status Keep(Connection& connection, sqlite3_context* context,
                  Arguments arguments, const BufferedRow& row) {
  Filling*& filling = StateOf<Filling>(context);
  if (filling == nullptr)
    filling = new Filling{NewBuffer(connection, TextOf(arguments[0]))};
  filling->failed = true;
  FC_RETURN_IF_ERROR(filling->buffer->Add(BytesOf(arguments[1]), row));
  filling->failed = false;
  return absl::OkStatus();
}

}  // namespace

absl::Status AddRow(Connection& connection, sqlite3_context* context,
                    Arguments arguments) {
  if (arguments.size() < 2) return Misuse("firecrest_buffer");
  BufferedRow row;
  for (sqlite3_value* argument : arguments.subspan(2))
    row.push_back(ValueOf(argument));
  return Keep(connection, context, arguments, row);
}

absl::Status AddPackedRow(Connection& connection, sqlite3_context* context,
                          Arguments arguments) {
  btree::Reader in(BytesOf(arguments[2]));
  BufferedRow row;
  while (in.ok() && !in.at_end()) row.push_back(planner::TakeOperand(in));
  return in.ok() ? Keep(connection, context, arguments, row)
                 : Misuse("firecrest_packed_buffer");
}

// The result is a pointer, which SQL cannot forge. The buffer lives until the
// statement and its cursors are done with it.
absl::Status GiveBuffer(Connection& connection, sqlite3_context* context,
                        Arguments /*arguments*/) {
  const std::unique_ptr<Filling> filling(StateOf<Filling>(context));
  if (filling != nullptr && filling->failed) return absl::OkStatus();
  const SharedBuffer buffer =
      filling != nullptr ? filling->buffer : NewBuffer(connection, "LIST");
  FC_RETURN_IF_ERROR(buffer->table().Seal());
  sqlite3_result_pointer(
      context, new SharedBuffer(buffer), kBufferPointer,
      [](void* shared) { delete static_cast<SharedBuffer*>(shared); });
  return absl::OkStatus();
}

// Lowering has fixed the order of the join, so the estimate matters little.
constexpr TableFunction kBufferRows = {SlotColumns, Open<BufferRows>,      1,
                                       2,           SQLITE_VTAB_INNOCUOUS, 2};

}  // namespace firecrest::ext

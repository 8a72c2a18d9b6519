// What Firebird's spellings are lowered to.

#include <array>

#include "absl/strings/match.h"
#include "btree/status.h"
#include "ext/functions/functions.h"
#include "ext/host/statement.h"
#include "ext/state/catalog.h"

namespace firecrest::ext {

namespace {

// RDB$DATABASE, with the values of a new database.
class OneRow final : public Rows {
 public:
  static std::string Columns() {
    return "(rdb$description TEXT, rdb$relation_id INTEGER, rdb$security_class "
           "TEXT, rdb$character_set_name TEXT)";
  }

  absl::Status Start(Connection& /*connection*/,
                     Arguments /*arguments*/) override {
    done_ = false;
    return absl::OkStatus();
  }
  absl::Status Next() override {
    done_ = true;
    return absl::OkStatus();
  }
  bool at_end() const override { return done_; }

  absl::Status Column(sqlite3_context* context, int column) override {
    constexpr int kFirstUserRelation = 128;
    const std::array values = {btree::Value(),
                               btree::Value::Integer(kFirstUserRelation),
                               btree::Value(), btree::Value::Text("UTF8")};
    SetResult(context, values.at(column));
    return absl::OkStatus();
  }

 private:
  bool done_ = false;
};

}  // namespace

constexpr TableFunction kOneRow = {.definition = OneRow::Columns,
                                   .open = Open<OneRow>,
                                   .flag = SQLITE_VTAB_INNOCUOUS,
                                   .rows = 1};

// firecrest_singular(rows) is true, or an error if there are several.
absl::Status Singular(Connection& /*connection*/, sqlite3_context* context,
                      Arguments arguments) {
  if (sqlite3_value_int64(arguments[0]) > 1) {
    return absl::InvalidArgumentError(
        "multiple rows in singleton select; narrow the subquery, or give it "
        "FIRST 1");
  }
  sqlite3_result_int(context, 1);
  return absl::OkStatus();
}

// firecrest_starts(text, prefix) is whether SQLite's own instr() would be 1.
absl::Status Starts(Connection& /*connection*/, sqlite3_context* context,
                    Arguments arguments) {
  const btree::Value text = ValueOf(arguments[0]);
  const btree::Value prefix = ValueOf(arguments[1]);
  if (text.is_null() || prefix.is_null()) return absl::OkStatus();
  const bool blobs =
      text.type() == btree::Type::kBlob && text.type() == prefix.type();
  sqlite3_result_int(
      context,
      blobs ? absl::StartsWith(text.bytes(), prefix.bytes())
            : absl::StartsWith(TextOf(arguments[0]), TextOf(arguments[1])));
  return absl::OkStatus();
}

// firecrest_lock(value, database, table) takes the write lock and is `value`.
absl::Status Lock(Connection& connection, sqlite3_context* context,
                  Arguments arguments) {
  const TableName name = {std::string(TextOf(arguments[1])),
                          std::string(TextOf(arguments[2]))};
  if (sqlite3_txn_state(connection.db(), name.database.c_str()) !=
      SQLITE_TXN_WRITE) {
    FC_RETURN_IF_ERROR(JoinTransaction(connection.db(), name));
  }
  sqlite3_result_value(context, arguments[0]);
  return absl::OkStatus();
}

}  // namespace firecrest::ext

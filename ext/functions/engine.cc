// firecrest_start and firecrest_result; see sql/emit/handover.h.

#include <cstdint>
#include <list>
#include <memory>
#include <string>
#include <utility>

#include "absl/algorithm/container.h"
#include "absl/status/statusor.h"
#include "absl/strings/str_cat.h"
#include "btree/status.h"
#include "ext/functions/functions.h"
#include "ext/statements/handed_query.h"
#include "sql/emit/handover.h"

namespace firecrest::ext {

namespace {

class StartRows final : public Rows {
 public:
  enum Argument : uint8_t {
    kQuery,
    kPlans,
    kNames,
    kDirect,
    kParameters,
    kCount
  };

  absl::Status Start(Connection& connection, Arguments arguments) override {
    result_.reset();
    at_end_ = false;
    connection.handed_rows().reset();
    // A pointer cannot be passed on.
    if (sqlite3_value_type(arguments[kParameters]) != SQLITE_BLOB)
      return absl::OkStatus();

    const std::shared_ptr<HandedQuery> query =
        Find(connection, TextOf(arguments[kQuery]), TextOf(arguments[kPlans]));
    FC_ASSIGN_OR_RETURN(
        result_, query->Start({TextOf(arguments[kNames]),
                               sqlite3_value_int(arguments[kDirect]) != 0,
                               BytesOf(arguments[kParameters])}));
    connection.handed_rows() = result_;
    return absl::OkStatus();
  }

  absl::Status Next() override {
    at_end_ = true;
    return absl::OkStatus();
  }
  bool at_end() const override { return at_end_; }

  absl::Status Column(sqlite3_context* context, int column) override {
    if (column != kCount) return Misuse(sql::kStartFunction);
    sqlite3_result_int(context, result_ != nullptr ? 1 : 0);
    return absl::OkStatus();
  }

 private:
  // By Rows::preparation_number, the latest first.
  using Queries = std::list<std::pair<int, std::shared_ptr<HandedQuery>>>;

  std::shared_ptr<HandedQuery> Find(Connection& connection,
                                    absl::string_view text,
                                    absl::string_view plans) {
    constexpr size_t kMostKept = 128;
    auto& kept = TableState<Queries>();
    const auto known = absl::c_find_if(kept, [&](const auto& other) {
      return other.first == preparation_number &&
             other.second->text() == text && other.second->plans() == plans;
    });
    if (known != kept.end()) {
      kept.splice(kept.begin(), kept, known);
    } else {
      if (kept.size() >= kMostKept) kept.pop_back();
      kept.emplace_front(preparation_number, std::make_shared<HandedQuery>(
                                                 connection, std::string(text),
                                                 std::string(plans)));
    }
    return kept.front().second;
  }

  std::shared_ptr<ResultRows> result_;
  bool at_end_ = true;
};

// If firecrest_start has any rows for it, this starts right after that.
class HandedRows final : public Rows {
 public:
  absl::Status Start(Connection& connection, Arguments /*arguments*/) override {
    rows_ = std::exchange(connection.handed_rows(), {}).lock();
    number_ = 0;
    return absl::OkStatus();
  }

  absl::Status Next() override {
    ++number_;
    return rows_->Next();
  }
  bool at_end() const override { return rows_ == nullptr || rows_->at_end(); }
  int64_t rowid() const override { return number_; }

  absl::Status Column(sqlite3_context* context, int column) override {
    rows_->Give(context, column % static_cast<int>(sql::kMaxResultColumns));
    return absl::OkStatus();
  }

 private:
  std::shared_ptr<ResultRows> rows_;
  int64_t number_ = 0;
};

// One row, with the argument; see sql/lowering/parameters.h.
class ParameterRow final : public Rows {
 public:
  // SQLite has no call that copies a pointer. But it asks for the column at
  // once, while the argument is still in its register.
  absl::Status Start(Connection& /*connection*/, Arguments arguments) override {
    value_ = arguments[0];
    return absl::OkStatus();
  }
  absl::Status Next() override {
    value_ = nullptr;
    return absl::OkStatus();
  }
  bool at_end() const override { return value_ == nullptr; }
  absl::Status Column(sqlite3_context* context, int /*column*/) override {
    sqlite3_result_value(context, value_);
    return absl::OkStatus();
  }

 private:
  sqlite3_value* value_ = nullptr;
};

std::string ParameterColumns() { return "(rdb$argument HIDDEN, rdb$value)"; }

std::string StartColumns() {
  return "(rdb$query HIDDEN, rdb$plans HIDDEN, rdb$names HIDDEN, rdb$direct "
         "HIDDEN, rdb$parameters HIDDEN, rdb$answers)";
}

// The columns of the first so many of sql::kResultKinds.
template <size_t kKinds>
std::string ResultColumns() {
  static constexpr absl::string_view kTypes[] = {"", " TEXT", " NUMERIC"};
  std::string sql;
  for (size_t kind = 0; kind < kKinds; ++kind) {
    for (size_t i = 0; i < sql::kMaxResultColumns; ++i)
      absl::StrAppend(&sql, sql.empty() ? "(rdb$" : ", rdb$",
                      sql::kResultKinds.substr(kind, 1), i, kTypes[kind]);
  }
  return sql + ")";
}

}  // namespace

// As firecrest_operands, but NULL if one of the values is a pointer.
absl::Status Parameters(Connection& connection, sqlite3_context* context,
                        Arguments arguments) {
  const auto is_pointer = [](sqlite3_value* value) {
    return sqlite3_value_type(value) == SQLITE_NULL &&
           sqlite3_value_subtype(value) != 0;
  };
  return absl::c_any_of(arguments, is_pointer)
             ? absl::OkStatus()
             : Operands(connection, context, arguments);
}

constexpr TableFunction kStart = {StartColumns,          Open<StartRows>,
                                  StartRows::kCount,     StartRows::kCount,
                                  SQLITE_VTAB_INNOCUOUS, 1};
constexpr TableFunction kParameter = {
    ParameterColumns, Open<ParameterRow>, 1, 1, SQLITE_VTAB_INNOCUOUS, 1};
constexpr TableFunction kTypedResult = {ResultColumns<sql::kResultKinds.size()>,
                                        Open<HandedRows>, 0, 0,
                                        SQLITE_VTAB_INNOCUOUS};
constexpr TableFunction kResult = {ResultColumns<1>, Open<HandedRows>, 0, 0,
                                   SQLITE_VTAB_INNOCUOUS};

}  // namespace firecrest::ext

// firecrest_advise(); see ext/advice/advice.h.

#include <string>
#include <vector>

#include "absl/strings/str_cat.h"
#include "btree/status.h"
#include "ext/advice/advice.h"
#include "ext/functions/functions.h"
#include "ext/host/values.h"

namespace firecrest::ext {
namespace {

constexpr int kMostAdviseArguments = TableFunction::kMostArguments;

class AdviceRows final : public Rows {
 public:
  absl::Status Start(Connection& connection, Arguments arguments) override {
    FC_ASSIGN_OR_RETURN(const absl::string_view statement,
                        StatementIn(arguments));
    FC_ASSIGN_OR_RETURN(const std::string values,
                        ValuesIn(statement, arguments.subspan(1)));
    FC_ASSIGN_OR_RETURN(advice_, Advise(connection, statement, values));
    arguments_.clear();
    for (sqlite3_value* argument : arguments)
      arguments_.emplace_back(ValueOf(argument));
    position_ = 0;
    return absl::OkStatus();
  }

  absl::Status Next() override {
    ++position_;
    return absl::OkStatus();
  }
  bool at_end() const override { return position_ >= advice_.size(); }
  int64_t rowid() const override { return static_cast<int64_t>(position_); }

  // Past the sixteenth argument, SQLite tests that each comes back.
  absl::Status Column(sqlite3_context* context, int column) override {
    if (column >= kMostAdviseArguments) {
      const Advice& advice = advice_[position_];
      SetResult(context,
                column == kMostAdviseArguments ? advice.sql : advice.reason);
    } else if (column < std::ssize(arguments_)) {
      SetResult(context, arguments_[column].get());
    }
    return absl::OkStatus();
  }

 private:
  std::vector<btree::OwnedValue> arguments_;
  std::vector<Advice> advice_;
  size_t position_ = 0;
};

std::string AdviceColumns() {
  std::string columns = "(statement HIDDEN";
  for (int i = 1; i < kMostAdviseArguments; ++i)
    absl::StrAppend(&columns, ", value", i, " HIDDEN");
  return columns + ", advice TEXT, reason TEXT)";
}

}  // namespace

constexpr TableFunction kAdvise = {AdviceColumns, Open<AdviceRows>, 1,
                                   kMostAdviseArguments,
                                   SQLITE_VTAB_DIRECTONLY};

}  // namespace firecrest::ext

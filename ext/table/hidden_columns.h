// The hidden columns that every Firecrest table has before its own. Coming
// first, they each have a bit of their own in colUsed however wide the table.

#ifndef FIRECREST_EXT_TABLE_HIDDEN_COLUMNS_H_
#define FIRECREST_EXT_TABLE_HIDDEN_COLUMNS_H_

#include <cstdint>

#include "absl/status/status.h"
#include "absl/strings/string_view.h"

namespace firecrest::ext {

inline constexpr int kPlanColumn = 0;      // The hint.
inline constexpr int kOperandsColumn = 1;  // The values that a hint refers to.
inline constexpr int kDbKeyColumn = 2;     // Firebird's name for the rowid.
inline constexpr int kHiddenColumns = 3;

inline constexpr absl::string_view kHiddenColumnsSql =
    "rdb$plan HIDDEN, rdb$operands HIDDEN, rdb$db_key INTEGER HIDDEN";

// What a statement's use of the hidden columns says about it.
enum class HintUse : uint8_t {
  kNone,
  kByUser,
  kByLowering,  // Which always gives operands too.
  kWholeRow,    // An UPDATE, which uses every column whether it has a hint or
                // not.
};

constexpr HintUse HintUseOf(uint64_t columns_used) {
  const auto used = [=](int column) {
    return (columns_used >> column & 1) != 0;
  };
  if (!used(kPlanColumn)) return HintUse::kNone;
  if (!used(kOperandsColumn)) return HintUse::kByUser;
  return used(kDbKeyColumn) ? HintUse::kWholeRow : HintUse::kByLowering;
}

// For a stream whose statement has a hint that never reached it.
inline absl::Status HintNotPassedOn() {
  return absl::FailedPreconditionError(
      "SQLite does not pass its hint on from there; give the hint as t('...'), "
      "or in the ON clause of an outer join, or use plan_sql");
}

}  // namespace firecrest::ext

#endif  // FIRECREST_EXT_TABLE_HIDDEN_COLUMNS_H_

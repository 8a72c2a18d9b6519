// The hidden columns of every Firecrest table.
//
// Firecrest numbers them before the table's own. For SQLite they are declared
// after the first of those: they each still have a bit of their own in colUsed
// however wide the table, and it is not bit 0, which SQLite also sets when it
// fails to find a name.

#ifndef FIRECREST_EXT_STATE_HIDDEN_COLUMNS_H_
#define FIRECREST_EXT_STATE_HIDDEN_COLUMNS_H_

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

// The types of the pointers that a table gives under the hint INPUT: its
// SharedTable in place of the hint, and the btree::Column of its schema for
// each column.
inline constexpr char kTablePointer[] = "firecrest_table";
inline constexpr char kColumnPointer[] = "firecrest_column";

// Firecrest's number for a column that SQLite has numbered.
constexpr int Renumbered(int declared) {
  if (declared < 0 || declared > kHiddenColumns) return declared;
  return declared == 0 ? kHiddenColumns : declared - 1;
}

// The bits of colUsed for the table's own columns. The top one stands for all
// from there on.
constexpr uint64_t OwnColumnsIn(uint64_t columns_used) {
  const auto later = static_cast<int64_t>(columns_used) >> kHiddenColumns;
  return (static_cast<uint64_t>(later) & ~uint64_t{1}) | (columns_used & 1);
}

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
    return (columns_used >> (column + 1) & 1) != 0;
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

#endif  // FIRECREST_EXT_STATE_HIDDEN_COLUMNS_H_

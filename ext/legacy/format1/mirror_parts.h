// The schema objects that make up a mirror of format 1, whose triggers write to
// its virtual table. None is made any more, and firecrest_refresh replaces one.
// Nothing else records it, so it survives a dump, and a rename of either table.

#ifndef FIRECREST_EXT_LEGACY_FORMAT1_MIRROR_PARTS_H_
#define FIRECREST_EXT_LEGACY_FORMAT1_MIRROR_PARTS_H_

#include <optional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "ext/host/sqlite.h"
#include "ext/state/table_name.h"

namespace firecrest::ext {

// An SQL function for the triggers: whether the latest write to a Firecrest
// table was in the mode REPLACE.
inline constexpr char kReplacingFunction[] = "firecrest_replacing";

struct MirrorParts {
  TableName mirror;
  // The name that the mirror was made under, from which the others' derive.
  std::string stem;
  // Empty if a trigger is gone, as they are after it has been dropped.
  std::string source;

  // An ordinary table of the source's unique keys.
  TableName Keys() const { return Part("fckeys"); }

  // The triggers on the source.
  TableName OnInsert() const { return Part("fcinsert"); }
  TableName OnUpdate() const { return Part("fcupdate"); }
  TableName OnDelete() const { return Part("fcdelete"); }
  std::vector<std::string> Triggers() const {
    return {OnInsert().table, OnUpdate().table, OnDelete().table};
  }

  // The trigger on Keys(). It starts with DELETE FROM and the mirror's name.
  TableName OnEvict() const { return Part("fcevict"); }

 private:
  TableName Part(absl::string_view suffix) const {
    return TableName{mirror.database, stem}.Shadow(suffix);
  }
};

// An empty `database` stands for all of them. A mirror is found as long as one
// of its triggers or its table of keys is left.
absl::StatusOr<std::vector<MirrorParts>> ListMirrors(
    sqlite3* db, absl::string_view database);
absl::StatusOr<std::optional<MirrorParts>> FindMirror(sqlite3* db,
                                                      const TableName& name);

// Drops those of the parts that are left.
absl::Status DropParts(sqlite3* db, const MirrorParts& parts);

// For messages.
std::string UnmirrorCall(const TableName& mirror);

}  // namespace firecrest::ext

#endif  // FIRECREST_EXT_LEGACY_FORMAT1_MIRROR_PARTS_H_

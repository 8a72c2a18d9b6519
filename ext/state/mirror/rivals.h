// Finds the rows of a copy that REPLACE may have evicted from the source: those
// that share a unique key with a row that was written. See unique_keys.h.

#ifndef FIRECREST_EXT_STATE_MIRROR_RIVALS_H_
#define FIRECREST_EXT_STATE_MIRROR_RIVALS_H_

#include <set>
#include <string>
#include <utility>
#include <vector>

#include "btree/table/table.h"
#include "ext/host/builtins.h"
#include "ext/host/statement.h"
#include "ext/state/mirror/unique_keys.h"

namespace firecrest::ext {

// Collects keys, and then looks them all up.
class Rivals {
 public:
  // `source` and `copy` outlive this object.
  Rivals(const Mirror& mirror, const SourceTable& source, btree::Table& copy,
         const Collations& collations);

  // Forgets the keys that it has been given.
  void Clear();

  // For each row of the unique log.
  void AddLogged(const Statement& entry);

  // For each row whose `columns` are about to take these `values` in the copy.
  // This adds the keys that a trigger could not see, because an authorizer hid
  // a column or a later trigger changed the row.
  void AddChanged(absl::Span<const int> columns,
                  absl::Span<const btree::Value> values);
  // Those that it needs among the values.
  btree::Parts columns() const;

  // The rowids in the copy of the rows that have any of the keys.
  absl::StatusOr<std::vector<int64_t>> Find();

  // After Find(): whether other rows may have been evicted too, by a key that
  // is not logged or cannot be looked up.
  bool incomplete() const { return incomplete_; }

 private:
  // A key by its number in the log, as an index of the copy has it.
  struct Lookup {
    int index = 0;
    std::vector<btree::KeyPart> parts;  // None if it cannot be looked up.
  };

  Lookup LookupFor(const UniqueKey& key, const Collations& collations) const;
  absl::Status FindKey(int index, const std::string& key,
                       std::vector<int64_t>& rowids);

  const SourceTable& source_;
  btree::Table& copy_;
  std::vector<Lookup> lookups_;
  bool has_unlogged_key_ = false;
  std::set<std::pair<int, std::string>> keys_;  // An index, and a key in it.
  bool incomplete_ = false;
};

}  // namespace firecrest::ext

#endif  // FIRECREST_EXT_STATE_MIRROR_RIVALS_H_

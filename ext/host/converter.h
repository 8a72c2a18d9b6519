// Affinity, with SQLite itself converting wherever digits could differ.

#ifndef FIRECREST_EXT_HOST_CONVERTER_H_
#define FIRECREST_EXT_HOST_CONVERTER_H_

#include <string>

#include "ext/host/statement.h"
#include "planner/binding.h"

namespace firecrest::ext {

class HostConverter final : public planner::Converter {
 public:
  explicit HostConverter(sqlite3* db) : echo_(db, "SELECT ?1") {}

  absl::StatusOr<btree::Value> ToNumber(btree::Value text) override;
  absl::Status ToText(btree::Value number, std::string& text) override;

  // `value` as a column of `affinity` stores it. `storage` backs new text.
  absl::StatusOr<btree::Value> ForStorage(btree::Value value,
                                          btree::Affinity affinity,
                                          std::string& storage);

 private:
  LazyStatement echo_;
};

}  // namespace firecrest::ext

#endif  // FIRECREST_EXT_HOST_CONVERTER_H_

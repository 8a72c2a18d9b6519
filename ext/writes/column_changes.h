// Adding, renaming and dropping the columns of a Firecrest table. All run
// inside a savepoint, which the caller undoes on an error.

#ifndef FIRECREST_EXT_WRITES_COLUMN_CHANGES_H_
#define FIRECREST_EXT_WRITES_COLUMN_CHANGES_H_

#include "ext/state/shared_table.h"

namespace firecrest::ext {

absl::Status AddColumn(SharedTable& table, absl::string_view definition);

// `new_name` is a token. As on an ordinary table, views and triggers follow.
absl::Status RenameColumn(SharedTable& table, absl::string_view name,
                          absl::string_view new_name);

// Refused if a view or a trigger would break. It writes all rows anew.
absl::Status DropColumn(SharedTable& table, absl::string_view name);

}  // namespace firecrest::ext

#endif  // FIRECREST_EXT_WRITES_COLUMN_CHANGES_H_

// Whether a mirror may have fallen behind its source.

#ifndef FIRECREST_EXT_LEGACY_FORMAT1_MIRROR_STATE_H_
#define FIRECREST_EXT_LEGACY_FORMAT1_MIRROR_STATE_H_

#include <cstdint>
#include <string>

#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "ext/legacy/format1/mirror_parts.h"
#include "ext/state/connection.h"

namespace firecrest::ext {

// Each includes those before it.
enum class Scrutiny : uint8_t {
  kSchema,   // Reads no row, so it also holds in the middle of a write.
  kEndRows,  // Compares a few rows at each end.
  kAllRows,
};

// What is wrong with the mirror; empty if nothing is found.
absl::StatusOr<std::string> FindMirrorFault(Connection& connection,
                                            const MirrorParts& parts,
                                            Scrutiny scrutiny);

// Whether FindMirrorFault is reading rows on this connection.
bool IsComparingMirror(sqlite3* db);

// For messages: what to do about any fault.
std::string MirrorRemedy(const TableName& mirror);

}  // namespace firecrest::ext

#endif  // FIRECREST_EXT_LEGACY_FORMAT1_MIRROR_STATE_H_

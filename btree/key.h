// Keys: values encoded so that the order of their bytes is SQL's order.
//
// Two values get the same bytes exactly when they compare equal (1 and 1.0; 'a'
// and 'A' under NOCASE). No value's bytes are a prefix of another's, so parts
// simply concatenate, and a descending part is its bytes inverted.

#ifndef FIRECREST_BTREE_KEY_H_
#define FIRECREST_BTREE_KEY_H_

#include <cstdint>
#include <optional>
#include <string>

#include "absl/strings/string_view.h"
#include "absl/types/span.h"
#include "btree/schema.h"
#include "btree/value.h"

namespace firecrest::btree {

// The keys from `low` up to but not including `high`.
struct KeyRange {
  std::string low;
  std::string high;
};

// `collation` is not kCustom.
void AppendKeyPart(Value value, Collation collation, bool descending,
                   std::string& key);

inline void AppendKeyPart(Value value, const KeyPart& part, std::string& key) {
  AppendKeyPart(value, part.collation, part.descending, key);
}

// Appends the bytes that the part of any text starting with `prefix` starts
// with. Under RTRIM that holds only if `prefix` does not end in a space.
void AppendTextPrefix(absl::string_view prefix, const KeyPart& part,
                      std::string& key);

// The size of the part at the front of `key`; all of `key` if it is malformed.
size_t KeyPartSize(absl::string_view key, bool descending);

// Whether any part of a whole key is NULL.
bool HasNullPart(absl::string_view key, absl::Span<const KeyPart> parts);

// The value that the part at the front of `key` was made from, in a column of
// `affinity`; or nothing where the key cannot tell, as after folding. Text and
// blobs live in `key` or in `storage`.
std::optional<Value> DecodeKeyPart(absl::string_view key, const KeyPart& part,
                                   Affinity affinity, std::string& storage);

// Turns a prefix of a key into the least string above all keys that start with
// it. The empty prefix gives a string above every key.
void MakeSuccessor(std::string& prefix);

// Appends a rowid as eight bytes that sort as it does.
void AppendRowid(int64_t rowid, std::string& key);

}  // namespace firecrest::btree

#endif  // FIRECREST_BTREE_KEY_H_

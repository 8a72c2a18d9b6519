#include "ext/state/mirror/rivals.h"

#include <algorithm>

#include "absl/algorithm/container.h"
#include "btree/index/index_cursor.h"
#include "btree/key.h"
#include "btree/status.h"

namespace firecrest::ext {
namespace {

// The copy of a partial index has all rows, so any number may share a key. Past
// this many it is quicker to count the source's rows than to look each one up.
constexpr size_t kMostRivalsOfAKey = 256;

bool IsSameOrder(const btree::KeyPart& wanted, const btree::KeyPart& indexed) {
  return wanted.column == indexed.column &&
         (wanted.collation == indexed.collation ||
          (IsBinary(wanted.collation) && IsBinary(indexed.collation)));
}

// Empty if the key has a NULL and so equals no other.
std::string KeyOfRow(absl::Span<const btree::KeyPart> parts,
                     absl::Span<const btree::Value> values) {
  std::string key;
  for (const btree::KeyPart& part : parts) {
    if (values[part.column].is_null()) return "";
    btree::AppendKeyPart(values[part.column], part, key);
  }
  return key;
}

}  // namespace

Rivals::Rivals(const Mirror& mirror, const SourceTable& source,
               btree::Table& copy, const Collations& collations)
    : source_(source), copy_(copy) {
  const std::vector<absl::string_view> logged = LoggedUniqueKeys(mirror);
  lookups_.resize(logged.size());
  for (const UniqueKey& key : UniqueKeysOf(source)) {
    has_unlogged_key_ |= !absl::c_linear_search(logged, key.description);
    for (size_t number = 0; number < logged.size(); ++number) {
      if (logged[number] == key.description)
        lookups_[number] = LookupFor(key, collations);
    }
  }
}

Rivals::Lookup Rivals::LookupFor(const UniqueKey& key,
                                 const Collations& collations) const {
  if (absl::c_any_of(key.parts, [&](const btree::KeyPart& part) {
        return collations.InEffect(part.collation) == btree::Collation::kCustom;
      }))
    return {};
  const std::vector<btree::Index>& indices = copy_.schema().indices;
  for (int i = 0; i < std::ssize(indices); ++i) {
    if (indices[i].has_tree() &&
        std::ranges::equal(key.parts, indices[i].parts, IsSameOrder))
      return {i, indices[i].parts};
  }
  return {};
}

void Rivals::Clear() {
  keys_.clear();
  incomplete_ = has_unlogged_key_;
}

void Rivals::AddLogged(const Statement& entry) {
  const auto number = static_cast<size_t>(entry.Column(0).integer());
  if (number >= lookups_.size() || lookups_[number].parts.empty()) {
    incomplete_ = true;
    return;
  }
  std::string key;
  int position = 0;
  for (const btree::KeyPart& part : lookups_[number].parts) {
    const btree::Value value = entry.Column(++position);
    // REPLACE may have put a default in the place of this NULL.
    incomplete_ |= value == btree::Value::Integer(kUnknownValue) &&
                   source_.schema.columns[part.column].not_null;
    btree::AppendKeyPart(value, part, key);
  }
  keys_.emplace(lookups_[number].index, std::move(key));
}

void Rivals::AddChanged(absl::Span<const int> columns,
                        absl::Span<const btree::Value> values) {
  const auto changes = [columns](const btree::KeyPart& part) {
    return absl::c_linear_search(columns, part.column);
  };
  for (const Lookup& lookup : lookups_) {
    if (absl::c_none_of(lookup.parts, changes)) continue;
    std::string key = KeyOfRow(lookup.parts, values);
    if (!key.empty()) keys_.emplace(lookup.index, std::move(key));
  }
}

btree::Parts Rivals::columns() const {
  btree::Parts columns = 0;
  for (const Lookup& lookup : lookups_) {
    for (const btree::KeyPart& part : lookup.parts)
      columns |= btree::PartOf(part.column);
  }
  return columns;
}

absl::StatusOr<std::vector<int64_t>> Rivals::Find() {
  std::vector<int64_t> rowids;
  if (!keys_.empty()) FC_RETURN_IF_ERROR(copy_.ApplyPending());
  for (const auto& [index, key] : keys_)
    FC_RETURN_IF_ERROR(FindKey(index, key, rowids));
  keys_.clear();
  return rowids;
}

absl::Status Rivals::FindKey(int index, const std::string& key,
                             std::vector<int64_t>& rowids) {
  copy_.cache().pool().MakeRoomToRead();
  btree::KeyRange range = {key, key};
  btree::MakeSuccessor(range.high);
  btree::IndexCursor cursor;
  cursor.Start(copy_.index(index), range, /*backward=*/false);
  const size_t first = rowids.size();
  while (rowids.size() - first <= kMostRivalsOfAKey) {
    FC_ASSIGN_OR_RETURN(const bool more, cursor.Next());
    if (!more) return absl::OkStatus();
    rowids.resize(rowids.size() + cursor.count());
    cursor.segment().Decode(&rowids[rowids.size() - cursor.count()]);
  }
  rowids.resize(first);
  incomplete_ = true;
  return absl::OkStatus();
}

}  // namespace firecrest::ext

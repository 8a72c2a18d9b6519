#include "planner/exec/shard_chooser.h"

#include <optional>
#include <utility>

#include "btree/key.h"
#include "btree/sort/key_numbers.h"

namespace firecrest::planner::exec {
namespace {

// It differs from the hashes of the tables, each of which would otherwise use
// only a part of its slots.
int64_t MixIntoShard(int64_t hash, int64_t word) {
  const uint64_t product =
      static_cast<uint64_t>(hash ^ word) * 0xD6E8FEB86659FD93;
  return static_cast<int64_t>(product ^ product >> 32);
}

}  // namespace

ShardChooser::ShardChooser(std::vector<btree::Collation> collations,
                           size_t shards)
    : collations_(std::move(collations)),
      shards_(shards),
      hashes_(collations_.size()) {}

const Vector& ShardChooser::Choose(Vectors keys, Rows rows) {
  int64_t* const out = result_.bits.data();
  result_.SetAll(rows, btree::Type::kInteger);
  rows.ForEach([out](size_t row) { out[row] = 0; });
  for (size_t i = 0; i < keys.size(); ++i) MixPart(i, *keys[i], rows);
  rows.ForEach([out, shards = shards_](size_t row) {
    out[row] = static_cast<int64_t>(
        (static_cast<uint64_t>(out[row]) >> 32) * shards >> 32);
  });
  return result_;
}

void ShardChooser::MixPart(size_t part, const Vector& values, Rows rows) {
  int64_t* const out = result_.bits.data();
  if (values.IsOnly(kIntegers | kNulls)) {
    return rows.ForEach([out, bits = values.bits.data()](size_t row) {
      out[row] = MixIntoShard(out[row], bits[row]);
    });
  }
  const bool remembers =
      (values.kinds & kTexts) != 0 &&
      (values.strings->deduplicates() || values.strings->is_frozen());
  uint32_t* const known =
      remembers ? hashes_[part].For(*values.strings) : nullptr;
  rows.ForEach([&](size_t row) {
    Cell cell = values[row];
    if (cell.type == btree::Type::kReal) {
      cell.bits = btree::ExactInteger(cell.value()).value_or(cell.bits);
    } else if (cell.type == btree::Type::kText && remembers) {
      uint32_t& hash = known[cell.bits];
      if (hash == 0) hash = HashOf(values.Value(row), collations_[part]);
      cell.bits = hash;
    } else if (cell.is_string()) {
      cell.bits = HashOf(values.Value(row), collations_[part]);
    }
    out[row] = MixIntoShard(out[row], cell.bits);
  });
}

uint32_t ShardChooser::HashOf(btree::Value string, btree::Collation collation) {
  absl::string_view bytes = string.bytes();
  if (!btree::IsBinary(collation)) {
    folded_.clear();
    btree::AppendKeyPart(string, collation, /*descending=*/false, folded_);
    bytes = folded_;
  }
  // A long string is told by a few of its words. Where those do not differ, the
  // shards only come out uneven.
  constexpr size_t kWord = sizeof(int64_t);
  if (bytes.size() < kWord) return btree::KeyNumbers::HashOf(bytes) | 1;
  const size_t last = bytes.size() - kWord;
  auto hash = static_cast<int64_t>(last);
  for (const size_t at : {size_t{0}, last / 2, last})
    hash = MixIntoShard(hash, btree::Load<int64_t>(bytes.data() + at));
  return static_cast<uint32_t>(hash) | 1;
}

}  // namespace firecrest::planner::exec

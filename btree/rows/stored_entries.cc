#include "btree/rows/stored_entries.h"

#include <algorithm>
#include <array>
#include <cmath>

#include "btree/rows/compression.h"

namespace firecrest::btree {
namespace {

constexpr size_t kMaxEntryBytes = 2 << 10;

// Decompressing takes some microseconds however little there is, and short
// entries have nothing to repeat.
constexpr size_t kMinCompressedBytes = 1536;
constexpr size_t kMinCompressedEntryBytes = 7;

// An entry's heading is its place in this list, or else 4, plus twice the size
// of a text or blob, plus one for a blob. The prefix that all texts share is
// left out of each.
struct EntryShape {
  Type type;
  size_t size;
};
constexpr std::array<EntryShape, 4> kFixedShapes = {
    {{Type::kNull, 0},
     {Type::kInteger, sizeof(int64_t)},
     {Type::kReal, sizeof(double)},
     {kOverflowType, kOverflowCellBytes}}};

uint64_t HeadingOf(Type type, size_t size) {
  if (type == Type::kText || type == Type::kBlob) {
    return kFixedShapes.size() + 2 * size + (type == Type::kBlob ? 1 : 0);
  }
  return std::ranges::find(kFixedShapes, type, &EntryShape::type) -
         kFixedShapes.begin();
}

EntryShape ShapeOf(uint64_t heading) {
  if (heading < kFixedShapes.size()) return kFixedShapes[heading];
  return {heading % 2 == 0 ? Type::kText : Type::kBlob,
          (heading - kFixedShapes.size()) / 2};
}

absl::string_view SharedPrefix(const ColumnView& column, size_t first,
                               size_t end) {
  std::optional<absl::string_view> prefix;
  for (size_t entry = first; entry < end && prefix != ""; ++entry) {
    const Value value = column.Entry(entry);
    if (value.type() != Type::kText) continue;
    const absl::string_view text = value.bytes();
    prefix = text.substr(0, CommonPrefixSize(prefix.value_or(text), text));
  }
  return prefix.value_or("");
}

// All headings come before all contents, which compresses better.
std::string PlainEntries(const ColumnView& column, size_t first, size_t stop) {
  const absl::string_view prefix = SharedPrefix(column, first, stop);
  std::string headings;
  std::string contents(column.EntryStart(stop) - column.EntryStart(first),
                       '\0');
  size_t end = 0;
  for (size_t entry = first; entry < stop; ++entry) {
    absl::string_view bytes = column.EntryBytes(entry);
    const auto type = static_cast<Type>(bytes.front());
    bytes.remove_prefix(1 + (type == Type::kText ? prefix.size() : 0));
    PutVarint(headings, HeadingOf(type, bytes.size()));
    end += bytes.copy(&contents[end], bytes.size());
  }
  std::string plain;
  PutString(plain, prefix);
  PutString(plain, headings);
  return plain.append(contents, 0, end);
}

// Writes entries one after another, from byte `end` of the heap up to byte
// `room`.
struct EntryWriter {
  char* ends;
  char* heap;
  size_t room;
  size_t end = 0;

  bool Append(absl::string_view plain, size_t count) {
    if (count == 0) return plain.empty();
    Reader contents(plain);
    const absl::string_view prefix = contents.String();
    Reader headings(contents.String());
    // A store of bytes might change a member, for all that the compiler knows.
    EntryWriter to = *this;
    for (; count > 0; --count) {
      const auto [type, size] = ShapeOf(headings.Varint());
      const char* content = contents.Bytes(size).data();
      const size_t shared = type == Type::kText ? prefix.size() : 0;
      if (!contents.ok() || !IsValidContent(type, content) ||
          shared + size >= std::min(kMaxEntryBytes, to.room - to.end)) {
        return false;
      }
      Store(to.heap + to.end++, type);
      if (shared > 0) to.Copy(prefix.data(), shared, plain.end());
      to.Copy(content, size, plain.end());
      Store(to.ends, static_cast<EntryEnd>(to.end));
      to.ends += sizeof(EntryEnd);
    }
    *this = to;
    return headings.ok() && headings.at_end() && contents.at_end();
  }

  // Most are short, and copying a fixed size takes no call. What is too much is
  // overwritten by the next.
  void Copy(const char* from, size_t size, const char* readable_end) {
    constexpr size_t kShort = 16;
    if (size <= kShort && room - end >= kShort &&
        static_cast<size_t>(readable_end - from) >= kShort) {
      std::memcpy(heap + end, from, kShort);
    } else {
      std::memcpy(heap + end, from, size);
    }
    end += size;
  }
};

}  // namespace

bool IsValidContent(Type type, const char* content) {
  if (type == Type::kReal) return !std::isnan(Load<double>(content));
  return type != kOverflowType || Load<Type>(content) == Type::kText ||
         Load<Type>(content) == Type::kBlob;
}

StoredEntries StoredEntries::Read(Reader& in, bool has_frame) {
  StoredEntries entries;
  if (has_frame) {
    entries.compressed = in.VarintUpTo(kMaxLeafRows);
    entries.frame = in.String();
    in.Require(entries.compressed > 0);
  }
  entries.plain = in.String();
  return entries;
}

bool PutEntries(const ColumnView& column, size_t begin, size_t end,
                std::string& out) {
  const std::string plain = PlainEntries(column, begin, end);
  const bool worth_trying =
      plain.size() >=
      std::max(kMinCompressedBytes, kMinCompressedEntryBytes * (end - begin));
  const std::string frame = worth_trying ? Compress(plain) : "";
  if (frame.empty()) {
    PutString(out, plain);
    return false;
  }
  PutVarint(out, end - begin);
  PutString(out, frame);
  PutString(out, "");
  return true;
}

bool DecodeEntries(const StoredEntries& stored, const EntryRange& range,
                   char* ends, char* heap) {
  // A heading may take a byte more than a type, and two sizes come first.
  const size_t most = range.heap_bytes + range.count + 8;
  std::string first;
  if (stored.compressed > range.count ||
      (stored.compressed > 0 && !Decompress(stored.frame, most, first)))
    return false;
  EntryWriter writer{ends + range.first * sizeof(EntryEnd), heap,
                     range.heap_start + range.heap_bytes, range.heap_start};
  return writer.Append(first, stored.compressed) &&
         writer.Append(stored.plain, range.count - stored.compressed) &&
         writer.end == writer.room;
}

}  // namespace firecrest::btree

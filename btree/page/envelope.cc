#include "btree/page/envelope.h"

#include <xxhash.h>

#include <algorithm>
#include <bit>

#include "absl/strings/str_cat.h"
#include "btree/bytes.h"
#include "btree/status.h"

namespace firecrest::btree {
namespace {

constexpr size_t kVersionOffset = 8;
constexpr size_t kKindOffset = 10;
constexpr size_t kSizeOffset = 12;

std::string NewerFormat(uint16_t version) {
  return absl::StrCat("format version ", version,
                      ", and this release reads only up to version ",
                      kFormatVersion, "; load a newer Firecrest");
}

}  // namespace

size_t PaddedSize(size_t payload) {
  constexpr size_t kLargestSharing = 1024;  // Shares a block with others.
  if (payload + kEnvelopeBytes <= kLargestSharing) {
    return std::max<size_t>(128, std::bit_ceil(payload + kEnvelopeBytes));
  }
  size_t blocks = std::max<size_t>(1, payload / 4096);
  while (PayloadCapacity(blocks) < payload) ++blocks;
  return PayloadCapacity(blocks) + kEnvelopeBytes;
}

// Seeding with the page number exposes a page stored in another's place.
uint64_t Checksum(PageId id, absl::string_view image) {
  image.remove_prefix(kVersionOffset);
  return XXH3_64bits_withSeed(image.data(), image.size(), id);
}

void BeginPage(std::string& image) { image.assign(kEnvelopeBytes, '\0'); }

uint64_t SealPage(PageId id, PageKind kind, std::string& image) {
  const size_t payload = image.size() - kEnvelopeBytes;
  // These are seldom rewritten, and padding would waste much of a column.
  if (kind != PageKind::kOverflow && kind != PageKind::kColumn)
    image.resize(PaddedSize(payload));
  const bool is_new = kind == PageKind::kHeader || kind == PageKind::kRowLeaf ||
                      kind == PageKind::kColumn;
  Store(&image[kVersionOffset],
        is_new ? kColumnPagesVersion : kFirstFormatVersion);
  Store(&image[kKindOffset], kind);
  Store(&image[kSizeOffset], static_cast<uint32_t>(payload));
  const uint64_t checksum = Checksum(id, image);
  Store(image.data(), checksum);
  return checksum;
}

uint16_t VersionOf(absl::string_view image) {
  return Load<uint16_t>(&image[kVersionOffset]);
}

absl::StatusOr<absl::string_view> OpenPage(PageId id, PageKind kind,
                                           absl::string_view image) {
  if (image.size() < kEnvelopeBytes) return Damaged(id, "is truncated");
  const uint16_t version = VersionOf(image);
  if (Load<uint64_t>(image.data()) != Checksum(id, image)) {
    if (version <= kFormatVersion) return Damaged(id, "fails its checksum");
    return Damaged(id, absl::StrCat("fails its checksum, or else it has ",
                                    NewerFormat(version)));
  }
  if (version > kFormatVersion) {
    return absl::UnimplementedError(
        absl::StrCat("it is stored in ", NewerFormat(version)));
  }
  if (version == 0 || Load<PageKind>(&image[kKindOffset]) != kind) {
    return Damaged(id, "is of the wrong kind");
  }
  const auto size = Load<uint32_t>(&image[kSizeOffset]);
  if (size > image.size() - kEnvelopeBytes) return Damaged(id, "is truncated");
  return image.substr(kEnvelopeBytes, size);
}

absl::StatusOr<absl::string_view> ReadPage(PageStore& store, PageId id,
                                           PageKind kind, std::string& image) {
  const absl::Status read = store.Read(id, image);
  if (absl::IsNotFound(read)) return Damaged(id, "is missing");
  FC_RETURN_IF_ERROR(read);
  return OpenPage(id, kind, image);
}

absl::Status Damaged(PageId id, absl::string_view fault) {
  return absl::DataLossError(absl::StrCat("page ", id, " ", fault));
}

}  // namespace firecrest::btree

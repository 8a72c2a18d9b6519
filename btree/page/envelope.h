// What every stored page has around its payload: checksum, format version,
// kind and length. docs/format.md gives the bytes.

#ifndef FIRECREST_BTREE_PAGE_ENVELOPE_H_
#define FIRECREST_BTREE_PAGE_ENVELOPE_H_

#include <cstdint>
#include <string>

#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "btree/page/page_store.h"

namespace firecrest::btree {

// A page has the oldest version that can describe it.
inline constexpr uint16_t kFirstFormatVersion = 1;
inline constexpr uint16_t kColumnPagesVersion = 3;
inline constexpr uint16_t kFormatVersion = 3;
inline constexpr size_t kEnvelopeBytes = 16;

enum class PageKind : uint8_t {
  kHeader = 1,
  kRowBranch,
  kRowLeaf,
  kIndexBranch,
  kIndexLeaf,
  kOverflow,
  kColumn,
};

// The largest payload that SQLite keeps in `blocks` of its default 4096-byte
// pages: one cell and its overflow chain.
constexpr size_t PayloadCapacity(size_t blocks) {
  return 4044 + (blocks - 1) * 4092 - kEnvelopeBytes;
}

// The stored size of a page other than an overflow page or a column.
// Pages come in few sizes, so that a changed page nearly always overwrites its
// predecessor in place instead of making the store move its neighbours.
size_t PaddedSize(size_t payload);

// Makes `image` an empty page, to which the payload is then appended.
void BeginPage(std::string& image);

// Of everything in `image` after the checksum's own field.
uint64_t Checksum(PageId id, absl::string_view image);

// Completes the page. Returns its checksum.
uint64_t SealPage(PageId id, PageKind kind, std::string& image);

// Of a page that has been opened.
uint16_t VersionOf(absl::string_view image);

// Verifies a stored page and returns the payload inside `image`.
absl::StatusOr<absl::string_view> OpenPage(PageId id, PageKind kind,
                                           absl::string_view image);

// The same for a page that is read from `store` into `image` first.
absl::StatusOr<absl::string_view> ReadPage(PageStore& store, PageId id,
                                           PageKind kind, std::string& image);

// The error for a damaged page: "page 7 <fault>".
absl::Status Damaged(PageId id, absl::string_view fault);

}  // namespace firecrest::btree

#endif  // FIRECREST_BTREE_PAGE_ENVELOPE_H_

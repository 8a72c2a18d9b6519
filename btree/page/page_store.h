// Where pages are kept. All of a table's I/O passes through this interface.

#ifndef FIRECREST_BTREE_PAGE_PAGE_STORE_H_
#define FIRECREST_BTREE_PAGE_PAGE_STORE_H_

#include <cstdint>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"

namespace firecrest::btree {

// No number up to kMaxPage is used twice: the store reuses the space of erased
// pages.
using PageId = int64_t;

inline constexpr PageId kNoPage = 0;
inline constexpr PageId kHeaderPage = 1;
inline constexpr PageId kMaxPage = (PageId{1} << 41) - 1;

// These take their numbers from their leaf, and are smaller than 256 KiB.
constexpr bool IsColumnPage(PageId id) { return id > kMaxPage; }

// Pages have any size. Atomicity, durability and isolation are the store's.
class PageStore {
 public:
  virtual ~PageStore() = default;

  // kNotFound if there is no such page.
  virtual absl::Status Read(PageId id, std::string& image) = 0;

  // Creates or replaces a page.
  virtual absl::Status Write(PageId id, absl::string_view image) = 0;

  // Succeeds also if there is no such page.
  virtual absl::Status Erase(PageId id) = 0;

  // The numbers of all pages, in any order.
  virtual absl::StatusOr<std::vector<PageId>> List() = 0;

  // The same for every store of the process that reads these very pages. Empty
  // if there can be no other.
  virtual std::string Home() { return ""; }
};

}  // namespace firecrest::btree

#endif  // FIRECREST_BTREE_PAGE_PAGE_STORE_H_

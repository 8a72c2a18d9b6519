// Pages that a connection has changed for itself alone, over those of the
// database.

#ifndef FIRECREST_EXT_STATE_MIRROR_OVERLAY_STORE_H_
#define FIRECREST_EXT_STATE_MIRROR_OVERLAY_STORE_H_

#include <optional>
#include <string>
#include <vector>

#include "bitmap/hash_table.h"
#include "btree/page/page_store.h"
#include "btree/sort/row_log.h"

namespace firecrest::ext {

class OverlayStore final : public btree::PageStore {
 public:
  // Both outlive the store. At first it hands everything on to `base`.
  OverlayStore(btree::PageStore& base, const btree::Workspace& workspace)
      : base_(base), workspace_(workspace) {}

  // Forgets its pages. If `withholding`, it keeps those that are written from
  // now on.
  void Reset(bool withholding);

  // Whether the base has the header that it had at the last call, or after the
  // last WriteThrough().
  absl::StatusOr<bool> HasSameBase();
  // Whether that header has changed. Unlike HasSameBase(), it does not remember
  // the new one.
  absl::StatusOr<bool> HasOtherBase();

  // Writes its pages to the base, and forgets them.
  absl::Status WriteThrough();

  absl::Status Read(btree::PageId id, std::string& image) override;
  absl::Status Write(btree::PageId id, absl::string_view image) override;
  absl::Status Erase(btree::PageId id) override;
  absl::StatusOr<std::vector<btree::PageId>> List() override;
  std::string Home() override { return base_.Home(); }

 private:
  static constexpr uint64_t kErased = UINT64_MAX;

  absl::StatusOr<std::string> ReadBaseHeader();  // Empty if there is none.

  btree::PageStore& base_;
  const btree::Workspace& workspace_;
  std::optional<btree::RowLog> images_;
  bitmap::HashMap<btree::PageId, uint64_t> offsets_;
  std::string base_header_;
};

}  // namespace firecrest::ext

#endif  // FIRECREST_EXT_STATE_MIRROR_OVERLAY_STORE_H_

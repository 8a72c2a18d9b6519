#include "ext/state/mirror/overlay_store.h"

#include <algorithm>
#include <utility>

#include "btree/status.h"

namespace firecrest::ext {

void OverlayStore::Reset(bool withholding) {
  offsets_.clear();
  images_.reset();
  if (withholding) images_.emplace(workspace_, workspace_.bytes / 4);
}

absl::StatusOr<std::string> OverlayStore::ReadBaseHeader() {
  std::string header;
  const absl::Status read = base_.Read(btree::kHeaderPage, header);
  if (!absl::IsNotFound(read)) FC_RETURN_IF_ERROR(read);
  return header;
}

absl::StatusOr<bool> OverlayStore::HasSameBase() {
  FC_ASSIGN_OR_RETURN(const std::string header, ReadBaseHeader());
  return std::exchange(base_header_, header) == header;
}

absl::StatusOr<bool> OverlayStore::HasOtherBase() {
  FC_ASSIGN_OR_RETURN(const std::string header, ReadBaseHeader());
  return base_header_ != header;
}

absl::Status OverlayStore::WriteThrough() {
  std::vector<std::pair<btree::PageId, uint64_t>> pages(offsets_.begin(),
                                                        offsets_.end());
  std::ranges::sort(pages);
  std::string image;
  for (const auto& [id, offset] : pages) {
    if (offset != kErased) FC_RETURN_IF_ERROR(Read(id, image));
    FC_RETURN_IF_ERROR(offset == kErased ? base_.Erase(id)
                                         : base_.Write(id, image));
  }
  Reset(images_.has_value());
  return HasSameBase().status();
}

absl::Status OverlayStore::Read(btree::PageId id, std::string& image) {
  const auto found = offsets_.empty() ? offsets_.end() : offsets_.find(id);
  if (found == offsets_.end()) return base_.Read(id, image);
  if (found->second == kErased) return absl::NotFoundError("no such page");
  FC_RETURN_IF_ERROR(images_->Seal());
  FC_ASSIGN_OR_RETURN(const btree::RowLog::Record record,
                      images_->Read(found->second));
  image.assign(record.bytes.data(), record.bytes.size());
  return absl::OkStatus();
}

absl::Status OverlayStore::Write(btree::PageId id, absl::string_view image) {
  if (!images_) return base_.Write(id, image);
  const uint64_t offset = images_->size();
  FC_RETURN_IF_ERROR(images_->Append(image));
  offsets_[id] = offset;
  return absl::OkStatus();
}

absl::Status OverlayStore::Erase(btree::PageId id) {
  if (!images_) return base_.Erase(id);
  offsets_[id] = kErased;
  return absl::OkStatus();
}

absl::StatusOr<std::vector<btree::PageId>> OverlayStore::List() {
  FC_ASSIGN_OR_RETURN(std::vector<btree::PageId> pages, base_.List());
  std::erase_if(pages,
                [this](btree::PageId id) { return offsets_.contains(id); });
  for (const auto& [id, offset] : offsets_) {
    if (offset != kErased) pages.push_back(id);
  }
  return pages;
}

}  // namespace firecrest::ext

// A long text or blob, kept in a page of its own so that scans pass it by.

#ifndef FIRECREST_BTREE_ROWS_OVERFLOW_H_
#define FIRECREST_BTREE_ROWS_OVERFLOW_H_

#include <memory>
#include <string>

#include "btree/page/node.h"
#include "btree/value.h"

namespace firecrest::btree {

inline constexpr size_t kMaxInlineBytes = 1000;

class Overflow final : public Node {
 public:
  static constexpr PageKind kKind = PageKind::kOverflow;

  explicit Overflow(absl::string_view bytes) : bytes_(bytes) {}

  static std::shared_ptr<Overflow> Decode(Image image) {
    auto overflow = std::make_shared<Overflow>("");
    overflow->bytes_ = std::move(image.bytes);
    overflow->bytes_.resize(kEnvelopeBytes + image.payload.rest().size());
    overflow->bytes_.shrink_to_fit();
    overflow->start_ = kEnvelopeBytes;
    return overflow;
  }

  void Encode(std::string& out) override { PutBytes(out, bytes()); }
  size_t MemoryBytes() const override { return sizeof(*this) + bytes().size(); }

  absl::string_view bytes() const {
    return absl::string_view(bytes_).substr(start_);
  }

 private:
  std::string bytes_;
  size_t start_ = 0;
};

// The parts of a cell of kOverflowType.
inline Type OverflowType(Value cell) {
  return static_cast<Type>(cell.bytes().front());
}

inline PageId OverflowPage(Value cell) {
  return Load<PageId>(cell.bytes().data() + 1);
}

}  // namespace firecrest::btree

#endif  // FIRECREST_BTREE_ROWS_OVERFLOW_H_

// A page in memory.

#ifndef FIRECREST_BTREE_PAGE_NODE_H_
#define FIRECREST_BTREE_PAGE_NODE_H_

#include <memory>
#include <string>

#include "btree/bytes.h"
#include "btree/page/envelope.h"

namespace firecrest::btree {

// Each subclass T also has
//
//   static constexpr PageKind kKind;
//   // Null if the payload is malformed. `payload` reads from inside `image`,
//   // which T may keep: moving it does not move the bytes.
//   static std::shared_ptr<T> Decode(std::string& image, Reader payload);
//
// and a copy constructor, by which the cache leaves readers their version.
class Node {
 public:
  virtual ~Node() = default;

  // Appends the payload. It may tidy the node, which afterwards behaves exactly
  // as one decoded from that payload.
  virtual void Encode(std::string& out) = 0;

  // Roughly. For a changed node it depends on the content alone, so that the
  // same writes spill at the same moments and leave the same bytes.
  virtual size_t MemoryBytes() const = 0;

 protected:
  Node() = default;
  Node(const Node&) = default;
  Node& operator=(const Node&) = default;
};

}  // namespace firecrest::btree

#endif  // FIRECREST_BTREE_PAGE_NODE_H_

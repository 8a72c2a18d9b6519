// A page in memory.

#ifndef FIRECREST_BTREE_PAGE_NODE_H_
#define FIRECREST_BTREE_PAGE_NODE_H_

#include <memory>
#include <string>

#include "btree/bytes.h"
#include "btree/page/envelope.h"

namespace firecrest::btree {

// What a node is decoded from.
struct Image {
  // The node may keep these: moving them does not move the bytes.
  std::string& bytes;
  Reader payload;  // Reads from inside `bytes`.
  uint16_t version = kFormatVersion;
};

// Each subclass T also has
//
//   static constexpr PageKind kKind;
//   // Null if the payload is malformed.
//   static std::shared_ptr<T> Decode(Image image);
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

  // What it holds beyond that, of other pages. Unload() lets go of it.
  virtual size_t LoadedBytes() const { return 0; }
  virtual void Unload() {}

 protected:
  Node() = default;
  Node(const Node&) = default;
  Node& operator=(const Node&) = default;
};

}  // namespace firecrest::btree

#endif  // FIRECREST_BTREE_PAGE_NODE_H_

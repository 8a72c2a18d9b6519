// A page in memory.

#ifndef FIRECREST_BTREE_PAGE_NODE_H_
#define FIRECREST_BTREE_PAGE_NODE_H_

#include <memory>
#include <string>

#include "btree/bytes.h"
#include "btree/page/envelope.h"

namespace firecrest::btree {

// A set of the parts into which a page can be decoded separately. Only a row
// leaf has any: its columns.
using Parts = uint64_t;
inline constexpr Parts kAllParts = ~Parts{0};

struct Wanted {
  Parts needed = kAllParts;
  // To be decoded along with those, where that is cheap.
  Parts welcome = 0;
};

// What a node is decoded from.
struct Image {
  // The node may keep these: moving them does not move the bytes.
  std::string& bytes;
  Reader payload;  // Reads from inside `bytes`.
  Wanted wanted;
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

  // The parts that were not decoded. Only a whole node is changed or copied.
  Parts missing() const { return missing_; }

 protected:
  Node() = default;
  Node(const Node&) = default;
  Node& operator=(const Node&) = default;

  Parts missing_ = 0;
};

}  // namespace firecrest::btree

#endif  // FIRECREST_BTREE_PAGE_NODE_H_

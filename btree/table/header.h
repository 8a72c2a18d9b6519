// A table's first page: its definition and the roots of its trees.

#ifndef FIRECREST_BTREE_TABLE_HEADER_H_
#define FIRECREST_BTREE_TABLE_HEADER_H_

#include <cstdint>
#include <memory>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "btree/schema.h"
#include "btree/table/text_traits.h"
#include "btree/tree/tree.h"

namespace firecrest::btree {

struct Header {
  // A digest of all pages ever written. Where two headers agree in it, the
  // tables agree, so one read of this page validates a whole cache. It is odd
  // while a transaction has more to write.
  uint64_t stamp = 0;
  // The trees are in the middle of a change. Never committed.
  bool unfinished = false;
  PageId next_page = kHeaderPage + 1;
  int64_t sequence = 0;  // The greatest rowid ever inserted, or 0.
  Root rows;
  // Some leaves may be of format 1 or 2, which have all their columns in one
  // page.
  bool has_earlier_leaves = false;
  std::shared_ptr<const Schema> schema;
  std::vector<Root> indices;       // As in the schema.
  std::vector<TextTraits> traits;  // By column.
};

// For a value that is written to `column`.
inline void NoteTraits(Header& header, size_t column, Value value) {
  if (value.type() != Type::kText) return;
  header.traits[column] = WithTraitsOf(value.bytes(), header.traits[column]);
}

// Appends the payload of the page.
void EncodeHeader(const Header& header, std::string& out);

absl::StatusOr<Header> DecodeHeader(absl::string_view payload);

// The stamp alone; 0 if the payload is too short for one.
uint64_t StampOf(absl::string_view payload);

}  // namespace firecrest::btree

#endif  // FIRECREST_BTREE_TABLE_HEADER_H_

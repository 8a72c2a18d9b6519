// One column of a row leaf, while it is written.

#ifndef FIRECREST_BTREE_ROWS_COLUMN_EDITOR_H_
#define FIRECREST_BTREE_ROWS_COLUMN_EDITOR_H_

#include <optional>
#include <string>
#include <vector>

#include "absl/types/span.h"
#include "btree/rows/column_view.h"
#include "btree/rows/stored_column.h"

namespace firecrest::btree {

// Holds a column in the layout it is read in, but in strings that can grow. A
// change moves a few bytes; only a value that the layout cannot express has the
// column encoded anew. No value passed in may point into this editor.
class ColumnEditor {
 public:
  // `stored` has the frame that the column was read from, or none.
  ColumnEditor(const ColumnView& column, const StoredEntries& stored);

  // In the narrowest layout for `values`.
  explicit ColumnEditor(absl::Span<const Value> values);

  // Valid until the editor changes or moves.
  ColumnView view() const {
    ColumnView view = layout_;
    view.codes = codes_.data();
    view.ends = ends_.data();
    view.heap = heap_.data();
    return view;
  }

  void Insert(size_t row, Value value);
  void Set(size_t row, Value value);
  void Erase(size_t row);

  // Drops the dictionary entries that no row uses any more.
  void Compact();

  // Also encodes the others if they changed, which makes StoredSize() exact.
  void Pack();
  // After Pack().
  void Encode(bool ascending, std::string& out) const {
    PutColumn(view(), encoded_, ascending, out);
  }

  // Until the next Pack(), takes the entries to compress as those of `other`.
  void CompressesLike(const ColumnView& other) {
    layout_.stored_share = other.stored_share;
  }

 private:
  bool BuildNumbers(absl::Span<const Value> values, NumberCode code);
  void BuildDictionary(absl::Span<const Value> values);
  std::vector<Value> Values() const;
  void Rebuild(absl::Span<const Value> values);

  // The code for `value`, if the layout has one or can add one.
  std::optional<uint64_t> CodeFor(Value value);
  std::optional<uint64_t> NumberCodeFor(Value value);
  size_t EntryFor(Value value);
  // Gives the numbers the narrowest codes that cover `ordinals`.
  void Recode(bitmap::Window ordinals);
  // Adds `shift` to every code but 0.
  void Recode(size_t width, uint64_t shift);

  ColumnView layout_;  // Its pointers are not kept up.
  std::string codes_;
  std::string ends_;
  std::string heap_;
  // A hash byte for each entry, made on first use. Searching it with memchr
  // beats a hash table at these sizes, and copies for nothing.
  std::string fingerprints_;
  EncodedEntries encoded_;  // Its frame is dropped if an entry in it is.
  bool packed_ = false;     // It has all the entries.
  bool may_have_unused_ = false;
};

// Appends the values of `column` from row `begin` up to `end`.
void AppendValues(const ColumnView& column, size_t begin, size_t end,
                  std::vector<Value>& out);

}  // namespace firecrest::btree

#endif  // FIRECREST_BTREE_ROWS_COLUMN_EDITOR_H_

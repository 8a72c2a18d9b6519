// Writes single streams and lists of conditions, for from_writer.h.

#ifndef FIRECREST_SQL_LOWERING_STREAM_WRITER_H_
#define FIRECREST_SQL_LOWERING_STREAM_WRITER_H_

#include <map>
#include <set>
#include <string>
#include <vector>

#include "absl/types/span.h"
#include "sql/lowering/hint_writer.h"
#include "sql/lowering/lowering.h"

namespace firecrest::sql {

// What the writers of one statement share.
struct Workbench {
  const Statement& statement;
  Printer& printer;
  Handles handles;
  Form form;
  Lowered result;
  // Columns that are now read from somewhere else than their own stream.
  std::map<const Source*, std::map<int, std::string>> moved;
};

using Conditions = std::vector<const Expr*>;

// A column of `source` under the alias `handle`.
std::string ColumnText(const Source& source, absl::string_view handle,
                       int column);

// With its database where that is needed.
std::string TableName(const Source& source);

// INDEXED BY or NOT INDEXED, after a space; or nothing.
std::string IndexedByText(const Source& source, bool planned);

// A hint as conditions on the alias `handle`.
std::string HintConditions(absl::string_view handle, const HintText& hint);

class StreamWriter {
 public:
  // Unless `planned`, Source::access is ignored.
  StreamWriter(Workbench& bench, const Block& block, bool planned);

  const Block& block() const { return block_; }
  const Streams& streams() const { return streams_; }

  // The hint for `source`, if it needs one.
  std::optional<HintText> Hint(const Source& source,
                               const Conditions& conditions, Mask earlier,
                               std::string prerequisite = "");

  // An item of a FROM clause.
  std::string ItemText(const Source& source,
                       const std::optional<HintText>& hint);

  // Keeps SQLite from using `conditions` to search an ordinary NATURAL stream.
  void ForceScan(const Source& source, const Conditions& conditions,
                 Mask earlier);

  // Keeps SQLite from reading a stream once for each branch of these ORs.
  void HideBranches(const Conditions& conditions);

  // Joined by AND, after `extra`; empty if there are none.
  std::string Conjunction(const Conditions& conditions,
                          std::vector<std::string> extra = {});

  // Moves the columns of `mask` to the buffer `handle`, if the block reads them
  // outside the conditions written so far. Returns them.
  std::vector<std::string> MoveToSlots(Mask mask, absl::string_view handle);

 private:
  std::vector<const Expr*> ColumnsStillNeeded(Mask mask) const;
  std::string RowsText(const Source& source);
  bool MaySearchKey(const Expr& condition, const Source& source) const;
  bool IsOverridden(const Expr& condition) const;

  Workbench& bench_;
  const Block& block_;
  const Streams streams_;
  const bool planned_;
  std::set<const Expr*> written_;
  std::set<const Expr*> unsearchable_;
};

}  // namespace firecrest::sql

#endif  // FIRECREST_SQL_LOWERING_STREAM_WRITER_H_

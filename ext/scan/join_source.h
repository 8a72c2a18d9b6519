// The inner stream of a hash or merge join: read once, then probed.

#ifndef FIRECREST_EXT_SCAN_JOIN_SOURCE_H_
#define FIRECREST_EXT_SCAN_JOIN_SOURCE_H_

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "btree/sort/join_table.h"
#include "ext/scan/row_filter.h"
#include "ext/scan/source.h"
#include "planner/join_input.h"
#include "planner/statistics.h"

namespace firecrest::ext {

// It depends on no cursor, so that the next cursor of a correlated subquery can
// take it over.
class JoinSource final : public Source {
 public:
  // `query` has keys to be probed by.
  JoinSource(btree::Table& table, ReadCounters& counters,
             const planner::Query& query, btree::JoinTable::Method method);

  // Reads the input, unless it was read for the same operands before.
  absl::Status Fill(absl::Span<const planner::Operand> operands,
                    planner::Statistics& statistics,
                    planner::Converter& converter);

  // Starts on the rows whose keys `bindings` allows. False if those are no
  // short list of values, which only a scan can find.
  absl::StatusOr<bool> Probe(const planner::Bindings& bindings);

  absl::StatusOr<Rowids> Next() override;

  Served served() const { return {split_.served}; }

  // Of the table, when it was read.
  uint64_t version() const { return version_; }

  // How it was read, under a kHash or kMerge node.
  const planner::AccessPath& path() const { return path_; }

  // Whether Fill() would read again.
  bool NeedsFilling(absl::Span<const planner::Operand> operands) const;

 private:
  std::string Signature(absl::Span<const planner::Operand> operands) const;
  absl::Status Read(const planner::AccessPath& path);

  planner::JoinInput split_;
  planner::Query input_;
  ScanContext context_;
  btree::JoinTable::Method method_;
  std::vector<btree::KeyPart> parts_;
  std::optional<btree::JoinTable> table_;
  std::string signature_;
  uint64_t version_ = 0;
  planner::AccessPath path_;
  std::vector<std::string> probes_;
  size_t probed_ = 0;
};

}  // namespace firecrest::ext

#endif  // FIRECREST_EXT_SCAN_JOIN_SOURCE_H_

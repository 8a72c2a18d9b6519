// Writes the parts of a compiled block; see compiled_block.h.

#ifndef FIRECREST_SQL_LOWERING_BLOCK_WRITER_H_
#define FIRECREST_SQL_LOWERING_BLOCK_WRITER_H_

#include <optional>
#include <string>

#include "sql/lowering/compiled_block.h"
#include "sql/lowering/from_writer.h"

namespace firecrest::sql {

class BlockWriter {
 public:
  // `block` is compiled. Both outlive the writer.
  BlockWriter(Workbench& bench, const Block& block);

  // With HAVING as the WHERE.
  Tables WriteTables();

  // What stands for `expr`, if it is one of the aggregates.
  std::optional<std::string> AggregateText(const Expr& expr) const;

  // The terms to sort by after those of the query, which give the groups the
  // order that SQLite would; or nothing.
  std::string OrderText();

 private:
  std::string ResultText(size_t place) const;
  std::string OperandText(const BlockOperand& operand, bool list);
  static std::string SourceText(const CompiledInput& input);
  std::string InputText(const CompiledInput& input);
  std::string LookupText(int input, size_t place) const;

  Workbench& bench_;
  const Block& block_;
  const CompiledBlock& compiled_;
  std::string handle_;
};

}  // namespace firecrest::sql

#endif  // FIRECREST_SQL_LOWERING_BLOCK_WRITER_H_

// Finds the blocks of a statement that Firecrest can run whole, and judges
// whether it should.

#ifndef FIRECREST_EXT_STATEMENTS_BLOCKS_H_
#define FIRECREST_EXT_STATEMENTS_BLOCKS_H_

#include <deque>
#include <string>
#include <utility>

#include "absl/status/statusor.h"
#include "ext/state/connection.h"
#include "ext/statements/connection_catalog.h"
#include "sql/lowering/compiled_block.h"

namespace firecrest::ext {

struct Candidate {
  sql::Block* block;
  sql::CompiledBlock compiled;  // With its outline.
  bool pays = false;

  // Has lowering compile the block, or give it the loops that beat that; or
  // neither.
  void Apply(bool chosen);
};

// `statement` is arranged.
absl::StatusOr<std::deque<Candidate>> FindCandidates(
    sql::Statement& statement, Connection& connection,
    ConnectionCatalog& catalog);

// The table and the alias of a stream, as an explained plan shows them.
std::pair<std::string, std::string> ShownNames(const sql::Source& stream);

}  // namespace firecrest::ext

#endif  // FIRECREST_EXT_STATEMENTS_BLOCKS_H_

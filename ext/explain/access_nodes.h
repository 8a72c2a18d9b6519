// The part of an explained plan that reads one table.

#ifndef FIRECREST_EXT_EXPLAIN_ACCESS_NODES_H_
#define FIRECREST_EXT_EXPLAIN_ACCESS_NODES_H_

#include "ext/explain/formats.h"
#include "ext/statements/observation.h"
#include "sql/statement/tree.h"

namespace firecrest::ext {

// For a stream that a plan names. With `ran`, it shows what was really done.
Node AccessNodes(const sql::Source& stream, const Observation& observation,
                 bool ran);

}  // namespace firecrest::ext

#endif  // FIRECREST_EXT_EXPLAIN_ACCESS_NODES_H_

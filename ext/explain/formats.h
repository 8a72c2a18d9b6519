// The formats that an explained plan is printed in.

#ifndef FIRECREST_EXT_EXPLAIN_FORMATS_H_
#define FIRECREST_EXT_EXPLAIN_FORMATS_H_

#include <cstdint>
#include <string>
#include <vector>

#include "planner/run/node.h"

namespace firecrest::ext {

using planner::Actual;
using planner::Estimate;
using planner::Node;

// What a node does, in Firebird's wording.
std::string Title(const Node& node);

// What a picture colours a node by.
enum class NodeRole : uint8_t { kTable, kIndex, kJoin, kOther };
NodeRole RoleOf(const Node& node);

// Each takes a tree for every PLAN line.
std::string ToTree(const std::vector<Node>& roots);
std::string ToJson(const std::vector<Node>& roots);
std::string ToDot(const std::vector<Node>& roots);

}  // namespace firecrest::ext

#endif  // FIRECREST_EXT_EXPLAIN_FORMATS_H_

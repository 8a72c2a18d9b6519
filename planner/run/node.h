// A node of an explained plan.

#ifndef FIRECREST_PLANNER_RUN_NODE_H_
#define FIRECREST_PLANNER_RUN_NODE_H_

#include <chrono>
#include <optional>
#include <string>
#include <vector>

#include "absl/strings/string_view.h"

namespace firecrest::planner {

// For one run of a node, its inputs included.
struct Estimate {
  double rows = 0;
  double cost = 0;  // In microseconds.
};

// Over all runs of a node, as far as they can be seen.
struct Actual {
  int64_t rows = 0;
  std::optional<int64_t> runs;
  std::optional<int64_t> pages;
  std::optional<std::chrono::nanoseconds> time;
};

struct Node {
  std::string operation;  // "Access By ID", "Range Scan", "Hash Join".
  std::string detail;     // "full match", "outer".
  std::string table;
  std::string alias;
  std::string index;
  std::string condition;   // Of a Filter.
  std::string why_sqlite;  // Of the last root, unless the engine runs it.
  std::optional<Estimate> estimate;  // Missing above a table that is not ours.
  std::optional<Actual> actual;
  std::vector<Node> inputs;
};

// A node over one input, with the same estimate.
Node Above(Node input, std::string operation);

// A name as a node has it: in upper case where PLAN text has it so.
std::string Shown(absl::string_view name);

}  // namespace firecrest::planner

#endif  // FIRECREST_PLANNER_RUN_NODE_H_

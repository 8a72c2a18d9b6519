// The explained plan, and the formats that it is printed in.

#ifndef FIRECREST_EXT_STATEMENTS_EXPLAIN_NODE_H_
#define FIRECREST_EXT_STATEMENTS_EXPLAIN_NODE_H_

#include <chrono>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

namespace firecrest::ext {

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
  std::string condition;             // Of a Filter.
  std::optional<Estimate> estimate;  // Missing above a table that is not ours.
  std::optional<Actual> actual;
  std::vector<Node> inputs;
};

// Each takes a tree for every PLAN line.
std::string ToTree(const std::vector<Node>& roots);
std::string ToJson(const std::vector<Node>& roots);
std::string ToDot(const std::vector<Node>& roots);

}  // namespace firecrest::ext

#endif  // FIRECREST_EXT_STATEMENTS_EXPLAIN_NODE_H_

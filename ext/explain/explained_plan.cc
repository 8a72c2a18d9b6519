#include "ext/explain/explained_plan.h"

#include <algorithm>
#include <iterator>
#include <string>
#include <utility>

#include "absl/algorithm/container.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "ext/explain/access_nodes.h"
#include "ext/explain/join_tree.h"
#include "ext/explain/notation.h"
#include "planner/costs.h"
#include "sql/statement/analysis.h"

namespace firecrest::ext {
namespace {

namespace cost = planner::cost;
using Method = sql::Plan::Kind;
using Conditions = std::vector<const sql::Expr*>;

// Nothing counts the groups before they are made. This guess is only shown.
constexpr double kRowsInGroup = 10;

std::optional<double> NumberOf(const sql::Expr* expr) {
  double number = 0;
  if (expr == nullptr || !absl::SimpleAtod(sql::Core(*expr).text, &number) ||
      !(number >= 0)) {
    return std::nullopt;
  }
  return number;
}

Node Sorted(Node input, std::string operation = "Sort") {
  Node node = Above(std::move(input), std::move(operation));
  if (node.estimate)
    node.estimate->cost += node.estimate->rows * cost::kSortRow;
  return node;
}

Node AtMost(Node input, std::string operation, std::optional<double> rows) {
  Node node = Above(std::move(input), std::move(operation));
  if (node.estimate && rows)
    node.estimate->rows = std::min(node.estimate->rows, *rows);
  return node;
}

Node Limited(Node node, const sql::Limit& limit) {
  std::optional<double> count = NumberOf(limit.count);
  std::optional<double> skipped = NumberOf(limit.offset);
  if (const std::optional<double> first = NumberOf(limit.from_row)) {
    skipped = *first - 1;
    if (count) count = std::max(*count - *skipped, 0.0);
  }
  if (limit.offset != nullptr || limit.from_row != nullptr) {
    node = Above(std::move(node), "Skip N Records");
    if (node.estimate) {
      node.estimate->rows =
          std::max(node.estimate->rows - skipped.value_or(0), 0.0);
    }
  }
  return limit.count == nullptr
             ? node
             : AtMost(std::move(node), "First N Records", count);
}

// Without statistics on the pair, a keyed join is taken to follow a foreign
// key.
Estimate JoinEstimate(const JoinTree& join, const Estimate& first,
                      const Estimate& second) {
  Estimate estimate = {first.rows * second.rows,
                       first.cost + first.rows * second.cost};
  if (join.method != Method::kJoin) {
    estimate = {std::max(first.rows, second.rows), first.cost + second.cost};
    if (join.method == Method::kHash) {
      estimate.cost +=
          second.rows * cost::kHashRow + first.rows * cost::kHashProbe;
    }
  }
  if (join.type != JoinTree::Type::kInner)
    estimate.rows = std::max(estimate.rows, first.rows);
  return estimate;
}

class Explainer {
 public:
  Explainer(const sql::Statement& statement, const Observation& observation,
            bool ran)
      : observation_(observation),
        notation_(statement, Notation::Style::kSql),
        ran_(ran) {}

  Node Explain(const sql::Query& query) {
    Node node = Explain(*query.arms[0]);
    bool merging = false;
    for (const sql::Block* arm : absl::MakeSpan(query.arms).subspan(1)) {
      node = Combined(std::move(node), *arm, merging);
      merging = true;
    }
    if (observation_.IsSorted(query)) {
      const bool keeps_duplicates =
          absl::c_all_of(query.arms, [](const sql::Block* arm) {
            return arm->set_operator.empty() ||
                   arm->set_operator == "UNION ALL";
          });
      node = Sorted(std::move(node), keeps_duplicates ? "Sort" : "Unique Sort");
    }
    node = Limited(std::move(node), query.limit);
    return query.lock ? Above(std::move(node), "Write Lock") : node;
  }

 private:
  // With `merging`, `before` is the node of the previous set operation.
  Node Combined(Node before, const sql::Block& arm, bool merging) {
    const char* operation = arm.set_operator == "EXCEPT"      ? "Except"
                            : arm.set_operator == "INTERSECT" ? "Intersect"
                                                              : "Union";
    Node node = merging && before.operation == operation
                    ? std::move(before)
                    : Above(std::move(before), operation);
    const Node& input = node.inputs.emplace_back(Explain(arm));
    if (!input.estimate) node.estimate.reset();
    if (node.estimate) {
      node.estimate->cost += input.estimate->cost;
      if (node.operation == "Union")
        node.estimate->rows += input.estimate->rows;
    }
    return node;
  }

  Node Explain(const sql::Block& block) {
    const Sorts sorts = observation_.SortsOf(block);
    Node node = Grouped(block, sorts);
    if (block.having != nullptr)
      node = Filtered(std::move(node), {block.having});
    if (block.windowed) node = Above(std::move(node), "Window");
    if (sorts.distinct) {
      node = Sorted(std::move(node), "Unique Sort");
    } else if (block.distinct) {
      node = Above(std::move(node), "Unique");
    }
    if (sorts.order) node = Sorted(std::move(node));
    return Limited(std::move(node), block.first_skip);
  }

  Node Grouped(const sql::Block& block, const Sorts& sorts) {
    Node node = Explain(JoinTreeOf(block, observation_), {});
    if (block.values_width > 0) {
      const size_t rows = block.others.size() / block.values_width;
      node.estimate = {static_cast<double>(rows), 0};
    }
    if (sorts.group) node = Sorted(std::move(node));
    if (!block.aggregate) return node;
    node = Above(std::move(node), "Aggregate");
    if (node.estimate)
      node.estimate->rows =
          block.group_by.empty()
              ? 1
              : std::max(node.estimate->rows / kRowsInGroup, 1.0);
    return node;
  }

  Node Filtered(Node node, const Conditions& conditions) {
    if (conditions.empty()) return node;
    if (node.operation != "Filter") node = Above(std::move(node), "Filter");
    for (const sql::Expr* condition : conditions) {
      const bool bracketed = condition->kind == sql::Expr::Kind::kOr;
      absl::StrAppend(&node.condition, node.condition.empty() ? "" : " AND ",
                      bracketed ? "(" : "", notation_.Of(*condition),
                      bracketed ? ")" : "");
    }
    return node;
  }

  // An inner loop tests the `inherited` conditions of the join that it is in.
  Node Explain(const JoinTree& tree, Conditions inherited) {
    absl::c_copy(tree.filters, std::back_inserter(inherited));
    if (!tree.inputs.empty()) return ExplainJoin(tree, std::move(inherited));
    Node node = {.operation = "Constant Rows", .estimate = Estimate{.rows = 1}};
    if (const sql::Source* stream = tree.stream) {
      node = stream->query != nullptr
                 ? Explain(*stream->query)
                 : AccessNodes(*stream, observation_, ran_);
    }
    return Filtered(std::move(node), inherited);
  }

  Node ExplainJoin(const JoinTree& join, Conditions above) {
    const bool loop = join.method == Method::kJoin;
    Node first = Explain(join.inputs[0], {});
    Node second = Explain(join.inputs[1], loop ? join.on : Conditions());
    if (join.method == Method::kMerge) {
      first = Sorted(std::move(first));
      second = Sorted(std::move(second));
    } else if (!loop) {
      second = Above(std::move(second), "Record Buffer");
    }
    Node node = {.operation = loop ? "Nested Loop Join"
                              : join.method == Method::kHash ? "Hash Join"
                                                             : "Merge Join",
                 .detail = join.type == JoinTree::Type::kInner ? "inner"
                           : join.type == JoinTree::Type::kOuter
                               ? "outer"
                               : "full outer"};
    if (first.estimate && second.estimate) {
      node.estimate = JoinEstimate(join, *first.estimate, *second.estimate);
    }
    const bool inner = join.type == JoinTree::Type::kInner;
    if (loop && inner && first.operation == node.operation &&
        first.detail == node.detail) {
      node.inputs = std::move(first.inputs);
    } else {
      node.inputs.push_back(std::move(first));
    }
    node.inputs.push_back(std::move(second));
    if (!loop && inner)
      above.insert(above.begin(), join.on.begin(), join.on.end());
    return Filtered(std::move(node), above);
  }

  const Observation& observation_;
  Notation notation_;
  const bool ran_;
};

bool IsScalar(const sql::Query& query, const sql::Statement& statement) {
  return absl::c_any_of(statement.exprs, [&query](const sql::Expr& expr) {
    return expr.query == &query && expr.kind == sql::Expr::Kind::kScalar;
  });
}

// What steers the statement from outside its text; empty if nothing does.
std::string OriginOfPlan(Connection& connection, const Compiler& compiler) {
  if (compiler.follows_saved_plan()) return "saved plan";
  const auto is_pinned = [&](const sql::Source& source) {
    return source.is(sql::Relation::Kind::kFirecrest) && !source.access &&
           source.arguments.empty() &&
           connection.pins().by_table.contains(
               TableName{source.relation->database, source.relation->name}
                   .key());
  };
  return compiler.follows_pins() ||
                 absl::c_any_of(compiler.statement().sources, is_pinned)
             ? "pinned by plan()"
             : "";
}

}  // namespace

std::vector<Node> ExplainedPlan(const sql::Statement& statement,
                                const Observation& observation, bool ran) {
  if (const EnginePlan* plan = observation.engine_plan()) return plan->roots;
  std::vector<const sql::Query*> queries;
  absl::c_copy(sql::PlannedQueries(statement), std::back_inserter(queries));
  if (statement.query != nullptr &&
      !absl::c_linear_search(queries, statement.query)) {
    queries.push_back(statement.query);
  }
  Explainer explainer(statement, observation, ran);
  std::vector<Node> roots;
  for (const sql::Query* query : queries) {
    Node node = explainer.Explain(*query);
    if (IsScalar(*query, statement)) {
      node = AtMost(
          std::move(node),
          sql::CarriesPlan(*query) ? "Singularity Check" : "First N Records",
          1);
    }
    roots.push_back(Above(std::move(node), "Select Expression"));
  }
  return roots;
}

std::vector<Node> ExplainedPlan(Connection& connection,
                                const Compiler& compiler, bool ran) {
  std::vector<Node> roots =
      ExplainedPlan(compiler.statement(), compiler.observation(), ran);
  if (roots.empty()) return roots;
  roots.back().detail = OriginOfPlan(connection, compiler);
  roots.back().why_sqlite = compiler.why_sqlite();
  return roots;
}

}  // namespace firecrest::ext

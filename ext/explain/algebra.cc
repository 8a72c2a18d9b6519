#include "ext/explain/algebra.h"

#include <utility>
#include <vector>

#include "absl/algorithm/container.h"
#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "ext/explain/join_tree.h"
#include "ext/explain/notation.h"
#include "sql/statement/analysis.h"
#include "sql/text/names.h"

namespace firecrest::ext {
namespace {

using sql::Expr;
using sql::QuoteName;
using Kind = Expr::Kind;
using List = std::vector<std::string>;

// name ( inputs ) [ list ] [ list ]
struct Operator {
  std::string name;
  std::vector<Operator> inputs;
  std::vector<List> lists;
};

void AppendText(const Operator& op, const std::string& bars,
                std::string& text) {
  absl::StrAppend(&text, bars, op.name, op.inputs.empty() ? "" : " (\n");
  for (const Operator& input : op.inputs) {
    AppendText(input, bars + "| ", text);
    text += &input == &op.inputs.back() ? "\n" + bars + ")" : ",\n";
  }
  for (const List& list : op.lists)
    absl::StrAppend(&text, " [ ", absl::StrJoin(list, ", "), " ]");
}

Operator Over(Operator input, std::string name, std::vector<List> lists) {
  Operator op = {.name = std::move(name), .lists = std::move(lists)};
  op.inputs.push_back(std::move(input));
  return op;
}

// ASC or DESC, and where NULLs go, as written after `term`.
std::string DirectionOf(const Expr& term, sql::Span clause) {
  const size_t end = term.text.data() + term.text.size() - clause.data();
  std::string direction = "ASC";
  for (sql::Token token = sql::TokenAt(clause, end);
       token.kind == sql::Token::Kind::kWord;
       token = sql::TokenAt(clause, token.end())) {
    if (token.IsAny({"DESC", "DESCENDING"})) direction = "DESC";
    if (token.IsAny({"NULLS", "FIRST", "LAST"})) {
      absl::StrAppend(&direction, " ", absl::AsciiStrToUpper(token.text));
    }
  }
  return direction;
}

// Of the result column that a term of ORDER BY or GROUP BY names, from 1; or 0.
size_t PositionOf(const Expr& term, const sql::Block& block) {
  size_t position = term.position;
  if (position == 0 && !absl::SimpleAtoi(term.text, &position)) return 0;
  return position <= block.outputs.size() ? position : 0;
}

class AlgebraWriter {
 public:
  AlgebraWriter(const sql::Statement& statement, const Observation& observation)
      : statement_(statement),
        observation_(observation),
        notation_(statement, Notation::Style::kAlgebra) {}

  std::string Write() && {
    std::string main;
    AppendText(Statement(), "", main);
    std::string text;
    for (size_t i = 0; i < notation_.subqueries().size(); ++i) {
      absl::StrAppend(&text, "REF %", i + 1, "\n");
      AppendText(Relation(*notation_.subqueries()[i]), "", text);
      text += '\n';
    }
    return text + main;
  }

 private:
  List Texts(const auto& exprs) {
    List list;
    for (const Expr* expr : exprs) list.push_back(notation_.Of(*expr));
    return list;
  }

  static std::string TableName(const sql::Source& source) {
    const std::string& database = source.relation != nullptr
                                      ? source.relation->database
                                      : source.database;
    return absl::StrCat("table(",
                        database.empty() ? "" : QuoteName(database) + ".",
                        QuoteName(source.name), ")");
  }

  Operator Statement() {
    if (statement_.kind == sql::Statement::Kind::kSelect)
      return Relation(*statement_.query);
    Operator op = {.inputs = {{.name = TableName(*statement_.target)}}};
    if (statement_.kind == sql::Statement::Kind::kInsert) {
      op.name = "insert";
      if (statement_.query != nullptr)
        op.inputs.push_back(Relation(*statement_.query));
      return op;
    }
    const sql::Query& query = *statement_.query;
    const sql::Block& block = *query.arms[0];
    std::vector<List> lists = {
        {QuoteName(statement_.target->handle) + ".\"%TID%\""}};
    for (size_t i = 0; i < block.others.size(); ++i) {
      lists[0].push_back(absl::StrCat(
          notation_.Of(*block.others[i]), " as ",
          absl::StrJoin(statement_.assigned[i], ", ",
                        [](std::string* out, const std::string& name) {
                          out->append(QuoteName(name));
                        })));
    }
    if (!query.order_by.empty()) lists.push_back(Order(query));
    op.name =
        statement_.kind == sql::Statement::Kind::kUpdate ? "update" : "delete";
    op.inputs.push_back(Limited(
        Over(Relation(JoinTreeOf(block, observation_)), "project", lists),
        query.limit));
    return op;
  }

  List Order(const sql::Query& query) {
    const std::vector<sql::Output>& outputs = query.arms[0]->outputs;
    List list;
    for (const Expr* term : query.order_by) {
      const size_t position = PositionOf(*term, *query.arms[0]);
      list.push_back(absl::StrCat(position > 0
                                      ? QuoteName(outputs[position - 1].name)
                                      : notation_.Of(*term),
                                  " ", DirectionOf(*term, query.order_text)));
    }
    return list;
  }

  Operator Limited(Operator input, const sql::Limit& limit) {
    if (!limit.present()) return input;
    List bounds = {limit.count != nullptr ? notation_.Of(*limit.count)
                                          : "NULL"};
    if (limit.offset != nullptr) bounds.push_back(notation_.Of(*limit.offset));
    if (limit.from_row != nullptr) {
      bounds.push_back(notation_.Of(*limit.from_row) + " - int \"1\"");
      absl::StrAppend(&bounds[0], " - (", bounds[1], ")");
    }
    return Over(std::move(input), "top N", {bounds});
  }

  Operator Relation(const sql::Query& query) {
    Operator op = Relation(*query.arms[0]);
    List names;
    for (const sql::Output& output : query.arms[0]->outputs)
      names.push_back(QuoteName(output.name));
    for (const sql::Block* arm : absl::MakeSpan(query.arms).subspan(1)) {
      op = Over(std::move(op),
                arm->set_operator == "UNION ALL"
                    ? "union"
                    : "distinct " + absl::AsciiStrToLower(arm->set_operator),
                {names});
      op.inputs.push_back(Relation(*arm));
    }
    if (!query.order_by.empty()) {
      if (query.arms.size() > 1) op = Over(std::move(op), "project", {names});
      op.lists.push_back(Order(query));
    }
    return Limited(std::move(op), query.limit);
  }

  List Groups(const sql::Block& block) {
    List list;
    for (const Expr* term : block.group_by) {
      const size_t position = PositionOf(*term, block);
      list.push_back(notation_.Of(
          position > 0 ? *block.outputs[position - 1].expr : *term));
    }
    return list;
  }

  List Aggregates(const sql::Block& block) {
    List list = Groups(block);
    sql::WalkAfterJoin(block, [&](const Expr& node) {
      if (sql::IsAggregate(node)) {
        const std::string text = notation_.Of(node);
        if (!absl::c_linear_search(list, text)) list.push_back(text);
      }
      return node.query == nullptr;
    });
    return list;
  }

  Operator Relation(const sql::Block& block) {
    Operator op = Relation(JoinTreeOf(block, observation_));
    for (size_t i = 0; block.values_width > 0 && i < block.others.size();
         i += block.values_width) {
      op.lists.push_back(
          Texts(absl::MakeSpan(block.others).subspan(i, block.values_width)));
    }
    if (block.aggregate) {
      op = Over(std::move(op), "group by", {Groups(block), Aggregates(block)});
    }
    std::vector<const Expr*> having;
    sql::AppendConjuncts(block.having, having);
    op = Selected(std::move(op), having);
    List outputs;
    for (const sql::Output& output : block.outputs) {
      const std::string name = QuoteName(output.name);
      std::string text =
          block.values_width > 0 ? name : notation_.Of(*output.expr);
      if (!output.alias.empty() && !absl::EndsWith(text, "." + name)) {
        absl::StrAppend(&text, " as ", name);
      }
      outputs.push_back(std::move(text));
    }
    return Limited(
        Over(std::move(op), block.distinct ? "distinct project" : "project",
             {outputs}),
        block.first_skip);
  }

  // EXISTS and IN become semi joins, and their negations anti joins.
  Operator Selected(Operator op, const std::vector<const Expr*>& conditions) {
    std::vector<const Expr*> plain;
    std::vector<std::pair<const Expr*, bool>> joins;
    for (const Expr* condition : conditions) {
      const bool inverted =
          condition->kind == Kind::kUnary && condition->op == "NOT";
      const Expr& test =
          inverted ? sql::Core(*condition->operands[0]) : *condition;
      if (test.kind == Kind::kExists || sql::IsMembership(test)) {
        joins.emplace_back(&test, inverted != (test.negated || test.all));
      } else {
        plain.push_back(condition);
      }
    }
    if (!plain.empty()) op = Over(std::move(op), "select", {Texts(plain)});
    for (const auto& [test, negated] : joins) {
      List on;
      if (!test->operands.empty()) {
        const auto& outputs = test->query->arms[0]->outputs;
        on = {absl::StrCat(
            notation_.Of(*test->operands[0]), " = ",
            absl::StrJoin(outputs, ", ",
                          [this](std::string* out, const auto& output) {
                            out->append(notation_.Of(*output.expr));
                          }))};
      }
      op = Over(std::move(op), negated ? "antijoin" : "semijoin", {on});
      op.inputs.push_back(Relation(*test->query));
    }
    return op;
  }

  Operator Relation(const sql::Source& stream) {
    List columns;
    sql::Walk(*statement_.query, [&](const Expr& node) {
      if (node.source == &stream &&
          !absl::c_linear_search(columns, notation_.Of(node))) {
        columns.push_back(notation_.Of(node));
      }
      return true;
    });
    if (stream.query != nullptr)
      return Over(Relation(*stream.query), "project", {columns});
    Operator table = {.name = TableName(stream), .lists = {columns}};
    if (!stream.arguments.empty())
      table.lists.push_back(Texts(stream.arguments));
    return table;
  }

  Operator Relation(const JoinTree& tree) {
    Operator op = {.name = "values"};
    if (tree.stream != nullptr) op = Relation(*tree.stream);
    if (!tree.inputs.empty()) {
      op.name = tree.type == JoinTree::Type::kFull    ? "full outer join"
                : tree.type == JoinTree::Type::kOuter ? "left outer join"
                : tree.on.empty()                     ? "crossproduct"
                                                      : "join";
      for (const JoinTree& input : tree.inputs)
        op.inputs.push_back(Relation(input));
      op.lists = {Texts(tree.on)};
    }
    return Selected(std::move(op), tree.filters);
  }

  const sql::Statement& statement_;
  const Observation& observation_;
  Notation notation_;
};

}  // namespace

std::string Algebra(const sql::Statement& statement,
                    const Observation& observation) {
  if (statement.kind == sql::Statement::Kind::kOther) return "";
  return AlgebraWriter(statement, observation).Write();
}

}  // namespace firecrest::ext

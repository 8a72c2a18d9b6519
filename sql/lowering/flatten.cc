#include "sql/lowering/flatten.h"

#include <algorithm>
#include <map>
#include <optional>
#include <set>
#include <utility>
#include <vector>

#include "absl/algorithm/container.h"
#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "btree/status.h"
#include "sql/lowering/parameters.h"
#include "sql/lowering/printer.h"
#include "sql/statement/analysis.h"
#include "sql/statement/parser.h"
#include "sql/text/names.h"

namespace firecrest::sql {
namespace {

using Kind = Expr::Kind;

// In symbols on the parser's stack, and never fewer than it takes.
constexpr int kQueryDepth = 12;
constexpr int kListDepth = 6;  // A call, CASE, IN or BETWEEN.
constexpr int kOperatorDepth = 2;
constexpr int kLittleDepth = 16;
constexpr int kDepthToMove = 50;

// Lowering repeats parts, and wraps each level in a few of its own.
constexpr Bounds kLoweredBounds = {.bytes = 16 * kMaxStatementBytes,
                                   .depth = 4 * kMaxStatementDepth};

// What a piece of the statement asks of the place where it stands.
struct Needs {
  int depth = 0;
  std::set<size_t> scopes;  // The WITH clauses around it whose tables it reads.
  // It aggregates, has a COLLATE that reaches outwards, or is not constant.
  bool bound = false;
  // Its value may carry a pointer or a subtype, which a table would drop.
  bool tagged = false;

  void Add(const Needs& other) {
    depth = std::max(depth, other.depth);
    scopes.insert(other.scopes.begin(), other.scopes.end());
    bound |= other.bound;
    tagged |= other.tagged;
  }
};

struct Piece {
  std::string text;
  Needs needs;
};

int DepthOf(const Expr& expr) {
  if (expr.kind == Kind::kParentheses || expr.kind == Kind::kUnary) return 1;
  const bool binary = expr.kind == Kind::kBinary && expr.operands.size() == 2 &&
                      !absl::StartsWith(expr.op, "IS");
  if (binary) return kOperatorDepth;
  const bool has_clauses = expr.kind == Kind::kCall &&
                           std::cmp_less(expr.arguments, expr.operands.size());
  return has_clauses ? kQueryDepth : kListDepth;
}

// Whether its value has neither an affinity nor a column's collation.
bool IsComputed(const Expr& expr) {
  switch (expr.kind) {
    case Kind::kUnary:
      return expr.op != "+";
    case Kind::kOther:
      return !IsRowValue(expr);
    case Kind::kAnd:
    case Kind::kOr:
    case Kind::kBinary:
    case Kind::kIsNull:
    case Kind::kBetween:
    case Kind::kInList:
    case Kind::kCall:
      return true;
    default:
      return false;
  }
}

class Flattener : public Printer {
 public:
  Flattener(const Statement& statement, Catalog& catalog)
      : Printer(statement), catalog_(catalog) {
    for (const Block& block : statement.blocks) {
      KeepInPlace(block.where);
      for (const Expr* on : JoinConditions(block.from)) KeepInPlace(on);
    }
    for (const Source& source : statement.sources) {
      if (source.query != nullptr) derived_[source.query] = &source;
    }
    for (const CommonTable& table : statement.common_tables) {
      definitions_.insert(table.query);
      names_.insert(absl::AsciiStrToLower(table.name));
    }
  }

  // After Print: an upper bound on what the printed text takes.
  int depth() const { return needs_.depth; }

 private:
  struct Scope {
    const With* with = nullptr;
    std::vector<std::string> moved;  // Definitions to add to it.
  };

  // SQLite must see the terms of a condition to search by them.
  void KeepInPlace(const Expr* condition) {
    if (condition == nullptr) return;
    terms_.insert(condition);
    if (condition->kind == Kind::kAnd ||
        condition->kind == Kind::kParentheses) {
      for (const Expr* operand : condition->operands) KeepInPlace(operand);
    }
  }

  Piece Measure(absl::FunctionRef<std::string()> print) {
    Needs outer = std::exchange(needs_, {});
    std::string text = print();
    return {std::move(text), std::exchange(needs_, std::move(outer))};
  }

  std::string InScope(const With& with,
                      absl::FunctionRef<std::string()> print) {
    scopes_.push_back({&with});
    std::string text = print();
    const std::vector<std::string> moved = std::move(scopes_.back().moved);
    scopes_.pop_back();
    needs_.scopes.erase(scopes_.size());
    if (moved.empty()) return text;
    return WithCommonTables(std::move(text), absl::StrJoin(moved, ", "));
  }

  void NoteTable(absl::string_view name) {
    for (size_t i = scopes_.size(); i-- > 0;) {
      for (const CommonTable* table : scopes_[i].with->tables) {
        if (!absl::EqualsIgnoreCase(table->name, name)) continue;
        needs_.scopes.insert(i);
        return;
      }
    }
  }

  // Moves `query` as far out as its tables allow, and leaves one that reads it.
  void Move(Piece& query) {
    std::string name;
    do {
      name = absl::StrCat("rdb$part", ++parts_);
    } while (names_.contains(name));
    const std::set<size_t>& scopes = query.needs.scopes;
    scopes_[scopes.empty() ? 0 : *scopes.rbegin()].moved.push_back(
        absl::StrCat(name, " AS NOT MATERIALIZED (", query.text, ")"));
    query.text = "SELECT * FROM " + name;
    query.needs.depth = kQueryDepth;
  }

  // Whether `expr` compares, and is passed on, as a column made of it would be.
  bool IsPlainResult(const Expr* expr) {
    return expr == nullptr || !Contains(*expr, [this](const Expr& node) {
             return node.kind == Kind::kCollate || MayTag(node);
           });
  }

  bool CanMove(const Query& query, const Needs& needs) {
    if (&query == statement().query) return false;
    if (derived_.contains(&query)) return true;
    // It may be recursive.
    if (definitions_.contains(&query))
      return !needs.scopes.contains(scopes_.size() - 1);
    const Block& block = *query.arms[0];
    return query.arms.size() == 1 && block.values_width == 0 &&
           absl::c_all_of(block.results, [this](const ResultColumn& result) {
             return IsPlainResult(result.expr);
           });
  }

  std::string BodyText() override {
    return InScope(statement().with, [this] { return Printer::BodyText(); });
  }

  std::string Text(const Query& query) override {
    Piece piece = Measure([&] {
      return InScope(query.with, [&] {
        for (const Block* arm : query.arms) {
          for (const Source* source : arm->sources) NoteTable(source->name);
        }
        return Printer::Text(query);
      });
    });
    piece.needs.depth += kQueryDepth;
    if (piece.needs.depth > kDepthToMove && CanMove(query, piece.needs)) {
      Move(piece);
      // EXPLAIN QUERY PLAN names it by the innermost alias.
      const auto source = derived_.find(&query);
      if (source != derived_.end() && !source->second->alias.empty()) {
        absl::StrAppend(&piece.text, " AS ", QuoteName(source->second->alias));
      }
    }
    needs_.Add(piece.needs);
    return std::move(piece.text);
  }

  bool MayTag(const Expr& expr) {
    if (expr.kind == Kind::kBinary) return absl::StartsWith(expr.op, "->");
    return expr.kind == Kind::kCall &&
           (absl::StartsWith(expr.op, "JSON") ||
            !catalog_.Function(expr.op, expr.arguments).built_in);
  }

  bool IsBound(const Expr& expr) {
    if (expr.kind != Kind::kCall) return expr.kind == Kind::kCollate;
    const FunctionTraits traits = catalog_.Function(expr.op, expr.arguments);
    return expr.window != nullptr || traits.aggregate || !traits.deterministic;
  }

  // The first operand takes no room on the stack, so a deep one goes there.
  std::string JunctionText(const Expr& junction) {
    std::vector<Piece> pieces;
    pieces.reserve(junction.operands.size());
    for (const Expr* operand : junction.operands) {
      pieces.push_back(Measure([&] { return Printer::Text(*operand); }));
    }
    const auto deepest = std::ranges::max_element(
        pieces, {}, [](const Piece& piece) { return piece.needs.depth; });
    std::vector<Edit> edits;
    if (deepest->needs.depth > kLittleDepth)
      std::rotate(pieces.begin(), deepest, deepest + 1);
    for (size_t i = 0; i < pieces.size(); ++i) {
      pieces[i].needs.depth += i == 0 ? 0 : kOperatorDepth;
      needs_.Add(pieces[i].needs);
      edits.push_back({junction.operands[i]->text, std::move(pieces[i].text)});
    }
    return Splice(junction.text, std::move(edits));
  }

  std::string NodeText(const Expr& expr) {
    if (expr.kind == Kind::kAnd || expr.kind == Kind::kOr)
      return JunctionText(expr);
    if (expr.kind == Kind::kInTable) NoteTable(expr.name.back());
    if (expr.kind == Kind::kParentheses &&
        expr.operands[0]->kind == Kind::kParentheses && expr.height > 4) {
      return Printer::Text(*expr.operands[0]);
    }
    std::string text = AsWritten(expr);
    needs_.depth += DepthOf(expr);
    needs_.bound |= IsBound(expr);
    needs_.tagged |= MayTag(expr);
    return text;
  }

  std::optional<std::string> Rewrite(const Expr& expr) override {
    Piece piece = Measure([&] { return NodeText(expr); });
    const bool passes_tag =
        piece.needs.tagged &&
        (expr.kind == Kind::kCall || expr.kind == Kind::kOther || MayTag(expr));
    if (piece.needs.depth > kDepthToMove && IsComputed(expr) &&
        !piece.needs.bound && !passes_tag && !terms_.contains(&expr)) {
      piece.text = absl::StrCat("SELECT ", piece.text, " AS rdb$v");
      Move(piece);
      piece.text = absl::StrCat("(", piece.text, ")");
    }
    needs_.Add(piece.needs);
    return std::move(piece.text);
  }

  Catalog& catalog_;
  std::set<const Expr*> terms_;
  std::map<const Query*, const Source*> derived_;
  std::set<const Query*> definitions_;
  std::set<std::string> names_;  // Of common tables, in lower case.
  std::vector<Scope> scopes_;
  Needs needs_;  // Of what has been printed of the current piece.
  int parts_ = 0;
};

}  // namespace

absl::StatusOr<std::string> Flatten(absl::string_view body, Catalog& catalog) {
  FC_ASSIGN_OR_RETURN(const auto statement,
                      ParseStatement(body, kLoweredBounds));
  return Flattener(*statement, catalog).Print();
}

absl::StatusOr<bool> NestsDeeply(absl::string_view body, Catalog& catalog) {
  FC_ASSIGN_OR_RETURN(const auto statement,
                      ParseStatement(body, kLoweredBounds));
  Flattener flattener(*statement, catalog);
  FC_ASSIGN_OR_RETURN(const std::string flat, flattener.Print());
  return flat != body || flattener.depth() > kDepthToMove;
}

}  // namespace firecrest::sql

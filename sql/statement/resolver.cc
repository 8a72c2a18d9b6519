#include "sql/statement/resolver.h"

#include <algorithm>
#include <map>
#include <set>
#include <string>
#include <tuple>
#include <utility>
#include <vector>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "btree/status.h"
#include "sql/statement/analysis.h"
#include "sql/statement/parser.h"
#include "sql/statement/scope.h"

namespace firecrest::sql {
namespace {

using Kind = Expr::Kind;

// What surrounds a query.
struct Context {
  const Scope* scope = nullptr;
  // The innermost WITH clause, and what surrounds the query that has it.
  const With* with = nullptr;
  const Context* outside_with = nullptr;
  absl::string_view home;  // See Statement::home.
  bool in_view = false;
  bool planned = false;  // A PLAN clause further out covers its tables.
};

std::vector<ColumnInfo> ColumnsOf(const Query& query,
                                  const std::vector<std::string>& names) {
  std::vector<ColumnInfo> columns;
  for (const Output& output : query.arms[0]->outputs) {
    const size_t i = columns.size();
    columns.push_back(
        {i < names.size() ? names[i] : output.name, TypeOf(*output.expr)});
  }
  return columns;
}

Expr& WithoutCollate(Expr& term) {
  const bool wrapped =
      term.kind == Kind::kCollate || term.kind == Kind::kParentheses;
  return wrapped ? WithoutCollate(*term.operands[0]) : term;
}

class Resolver {
 public:
  Resolver(Statement& statement, Catalog& catalog, absl::Span<const Plan> plans)
      : statement_(statement), catalog_(catalog) {
    for (const Plan& plan : plans) NoteEnteredNames(plan);
    for (const Block& block : statement.blocks) {
      if (block.plan) NoteEnteredNames(*block.plan);
    }
  }

  absl::Status Run() {
    statement_.catalog = &catalog_;
    const Context outermost = {.home = statement_.home};
    const Context context = Inside(statement_.with, outermost);
    for (Query* query : statement_.tail_queries)
      FC_RETURN_IF_ERROR(ResolveQuery(*query, context));
    if (statement_.query != nullptr)
      FC_RETURN_IF_ERROR(ResolveQuery(*statement_.query, context));
    std::set<std::string> common_names;
    for (const CommonTable& table : statement_.common_tables) {
      common_names.insert(absl::AsciiStrToLower(table.name));
    }
    // Where one name hides another, moving a query could change its meaning.
    const bool hiding = common_names.size() < statement_.common_tables.size();
    for (CommonTable& table : statement_.common_tables) {
      table.shared |=
          table.readers.size() > (table.materialized || hiding ? 0 : 1);
    }
    for (Source& source : statement_.sources) {
      source.qualify |=
          common_names.contains(absl::AsciiStrToLower(source.name));
    }
    return absl::OkStatus();
  }

 private:
  enum class Progress : uint8_t { kUnread, kReading, kRead };

  void NoteEnteredNames(const Plan& plan) {
    for (const Plan* stream : StreamsOf(plan)) {
      for (size_t i = 0; i + 1 < stream->path.size(); ++i) {
        entered_.insert(absl::AsciiStrToLower(stream->path[i]));
      }
    }
  }

  static Context Inside(const With& with, const Context& outside) {
    Context inside = outside;
    inside.with = &with;
    inside.outside_with = &outside;
    return inside;
  }

  absl::Status ResolveQuery(Query& query, const Context& outside) {
    if (depth_++ > kMaxStatementDepth ||
        statement_.sources.size() > kMaxSources) {
      return absl::InvalidArgumentError(
          absl::StrCat("with its views, the statement is nested more than ",
                       kMaxStatementDepth, " levels deep or reads more than ",
                       kMaxSources, " tables"));
    }
    query.from_view = outside.in_view;
    const Context context = Inside(query.with, outside);
    for (Block* arm : query.arms)
      FC_RETURN_IF_ERROR(ResolveBlock(*arm, context));
    FC_RETURN_IF_ERROR(ResolveLimit(query.limit, context));
    statement_.resolved.push_back(&query);
    --depth_;
    return absl::OkStatus();
  }

  absl::Status ResolveLimit(const Limit& limit, Context context) {
    context.scope = nullptr;
    return ResolveEach({limit.count, limit.offset, limit.from_row}, context);
  }

  absl::Status ResolveBlock(Block& block, Context context) {
    context.planned |= block.plan.has_value();
    for (Source* source : block.sources) {
      FC_RETURN_IF_ERROR(ResolveSource(*source, context));
    }
    context.planned = false;
    Scope scope = {.outer = context.scope, .block = &block};
    std::vector<std::pair<Expr*, Offer>> conditions;
    if (block.from != nullptr) {
      FC_ASSIGN_OR_RETURN(scope.columns, ResolveJoin(*block.from, conditions));
    }
    context.scope = &scope;

    for (const ResultColumn& result : block.results) {
      FC_RETURN_IF_ERROR(ResolveEach({result.expr}, context));
    }
    FC_RETURN_IF_ERROR(ResolveEach(block.others, context));
    const bool outermost =
        block.query == statement_.query && !statement_.creates_view;
    NameOutputs(scope, outermost, statement_);
    if (block.outputs.empty() && !block.results.empty()) {
      return absl::InvalidArgumentError("no table is specified for \"*\"");
    }

    scope.aliases = true;
    block.aggregate |= !block.group_by.empty();
    for (const Source* source : block.sources) {
      FC_RETURN_IF_ERROR(ResolveEach(source->arguments, context));
    }
    for (auto& [condition, offer] : conditions) {
      std::swap(scope.columns, offer);
      FC_RETURN_IF_ERROR(ResolveExpr(*condition, context));
      std::swap(scope.columns, offer);
    }
    FC_RETURN_IF_ERROR(ResolveEach({block.where, block.having}, context));
    FC_RETURN_IF_ERROR(ResolveEach(block.group_by, context));
    // The order of a compound is tried on each arm, and makes none an
    // aggregate.
    const std::pair kinds(block.aggregate, block.windowed);
    FC_RETURN_IF_ERROR(ResolveOrder(block, context));
    if (block.query->arms.size() > 1)
      std::tie(block.aggregate, block.windowed) = kinds;
    return ResolveLimit(block.first_skip, context);
  }

  // Also collects each written ON, with the columns of its own operands.
  absl::StatusOr<Offer> ResolveJoin(
      Join& join, std::vector<std::pair<Expr*, Offer>>& conditions) {
    if (join.source != nullptr) return OfferOf(*join.source, statement_);
    FC_ASSIGN_OR_RETURN(Offer left, ResolveJoin(*join.left, conditions));
    FC_ASSIGN_OR_RETURN(Offer right, ResolveJoin(*join.right, conditions));
    Expr* const written = join.on;
    Offer offer =
        OfferOf(join, std::move(left),
                InParentheses(*join.right, std::move(right)), statement_);
    if (written != nullptr) conditions.emplace_back(written, offer);
    return offer;
  }

  // A compound is ordered by result columns, named in the terms of any arm.
  absl::Status ResolveOrder(Block& block, const Context& context) {
    for (Expr* term : block.query->order_by) {
      Expr& core = WithoutCollate(*term);
      if (core.position == 0) core.position = AliasPosition(core, block);
      if (core.position != 0) continue;
      FC_RETURN_IF_ERROR(ResolveExpr(*term, context));
      if (block.query->arms.size() == 1 || core.kind == Kind::kLiteral ||
          HasAmbiguousName(core, *context.scope)) {
        continue;
      }
      const auto same =
          std::find_if(block.outputs.begin(), block.outputs.end(),
                       [&core](const Output& output) {
                         return SameExpr(WithoutCollate(*output.expr), core);
                       });
      if (same != block.outputs.end()) {
        core.position = static_cast<int>(same - block.outputs.begin()) + 1;
      }
    }
    return absl::OkStatus();
  }

  absl::Status ResolveEach(const std::vector<Expr*>& exprs,
                           const Context& context) {
    for (Expr* expr : exprs) {
      if (expr != nullptr) FC_RETURN_IF_ERROR(ResolveExpr(*expr, context));
    }
    return absl::OkStatus();
  }

  absl::Status ResolveExpr(Expr& expr, const Context& context) {
    FC_RETURN_IF_ERROR(ResolveEach(expr.operands, context));
    if (expr.query != nullptr) {
      expr.query->first_row_only =
          expr.kind == Kind::kScalar || expr.kind == Kind::kExists;
      expr.query->unordered = expr.kind == Kind::kInQuery;
      return ResolveQuery(*expr.query, context);
    }
    if (expr.kind == Kind::kColumn) {
      expr.source = nullptr;
      expr.meaning = nullptr;
      if (LookUp(expr, context.scope) && expr.source != nullptr) {
        statement_.uses_collations |= !TypeOf(expr).collation.empty();
      }
    } else if (expr.kind == Kind::kCall) {
      ResolveCall(expr, context.scope);
    } else if (IsOperatorFunction(expr)) {
      expr.function =
          catalog_.Function(expr.op, static_cast<int>(expr.operands.size()));
    } else if (expr.kind == Kind::kInTable && expr.name.size() == 1) {
      if (const auto [table, home] = FindCommonTable(expr.name[0], context);
          table != nullptr) {
        table->shared = true;
        return ReadCommonTable(*table, *home);
      }
    }
    return absl::OkStatus();
  }

  // An aggregate belongs to the innermost block whose columns it reads.
  void ResolveCall(Expr& call, const Scope* scope) {
    call.function = catalog_.Function(call.op, call.arguments);
    if (scope == nullptr) return;
    scope->block->windowed |= call.window != nullptr;
    if (call.window != nullptr || !call.function.aggregate) return;
    const Scope* owner = scope;
    while (owner != nullptr && !Contains(call, [owner](const Expr& node) {
             return IsColumn(node) && node.source->block == owner->block;
           })) {
      owner = owner->outer;
    }
    (owner != nullptr ? owner : scope)->block->aggregate = true;
  }

  static std::pair<CommonTable*, const Context*> FindCommonTable(
      absl::string_view name, const Context& context) {
    for (const Context* level = &context; level->with != nullptr;
         level = level->outside_with) {
      for (CommonTable* table : level->with->tables) {
        if (absl::EqualsIgnoreCase(table->name, name)) return {table, level};
      }
    }
    return {};
  }

  // `level` is the context whose WITH clause has the table.
  static Context ContextOfDefinition(const Context& level) {
    Context context = Inside(*level.with, *level.outside_with);
    context.planned = true;
    return context;
  }

  absl::Status ReadCommonTable(CommonTable& table, const Context& level) {
    if (progress_[&table] != Progress::kUnread) return absl::OkStatus();
    progress_[&table] = Progress::kReading;
    FC_RETURN_IF_ERROR(ResolveQuery(*table.query, ContextOfDefinition(level)));
    progress_[&table] = Progress::kRead;
    return absl::OkStatus();
  }

  absl::Status ResolveCommonTable(Source& source, CommonTable& table,
                                  const Context& level) {
    const Progress progress = progress_[&table];
    if (progress == Progress::kRead && !table.shared && !table.materialized &&
        entered_.contains(absl::AsciiStrToLower(source.exposed_name()))) {
      FC_ASSIGN_OR_RETURN(source.query,
                          ParseQuery(table.query->text, statement_));
      return ResolveDerived(source, ContextOfDefinition(level), table.columns);
    }
    source.common_table = &table;
    source.recursive = progress == Progress::kReading;
    table.shared |= source.recursive;
    table.readers.push_back(&source);
    if (progress == Progress::kUnread) {
      source.query = table.query;
      source.query->reader = &source;
      FC_RETURN_IF_ERROR(ReadCommonTable(table, level));
    }
    source.columns = ColumnsOf(*table.query, table.columns);
    return absl::OkStatus();
  }

  absl::Status ResolveDerived(Source& source, const Context& context,
                              const std::vector<std::string>& names) {
    source.query->reader = &source;
    FC_RETURN_IF_ERROR(ResolveQuery(*source.query, context));
    source.columns = ColumnsOf(*source.query, names);
    return absl::OkStatus();
  }

  absl::Status ResolveView(Source& source) {
    const Relation& view = *source.relation;
    FC_ASSIGN_OR_RETURN(source.query, ParseQuery(view.query, statement_));
    std::vector<std::string> names;
    names.reserve(view.columns.size());
    for (const ColumnInfo& column : view.columns) names.push_back(column.name);
    Context context = {.in_view = true, .planned = true};
    if (view.database != "temp") context.home = view.database;
    return ResolveDerived(source, context, names);
  }

  absl::Status ResolveSource(Source& source, const Context& context) {
    if (source.query != nullptr)
      return ResolveDerived(source, context, source.column_names);
    const bool is_target = &source == statement_.target;
    if (source.database.empty() && !is_target) {
      const auto [table, level] = FindCommonTable(source.name, context);
      if (table != nullptr) return ResolveCommonTable(source, *table, *level);
    }
    const bool bare = source.database.empty();
    FC_ASSIGN_OR_RETURN(
        source.relation,
        catalog_.Find(bare ? context.home : source.database, source.name));
    source.qualify = !bare;
    if (bare && context.home != statement_.home) {
      const auto here = catalog_.Find(statement_.home, source.name);
      source.qualify =
          !here.ok() || (*here)->database != source.relation->database;
    }
    if (source.is(Relation::Kind::kView) && !is_target &&
        (context.planned || !statement_.creates_view)) {
      return ResolveView(source);
    }
    source.columns = source.relation->columns;
    return absl::OkStatus();
  }

  Statement& statement_;
  Catalog& catalog_;
  std::set<std::string> entered_;  // Names that plans reach into.
  std::map<const CommonTable*, Progress> progress_;
  int depth_ = 0;
};

}  // namespace

absl::Status Resolve(Statement& statement, Catalog& catalog,
                     absl::Span<const Plan> plans) {
  return Resolver(statement, catalog, plans).Run();
}

}  // namespace firecrest::sql

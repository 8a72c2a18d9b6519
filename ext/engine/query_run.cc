#include "ext/engine/query_run.h"

#include <algorithm>

#include "absl/algorithm/container.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "btree/status.h"
#include "ext/host/errors.h"
#include "ext/host/statement.h"
#include "planner/costs.h"
#include "planner/exec/row_file.h"
#include "planner/operands.h"
#include "planner/optimizer/costs.h"

namespace firecrest::ext {

namespace {

absl::StatusOr<planner::TableHandle> HandleOf(SharedTable& table) {
  if (table.table().has_pending())
    FC_RETURN_IF_ERROR(
        table.KeepingChangeCount([&] { return table.table().ApplyPending(); }));
  planner::TableHandle handle = {&table.statistics(), &table.reads()};
  if (table.follower() != nullptr)
    handle.index_prefix = table.follower()->mirror().IndexPrefix();
  return handle;
}

void MarkMirrors(const BoundStatement& statement, planner::Node& node) {
  const auto is_its_mirror = [&node](const BoundStatement::Table& table) {
    return table.kind == BoundStatement::Table::Kind::kMirrored &&
           planner::Shown(table.name.table) == node.table;
  };
  // A common table may have the name of a table.
  if (node.operation != "Buffer Scan" && node.operation != "Read By SQLite" &&
      absl::c_any_of(statement.tables, is_its_mirror))
    node.detail =
        absl::StrCat("mirror", node.detail.empty() ? "" : ", ", node.detail);
  for (planner::Node& input : node.inputs) MarkMirrors(statement, input);
}

}  // namespace

std::vector<btree::Value> UnpackOperands(absl::string_view blob) {
  std::vector<btree::Value> values;
  for (btree::Reader in(blob); !in.at_end();)
    values.push_back(planner::TakeOperand(in));
  return values;
}

absl::StatusOr<planner::TableHandle> Enter(SharedTable& table) {
  FC_RETURN_IF_ERROR(InTable(table.name().table, table.Reenter()));
  return HandleOf(table);
}

absl::Status ProgramRows::Start(bool whole) {
  state_ = program_.query.root->Open(execution_);
  if (whole) {
    planner::Context& context = execution_.context();
    planner::ColumnSet columns;
    for (const planner::ColumnId id : program_.query.outputs)
      planner::AddColumn(id, columns);
    auto file = std::make_shared<planner::exec::RowFile>(
        columns, context, /*partitions=*/1, context.workspace().bytes / 4);
    FC_RETURN_IF_ERROR(state_->Drain(
        [&file](const planner::Chunk& chunk) { return file->Append(chunk); }));
    FC_RETURN_IF_ERROR(file->Seal());
    state_ = planner::exec::RowFile::Read(std::move(file), 0);
  }
  return Next();
}

absl::Status ProgramRows::Next() {
  if (++position_ < chunk_.rows.size()) return absl::OkStatus();
  position_ = 0;
  chunk_ = planner::Chunk();
  FC_ASSIGN_OR_RETURN(chunk_, state_->Next());
  if (at_end()) state_.reset();
  return absl::OkStatus();
}

QueryRun::QueryRun(Connection& connection,
                   std::shared_ptr<const BoundStatement> statement,
                   absl::string_view parameters)
    : connection_(connection),
      statement_(std::move(statement)),
      parameter_bytes_(parameters),
      parameters_(UnpackOperands(parameter_bytes_)),
      host_(connection.db(), ExpressionHost::Trust::kChecked, parameters_),
      context_(host_, connection.workspace(), statement_->tree.operands,
               parameters_, statement_->tree.column_count()) {}

absl::Status QueryRun::Next() {
  if (rows().ends_chunk()) {
    for (const OpenedTable& table : opened_)
      FC_RETURN_IF_ERROR(table.get().NoticeRollback());
  }
  return rows().Next();
}

absl::StatusOr<planner::TableHandle> QueryRun::OpenOrdinary(
    const BoundStatement::Table& table) {
  FC_ASSIGN_OR_RETURN(const std::shared_ptr<SharedTable> mirror,
                      connection_.mirrors().Usable(table.name));
  if (mirror != nullptr)
    return absl::AbortedError("a mirror has become readable");
  planner::TableHandle handle;
  FC_RETURN_IF_ERROR(LazyStatement(connection_.db(), table.size_query)
                         .Run({}, [&handle](const Statement& row) {
                           handle.host_rows = row.Column(0).is_null()
                                                  ? 0
                                                  : row.Column(0).real();
                           return absl::OkStatus();
                         }));
  return handle;
}

absl::StatusOr<planner::TableHandle> QueryRun::Open(
    const BoundStatement::Table& table) {
  using Kind = BoundStatement::Table::Kind;
  if (table.kind == Kind::kOrdinary) return OpenOrdinary(table);
  if (table.kind == Kind::kFirecrest && !statement_->follows_pins &&
      connection_.pins().by_table.contains(table.name.key()))
    return absl::UnimplementedError(
        "a table is pinned by plan(), until plan(NULL)");
  FC_ASSIGN_OR_RETURN(std::shared_ptr<SharedTable> shared,
                      table.kind == Kind::kMirrored
                          ? connection_.mirrors().Usable(table.name)
                          : connection_.Table(table.name));
  if (shared == nullptr) return absl::AbortedError("a mirror cannot be read");
  SharedTable& opened = opened_.emplace_back(std::move(shared)).get();
  FC_ASSIGN_OR_RETURN(planner::TableHandle handle, table.kind == Kind::kMirrored
                                                       ? HandleOf(opened)
                                                       : Enter(opened));
  if (handle.table().schema().columns != table.columns)
    return absl::AbortedError("the columns of a table have changed");
  return handle;
}

std::string QueryRun::Grounds(absl::Span<const planner::TableHandle> tables,
                              absl::Span<const int> operands) {
  std::string grounds;
  btree::PutVarint(grounds, context_.workspace().bytes);
  btree::PutVarint(grounds, seen_host_cost_ ? 1 : 0);
  for (const OpenedTable& table : opened_)
    btree::PutVarint(grounds, table.get().table().version());
  for (const planner::TableHandle& table : tables)
    planner::PutOperand(grounds, btree::Value::Real(table.rows()));
  for (const int number : operands) {
    const planner::Operand& operand = context_.KnownOperand(number);
    btree::PutVarint(grounds, operand.known ? 1 + operand.list.size() : 0);
    planner::PutOperand(grounds, operand.value);
    for (const btree::Value value : operand.list)
      planner::PutOperand(grounds, value);
  }
  return grounds;
}

bool QueryRun::StillHolds(const QueryChoice& choice,
                          absl::Span<const planner::TableHandle> tables) {
  const auto is_same = [](const std::weak_ptr<SharedTable>& then,
                          const OpenedTable& now) {
    return then.lock() == now.shared();
  };
  return choice.statement == statement_ &&
         absl::c_equal(choice.opened, opened_, is_same) &&
         choice.grounds == Grounds(tables, choice.operands);
}

absl::Status QueryRun::Choose(std::shared_ptr<const QueryChoice> earlier) {
  std::vector<planner::TableHandle> tables;
  for (const BoundStatement::Table& table : statement_->tables) {
    FC_ASSIGN_OR_RETURN(tables.emplace_back(), Open(table));
  }
  return ChooseFor(std::move(tables), std::move(earlier));
}

absl::Status QueryRun::ChooseFor(std::vector<planner::TableHandle> tables,
                                 std::shared_ptr<const QueryChoice> earlier) {
  if (earlier != nullptr && StillHolds(*earlier, tables)) {
    choice_ = std::move(earlier);
    return absl::OkStatus();
  }
  auto choice = std::make_shared<QueryChoice>(
      QueryChoice{.statement = statement_, .tables = std::move(tables)});
  FC_ASSIGN_OR_RETURN(
      choice->chosen,
      planner::ChooseProgram(statement_->tree, choice->tables, context_,
                             seen_host_cost_ ? planner::Limits::kEndLate
                                             : planner::Limits::kEndEarly));
  for (const OpenedTable& table : opened_)
    choice->opened.push_back(table.shared());
  choice->operands = context_.ComputedOperands();
  choice->grounds = Grounds(choice->tables, choice->operands);
  choice_ = std::move(choice);
  return absl::OkStatus();
}

bool QueryRun::IsTiny() const {
  constexpr double kMicrosecondsToChoose = 100;
  return HostCost() < 4 * kMicrosecondsToChoose;
}

bool QueryRun::HopesForEarlyEnd() const {
  constexpr double kFewRows = 2000;
  const auto is_large = [](const planner::TableHandle& table) {
    return table.rows() * planner::cost::host::kScanRow > kLongRunMicroseconds;
  };
  return statement_->has_limit &&
         chosen().program.query.root->estimate().rows <= kFewRows &&
         absl::c_any_of(choice_->tables, is_large);
}

// In microseconds. On Firecrest tables SQLite would follow the same access
// paths, so an error in their estimates cancels out. Otherwise the engine has
// to promise a clear gain.
double QueryRun::Gain() const {
  constexpr double kMargin = 1.3;
  constexpr double kMicrosecondsToStartScan = 40;
  const auto is_firecrest = [](const BoundStatement::Table& table) {
    return table.kind == BoundStatement::Table::Kind::kFirecrest;
  };
  const double own =
      absl::c_all_of(statement_->tables, is_firecrest)
          ? chosen().cost
          : kMargin * (chosen().cost +
                       kMicrosecondsToStartScan *
                           static_cast<double>(chosen().accesses.size()));
  return HostCost() - own;
}

bool QueryRun::IsWorthRunning() const {
  return connection_.block_rows() == 0 ||
         Gain() >= static_cast<double>(connection_.block_rows()) *
                       planner::cost::kReturnRow;
}

std::string QueryRun::WhyNotWorthIt() const {
  const bool has_mirror =
      std::ranges::count(statement_->tables,
                         BoundStatement::Table::Kind::kMirrored,
                         &BoundStatement::Table::kind) > 0;
  return absl::StrFormat(
      "the engine would not be clearly faster, at an estimated %.2f ms against "
      "SQLite's %.2f ms%s",
      chosen().cost / 1000, HostCost() / 1000,
      has_mirror ? "; VIA MIRROR in a plan overrules that" : "");
}

absl::StatusOr<bool> QueryRun::CatchUp(bool must_run) {
  using Kind = BoundStatement::Table::Kind;
  constexpr double kLeastMicroseconds = 300;
  const double microseconds = must_run || connection_.block_rows() == 0
                                  ? Follower::kUnhurried
                                  : std::max(Gain(), kLeastMicroseconds);
  bool changed = false;
  auto opened = opened_.begin();
  for (const BoundStatement::Table& table : statement_->tables) {
    if (table.kind == Kind::kOrdinary) continue;
    SharedTable& shared = (opened++)->get();
    if (table.kind != Kind::kMirrored) continue;
    const uint64_t version = shared.table().version();
    FC_ASSIGN_OR_RETURN(const bool current,
                        shared.CatchUp(table.read, microseconds));
    if (!current || !shared.Mirrors(table.name)) return false;
    changed |= version != shared.table().version();
  }
  if (changed) FC_RETURN_IF_ERROR(ChooseFor(choice_->tables, nullptr));
  return true;
}

absl::Status QueryRun::Start(bool profiles) {
  return rows_.emplace(chosen().program, context_, profiles)
      .Start(statement_->may_fail);
}

std::vector<planner::Node> QueryRun::Describe() const {
  const planner::exec::Program& program = chosen().program;
  const planner::exec::Execution* execution =
      rows_ ? &rows_->execution() : nullptr;
  std::vector<planner::Node> roots;
  for (const auto* pipelines : {&program.common_tables, &program.subqueries}) {
    for (const planner::exec::Pipeline& pipeline : *pipelines)
      roots.push_back(pipeline.root->Describe(execution));
  }
  roots.push_back(program.query.root->Describe(execution));
  for (planner::Node& root : roots) {
    MarkMirrors(*statement_, root);
    root = planner::Above(std::move(root), "Select Expression");
  }
  return roots;
}

int64_t QueryRun::PagesVisited() const {
  int64_t pages = 0;
  for (const OpenedTable& table : opened_)
    pages += table.get().table().cache().counters().visited;
  return pages;
}

}  // namespace firecrest::ext

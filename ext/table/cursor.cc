#include "ext/table/cursor.h"

#include <algorithm>
#include <chrono>
#include <cstring>

#include "ext/host/errors.h"
#include "ext/state/connection.h"
#include "ext/table/forcing.h"
#include "planner/operands.h"
#include "sql/plan/hint.h"

namespace firecrest::ext {
namespace {

using btree::Type;
using btree::Value;

constexpr size_t kMaxParkedJoins = 8;

}  // namespace

Cursor::Cursor(SharedTable& shared, CursorCommons& commons)
    : sqlite3_vtab_cursor{},
      shared_(shared),
      commons_(commons),
      rows_(shared.table(), shared.reads()) {}

template <typename Step>
absl::Status Cursor::Observe(bool starts, bool moves, Step step) {
  PlanTrace* trace = shared_.connection().trace();
  if (trace_number_ == 0 || trace == nullptr ||
      trace_number_ > std::ssize(trace->offers)) {
    return step();
  }
  const planner::ReadCounters before = shared_.reads();
  const int64_t pages_before = shared_.table().cache().counters().visited;
  const auto start = std::chrono::steady_clock::now();
  FC_RETURN_IF_ERROR(step());
  StreamActuals& actuals = trace->offers[trace_number_ - 1].actuals;
  const planner::ReadCounters& after = shared_.reads();
  actuals.time += std::chrono::steady_clock::now() - start;
  actuals.runs += starts ? 1 : 0;
  actuals.rows_returned += moves && !at_end() ? 1 : 0;
  actuals.index_entries += after.index_entries - before.index_entries;
  actuals.rows_read += after.natural_reads - before.natural_reads +
                       after.indexed_reads - before.indexed_reads;
  actuals.pages += shared_.table().cache().counters().visited - pages_before;
  if (rows_.run().following != nullptr) actuals.plan = rows_.run().following;
  return absl::OkStatus();
}

absl::Status Cursor::Filter(int trace_number, const char* text,
                            Arguments arguments) {
  FC_RETURN_IF_ERROR(shared_.Reenter());
  if (const Follower* follower = shared_.follower();
      follower != nullptr && !follower->doubt().empty())
    return MirrorInDoubt(follower->doubt());
  as_input_ = trace_number == kAsInput;
  if (as_input_) {
    plain_reads_ = false;
    return absl::OkStatus();
  }
  btree::Table& table = shared_.table();
  const bool first =
      text != text_ || &prepared_->query.schema() != &table.schema();
  if (first) {
    trace_number_ = trace_number;
    shared_.connection().set_wary(false);
    ParkJoin();
    FC_RETURN_IF_ERROR(UsePlan(text));
  }
  FC_RETURN_IF_ERROR(ReadArguments(arguments));
  if (!plan_->doubtful.empty()) FC_RETURN_IF_ERROR(SettleDoubts(arguments));
  if (plan_->hint == HintArguments::kLateHint) {
    FC_RETURN_IF_ERROR(ApplyLateHint());
  }
  if (first) AdoptParkedJoin();
  distinct_ = prepared_->query.request().distinct;
  showed_column_ = false;
  if (replanner_.prepared() != prepared_)
    replanner_ = planner::Replanner(prepared_);
  const auto start = [this] {
    return replanner_.Start(rows_, operands_, shared_.statistics(),
                            shared_.converter());
  };
  FC_RETURN_IF_ERROR(Observe(/*starts=*/true, /*moves=*/true, [&] {
    return table.has_pending() ? shared_.KeepingChangeCount(start) : start();
  }));
  return SkipUpdatedRows();
}

absl::Status Cursor::UsePlan(const char* text) {
  text_ = nullptr;
  const auto& schema = shared_.table().header().schema;
  if (plan_ == nullptr || &prepared_->query.schema() != schema.get() ||
      std::strcmp(text, plan_text_.c_str()) != 0 || late_hint_) {
    plan_ = nullptr;
    FC_ASSIGN_OR_RETURN(auto plan, commons_.plans.Get(text, schema));
    plan_text_ = text;
    prepared_ = plan->prepared;
    late_hint_.reset();
    rowid_alias_ = schema->rowid_alias.value_or(-1);
    operands_.assign(prepared_->query.request().operand_count, {.known = true});
    if (lists_.size() < plan->lists.size()) lists_.resize(plan->lists.size());
    plan_ = std::move(plan);
  }
  plain_reads_ = trace_number_ == 0 && !is_for_update();
  memo_ = StatementMemo(text, plan_text_.size());
  text_ = text;
  return absl::OkStatus();
}

// SQLite's values are gone once xFilter returns.
absl::Status Cursor::ReadArguments(Arguments arguments) {
  strings_.Clear();
  size_t lists = 0;
  for (size_t i = 0; i < arguments.size(); ++i) {
    if (lists < plan_->lists.size() &&
        plan_->lists[lists] == static_cast<int>(i)) {
      FC_RETURN_IF_ERROR(ReadList(arguments[i], lists_[lists]));
      operands_[i].list = lists_[lists++];
    } else {
      const Value value = strings_.Copy(ValueOf(arguments[i]));
      operands_[i].value = value;
      operands_[i].is_untyped = value.type() == Type::kText &&
                                sqlite3_value_frombind(arguments[i]) != 0;
    }
  }
  if (arguments.size() == operands_.size()) return absl::OkStatus();
  return ReadHintOperands(arguments.size());
}

absl::Status Cursor::ReadList(sqlite3_value* list, std::vector<Value>& values) {
  values.clear();
  sqlite3_value* element = nullptr;
  int code = sqlite3_vtab_in_first(list, &element);
  for (; code == SQLITE_OK; code = sqlite3_vtab_in_next(list, &element)) {
    values.push_back(strings_.Copy(ValueOf(element)));
  }
  return code == SQLITE_DONE ? absl::OkStatus()
                             : HostError(code, sqlite3_errstr(code));
}

absl::Status Cursor::ReadHintOperands(size_t first) {
  const Value blob = operands_[kOperandsColumn].value;
  btree::Reader in(blob.type() == Type::kBlob ? blob.bytes() : "");
  for (size_t i = first; i < operands_.size(); ++i) {
    operands_[i].value = planner::TakeOperand(in);
  }
  for (size_t list = 0; list < plan_->lists.size(); ++list) {
    if (std::cmp_less(plan_->lists[list], first)) continue;
    planner::Operand& operand = operands_[plan_->lists[list]];
    btree::Reader elements(
        operand.value.type() == Type::kBlob ? operand.value.bytes() : "");
    lists_[list].clear();
    while (!elements.at_end())
      lists_[list].push_back(planner::TakeOperand(elements));
    operand.list = lists_[list];
    in.Require(elements.ok());
  }
  if (in.ok()) return absl::OkStatus();
  return absl::InvalidArgumentError(
      "rdb$operands lacks values that the hint refers to; have plan_sql write "
      "the statement again");
}

// A NULL hint leaves the choice to the optimizer, or to a pin.
absl::Status Cursor::ApplyLateHint() {
  const Value text = operands_[kPlanColumn].value;
  if (text.is_null()) {
    prepared_ = plan_->prepared;
    late_hint_.reset();
    return absl::OkStatus();
  }
  if (text.type() != Type::kText) {
    return absl::InvalidArgumentError(
        "a hint is text, such as 'NATURAL' or 'INDEX (name)'");
  }
  if (late_hint_ == text.bytes()) return absl::OkStatus();
  const auto& schema = shared_.table().header().schema;
  FC_ASSIGN_OR_RETURN(const planner::Hint hint,
                      sql::ParseHint(text.bytes(), *schema));
  planner::Request request = plan_->prepared->query.request();
  request.join = planner::JoinMethod::kLoop;
  FC_ASSIGN_OR_RETURN(request.forcing, ResolveAccess(hint.access, *schema));
  prepared_ =
      std::make_shared<planner::PreparedQuery>(schema, std::move(request));
  late_hint_ = std::string(text.bytes());
  return absl::OkStatus();
}

absl::StatusOr<sql::Misreported> Cursor::FindMisreported() {
  if (!commons_.statements) commons_.statements.emplace(shared_);
  if (!memo_.Get()) {
    FC_ASSIGN_OR_RETURN(const auto findings,
                        commons_.statements->FindMisreported());
    memo_.Set(findings.found);
  }
  return *memo_.Get();
}

absl::Status Cursor::SettleDoubts(Arguments arguments) {
  const btree::Header& header = shared_.table().header();
  sql::Misreported at_stake = 0;
  for (const planner::Term& term : plan_->doubtful) {
    planner::Operand& operand = operands_[term.operand];
    if (IsWidenedByAffinity(term, operand, header)) {
      FC_ASSIGN_OR_RETURN(const sql::Misreported found, FindMisreported());
      operand.is_untyped = (found & sql::kTypedBound) == 0;
    }
    // The fields of an IN come from a table, and never straight from a
    // parameter.
    if (memo_.Get() != 0 &&
        (term.op != planner::Predicate::kEqual ||
         sqlite3_value_frombind(arguments[term.operand]) == 0))
      at_stake |= WouldMislead(term, operand, header);
  }
  if (at_stake == 0) return absl::OkStatus();
  FC_ASSIGN_OR_RETURN(const sql::Misreported found, FindMisreported());
  return (at_stake & found) == 0 ? absl::OkStatus()
                                 : commons_.statements->PrepareAgainOrFail();
}

void Cursor::ParkJoin() {
  planner::Replanner replanner =
      std::exchange(replanner_, planner::Replanner());
  if (replanner.prepared() == nullptr ||
      replanner.prepared()->query.join_keys().empty())
    return;
  std::vector<ParkedJoin>& parked = commons_.parked_joins;
  if (parked.size() == kMaxParkedJoins) parked.erase(parked.begin());
  parked.push_back({text_, std::move(replanner)});
}

// The place may be that of a statement that is gone, so the table has to fit.
void Cursor::AdoptParkedJoin() {
  std::vector<ParkedJoin>& parked = commons_.parked_joins;
  const auto found =
      std::ranges::find_if(parked, [this](const ParkedJoin& join) {
        return join.place == text_ && join.replanner.prepared() == prepared_;
      });
  if (found == parked.end()) return;
  if (found->replanner.Suits(operands_))
    replanner_ = std::move(found->replanner);
  parked.erase(found);
}

void Cursor::Close() {
  Observe(/*starts=*/false, /*moves=*/false, [this] {
    rows_.Stop();
    return absl::OkStatus();
  }).IgnoreError();
  if (shared_.cursors() > 0) {
    ParkJoin();
  } else {
    replanner_ = planner::Replanner();
    commons_.parked_joins.clear();
  }
  text_ = nullptr;
  trace_number_ = 0;
  strings_.Clear();
  if (!updated_.empty()) updated_ = {};
}

absl::Status Cursor::Next() {
  if (std::exchange(as_input_, false)) return absl::OkStatus();
  FC_RETURN_IF_ERROR(shared_.Reenter());
  const bool skips = std::exchange(showed_column_, false) && distinct_;
  FC_RETURN_IF_ERROR(Observe(/*starts=*/false, /*moves=*/true, [&] {
    return skips ? rows_.NextUnlike() : rows_.Next();
  }));
  return SkipUpdatedRows();
}

absl::Status Cursor::SkipUpdatedRows() {
  while (!updated_.empty() && !at_end() && updated_.contains(rowid())) {
    FC_RETURN_IF_ERROR(rows_.Next());
  }
  return absl::OkStatus();
}

absl::Status Cursor::Column(sqlite3_context* context, int declared) {
  const int number = Renumbered(declared);
  if (as_input_) {
    InputColumn(context, number);
    return absl::OkStatus();
  }
  // SQLite reads this column only of the rows that an UPDATE takes.
  if (number == kOperandsColumn && plan_->updates_by_probes)
    updated_.insert(rowid());
  // An UPDATE need not fetch what it leaves as it is.
  if (!plain_reads_ && sqlite3_vtab_nochange(context) != 0) {
    return absl::OkStatus();
  }
  const int column = number - kHiddenColumns;
  showed_column_ = true;
  if (number == kDbKeyColumn || (column >= 0 && column == rowid_alias_)) {
    sqlite3_result_int64(context, ShowRowid());
    return absl::OkStatus();
  }
  if (column < 0) return HiddenColumn(context, number);
  FC_RETURN_IF_ERROR(shared_.Reenter());
  return Observe(/*starts=*/false, /*moves=*/false, [&]() -> absl::Status {
    FC_ASSIGN_OR_RETURN(const Value value, rows_.Read(column));
    SetResult(context, value);
    return absl::OkStatus();
  });
}

void Cursor::InputColumn(sqlite3_context* context, int number) {
  if (number == kPlanColumn)
    return sqlite3_result_pointer(context, &shared_, kTablePointer, nullptr);
  if (number < kHiddenColumns) return sqlite3_result_int(context, 0);
  const btree::Column& column =
      shared_.table().schema().columns[number - kHiddenColumns];
  sqlite3_result_pointer(context, const_cast<btree::Column*>(&column),
                         kColumnPointer, nullptr);
}

// Where SQLite tests the hint itself, it has to find what it passed in. Were it
// given NULL by a cursor that never got the hint, it would drop rows quietly.
absl::Status Cursor::HiddenColumn(sqlite3_context* context, int number) {
  const HintArguments hint = plan_->hint;
  const bool passed = hint == HintArguments::kHintAndOperands ||
                      (number == kPlanColumn && hint != HintArguments::kNone &&
                       hint != HintArguments::kWholeRow);
  if (passed) {
    SetResult(context, operands_[number].value);
  } else if (hint == HintArguments::kNone) {
    return HintNotPassedOn();
  }
  return absl::OkStatus();
}

}  // namespace firecrest::ext

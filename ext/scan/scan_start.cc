// How a run decides what to do, now that it has its values.

#include <algorithm>

#include "btree/key.h"
#include "ext/scan/scan.h"
#include "planner/costs.h"

namespace firecrest::ext {
namespace {

using planner::AccessPath;
using planner::JoinMethod;
using Kind = AccessPath::Kind;

// No plan is much better than an index that finds so few rows.
constexpr int64_t kFewEntries = 64;
// Scanning so few rows is as quick as a probe.
constexpr int64_t kTooFewToHash = 16;

bool IsLoneIndexScan(const planner::Query& query, const AccessPath& path) {
  const AccessPath& fetch = BelowFilter(path);
  return fetch.kind == Kind::kFetch &&
         fetch.inputs[0].kind == Kind::kIndexScan &&
         !query.IsRowid(fetch.inputs[0].index);
}

std::optional<int> RowidOperand(const planner::Query& query,
                                const AccessPath& path) {
  if (path.kind != Kind::kFetch || path.inputs[0].kind != Kind::kIndexScan ||
      !query.IsRowid(path.inputs[0].index) ||
      query.restrictions().size() != 1 ||
      query.request().join != JoinMethod::kLoop) {
    return std::nullopt;
  }
  const auto& terms = query.restrictions()[0].terms;
  if (terms.size() != 1 || terms[0].op != planner::Operator::kEqual) {
    return std::nullopt;
  }
  return terms[0].operand;
}

}  // namespace

absl::Status Scan::Start(const std::shared_ptr<PreparedQuery>& prepared,
                         absl::Span<const planner::Operand> operands) {
  if (!at_end()) source_->Unread(batch_.size() - position_ - 1);
  batch_ = {};
  position_ = 0;
  path_ = nullptr;
  if (!is_current()) context_.rows.Release();
  if (join_.prepared != prepared) join_ = {prepared};
  const planner::Query& query = prepared->query;
  context_.query = &query;
  context_.changed = must_resume_ = rechecking_ = false;
  if (const std::optional<int> operand = prepared->rowid_operand) {
    const btree::Value rowid = operands[*operand].value;
    if (rowid.type() == btree::Type::kInteger)
      return StartAtRow(rowid.integer());
  }
  FC_RETURN_IF_ERROR(context_.bindings.Bind(
      query, operands, context_.table.header().traits, converter_));
  for (const int id : query.root().restrictions) {
    if (context_.bindings.set(id)->empty()) return absl::OkStatus();
  }
  FC_RETURN_IF_ERROR(StartSource(operands));
  NoteConstants();
  return Refill();
}

// The commonest statement of all needs no value sets and no stages.
absl::Status Scan::StartAtRow(int64_t rowid) {
  path_ = &join_.prepared->last_choice->path();
  source_ = &no_rows_;
  version_ = context_.table.version();
  has_known_ = false;
  const btree::Parts used = context_.query->request().columns_used;
  context_.rows.Want({used, used});
  context_.rows.lookahead().Clear();
  FC_ASSIGN_OR_RETURN(const std::optional<size_t> row,
                      context_.rows.Seek(rowid));
  if (!row) return Refill();
  row_ = *row;
  lone_rowid_ = rowid;
  batch_ = {&lone_rowid_, 1};
  fetches_ = &uncounted_;
  ++context_.counters.indexed_reads;
  return absl::OkStatus();
}

absl::Status Scan::StartSource(absl::Span<const planner::Operand> operands) {
  if (WantsJoinTable()) {
    FC_ASSIGN_OR_RETURN(const bool probing, StartJoin(operands));
    if (probing) return absl::OkStatus();
  }
  FC_ASSIGN_OR_RETURN(const bool small, StartIfSmall());
  if (!small) {
    FC_RETURN_IF_ERROR(Choose());
    FC_RETURN_IF_ERROR(StartChoice());
  }
  ++join_.runs;
  join_.spent += choice_->path().cost;
  return absl::OkStatus();
}

// Probes by an index tend to be alike, and the first leaf shows whether this
// one is, for less than it costs to optimize.
absl::StatusOr<bool> Scan::StartIfSmall() {
  const PreparedQuery& prepared = *join_.prepared;
  if (prepared.fixed || !prepared.last_choice ||
      prepared.query.join_keys().empty() ||
      !IsLoneIndexScan(prepared.query, prepared.last_choice->path())) {
    return false;
  }
  choice_ = prepared.last_choice;
  FC_RETURN_IF_ERROR(StartChoice());
  if (source_ != &paths_ || paths_.walk() == nullptr) return false;
  return paths_.walk()->IsWithin(kFewEntries);
}

absl::Status Scan::Choose() {
  PreparedQuery& prepared = *join_.prepared;
  if (!prepared.fixed || !prepared.last_choice) {
    FC_RETURN_IF_ERROR(context_.table.ApplyPending());
    planner::Estimator estimator(prepared.query, context_.bindings,
                                 statistics_);
    FC_ASSIGN_OR_RETURN(planner::Choice choice,
                        Optimize(prepared.query, context_.bindings, estimator,
                                 planner::Sorting::kPromised));
    // A damaged page that only an estimate needs does not stop the query.
    if (!absl::IsDataLoss(estimator.status())) {
      FC_RETURN_IF_ERROR(estimator.status());
    }
    prepared.last_choice = std::make_shared<planner::Choice>(std::move(choice));
    if (prepared.fixed) {
      prepared.rowid_operand =
          RowidOperand(prepared.query, prepared.last_choice->path());
    }
  }
  if (choice_ != prepared.last_choice) choice_ = prepared.last_choice;
  return absl::OkStatus();
}

absl::Status Scan::StartChoice() {
  const planner::Query& query = *context_.query;
  path_ = &choice_->path();
  const auto is_constant = [&](int id) {
    return context_.bindings.set(id)->SinglePoint() != nullptr;
  };
  if (!query.request().order.empty() &&
      !std::ranges::all_of(query.constants(), is_constant)) {
    Sort([this] { return paths_.Start(choice_->path()); });
    return absl::OkStatus();
  }
  return Follow(choice_->courses.front());
}

absl::Status Scan::Follow(const planner::Course& course) {
  course_ = &course;
  path_ = &course.path;
  const bool walks_for_update = context_.query->request().for_update &&
                                BelowFilter(*path_).kind == Kind::kNavigation;
  if (path_->kind == Kind::kSort || walks_for_update) {
    Sort([this] { return paths_.Start(*path_); });
    return absl::OkStatus();
  }
  source_ = &paths_;
  FC_RETURN_IF_ERROR(paths_.Start(*path_));
  if (BelowFilter(*path_).kind == Kind::kNavigation &&
      paths_.walk() != nullptr) {
    paths_.walk()->set_patience(course.patience);
  }
  return absl::OkStatus();
}

void Scan::Sort(std::function<absl::Status()> start_input) {
  sorted_.Start(std::move(start_input));
  source_ = &sorted_;
}

// Takes the next course from where the walk has stopped. A sort uses the walk's
// own order, which leaves no doubt about the rows already given.
absl::Status Scan::ChangeCourse() {
  IndexWalkSource& walk = *paths_.walk();
  const bool backward = BelowFilter(*path_).backward;
  std::string key = walk.Key();
  const int64_t rowid = walk.last_rowid();
  std::vector<btree::KeyPart> parts =
      context_.query->schema().indices[walk.index()].parts;
  has_known_ = false;
  FC_RETURN_IF_ERROR(Follow(*(course_ + 1)));
  if (source_ == &paths_) return walk.StartAfter(std::move(key), rowid);
  parts.push_back({btree::kRowidColumn});
  btree::AppendKeyPart(btree::Value::Integer(rowid), parts.back(), key);
  if (backward) {
    for (btree::KeyPart& part : parts) part.descending = !part.descending;
    for (char& byte : key) byte = static_cast<char>(~byte);
  }
  sorted_.Reorder(parts, std::move(key));
  return absl::OkStatus();
}

// SQLite builds no automatic index on a virtual table, so the inner stream of a
// join hashes itself: at the second probe if no index depends on the keys, and
// otherwise once the probes have cost as much as hashing would.
bool Scan::WantsJoinTable() const {
  const planner::Query& query = *context_.query;
  const JoinMethod method = query.request().join;
  if (method == JoinMethod::kHash || method == JoinMethod::kMerge) return true;
  if (join_.source != nullptr) return true;
  if (join_.runs == 0 || query.join_keys().empty() ||
      query.request().forcing.kind != planner::Access::Kind::kAuto ||
      context_.table.row_count() <= kTooFewToHash) {
    return false;
  }
  if (planner::HashesWhenProbedAgain(query)) return true;
  const auto served = [&](int id) {
    return planner::Serves(query, join_.prepared->last_choice->path(), id);
  };
  const auto rows = static_cast<double>(context_.table.row_count());
  return !join_.prepared->fixed &&
         join_.spent >= rows * planner::cost::kHashRow &&
         !std::ranges::all_of(query.join_keys(), served);
}

absl::StatusOr<bool> Scan::StartJoin(
    absl::Span<const planner::Operand> operands) {
  const planner::Query& query = *context_.query;
  if (join_.source == nullptr) {
    FC_RETURN_IF_ERROR(context_.table.ApplyPending());
    join_.source =
        std::make_unique<JoinSource>(context_.table, context_.counters, query,
                                     query.request().join == JoinMethod::kMerge
                                         ? btree::JoinTable::Method::kMerge
                                         : btree::JoinTable::Method::kHash);
  }
  JoinSource& source = *join_.source;
  FC_RETURN_IF_ERROR(source.Fill(operands, statistics_, converter_));
  FC_ASSIGN_OR_RETURN(const bool possible, source.Probe(context_.bindings));
  if (!possible) return false;
  // Like an automatic index, it is not built again after a write.
  path_ = &source.path();
  source_ = &paths_;
  if (source.version() != context_.table.version()) BeginRechecking();
  paths_.StartFrom(source, source.served());
  if (!query.request().order.empty()) {
    Sort([this, &source] {
      paths_.StartFrom(source, source.served());
      return source.Probe(context_.bindings).status();
    });
  }
  return true;
}

}  // namespace firecrest::ext

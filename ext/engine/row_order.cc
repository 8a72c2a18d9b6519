#include "ext/engine/row_order.h"

#include <utility>

#include "absl/algorithm/container.h"
#include "absl/strings/match.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/strip.h"
#include "btree/status.h"
#include "ext/host/errors.h"
#include "ext/host/plan_rows.h"
#include "ext/host/statement.h"
#include "sql/lowering/printer.h"
#include "sql/statement/analysis.h"
#include "sql/text/names.h"

namespace firecrest::ext {
namespace {

absl::Status UnknownOrder() {
  return absl::UnimplementedError("the order of SQLite's loops is not known");
}

sql::RowOrderKey RowidKeyOf(const sql::Source& stream) {
  return {&stream, stream.relation->rowid_alias.value_or(btree::kRowidColumn)};
}

// What a row of the plan says after the name of the stream, if it reads that.
std::optional<absl::string_view> HowItReads(absl::string_view row,
                                            const sql::Source& stream) {
  if (!absl::ConsumePrefix(&row, "SCAN ") &&
      !absl::ConsumePrefix(&row, "SEARCH "))
    return std::nullopt;
  if (stream.alias.empty())
    absl::ConsumePrefix(&row, stream.relation->database + ".");
  if (!absl::StartsWithIgnoreCase(row, stream.exposed_name()))
    return std::nullopt;
  row.remove_prefix(stream.exposed_name().size());
  if (!row.empty() && !absl::ConsumePrefix(&row, " ")) return std::nullopt;
  return row;
}

// These are no plain nesting of loops.
bool IsIrregular(absl::string_view row) {
  return absl::StartsWith(row, "MULTI-INDEX OR") ||
         absl::StartsWith(row, "RIGHT-JOIN");
}

}  // namespace

std::optional<sql::RowOrder> RowOrders::Of(const sql::Block& block) {
  const std::vector<sql::Source*> streams = sql::StreamsOf(block);
  const auto is_table = [](const sql::Source* stream) {
    return (stream->is(sql::Relation::Kind::kOrdinary) ||
            stream->is(sql::Relation::Kind::kFirecrest)) &&
           stream->relation->has_rowid;
  };
  if (streams.empty() || !absl::c_all_of(streams, is_table))
    return std::nullopt;
  absl::StatusOr<sql::RowOrder> order = Find(streams);
  if (IsFatal(order.status())) fatal_.Update(order.status());
  return order.ok() ? std::optional(*std::move(order)) : std::nullopt;
}

// Other blocks may have streams of the same names. So all loops that could be
// those of the block have to agree.
absl::StatusOr<sql::RowOrder> RowOrders::Find(
    const std::vector<sql::Source*>& streams) {
  const auto is_firecrest = [](const sql::Source* stream) {
    return stream->is(sql::Relation::Kind::kFirecrest);
  };
  if (absl::c_all_of(streams, is_firecrest)) {
    sql::RowOrder order;
    for (const sql::Source* stream : streams)
      order.push_back(RowidKeyOf(*stream));
    return order;
  }
  if (!read_) read_ = ReadPlan();
  FC_RETURN_IF_ERROR(*read_);
  std::optional<sql::RowOrder> found;
  for (const auto& [parent, loops] : loops_) {
    absl::StatusOr<sql::RowOrder> order = OrderOf(loops, streams);
    if (absl::IsNotFound(order.status())) continue;
    FC_RETURN_IF_ERROR(order.status());
    if (found && *found != *order) return UnknownOrder();
    found = *std::move(order);
  }
  if (!found) return UnknownOrder();
  return *std::move(found);
}

absl::Status RowOrders::ReadPlan() {
  sql::Printer printer(statement_);
  const std::string sql = printer.Text(*statement_.query);
  FC_ASSIGN_OR_RETURN(const std::vector<PlanRow> rows, QueryPlanOf(db_, sql));
  std::map<int, int> parents;
  for (const PlanRow& row : rows) {
    // The branches of an OR belong to its loop.
    const auto merged = parents.find(row.parent);
    const int parent = merged != parents.end() ? merged->second : row.parent;
    if (IsIrregular(row.detail) || absl::StartsWith(row.detail, "INDEX "))
      parents[row.id] = parent;
    loops_[parent].push_back(row.detail);
  }
  return ReadDirections(sql);
}

// Only the program tells the direction of a loop.
absl::Status RowOrders::ReadDirections(const std::string& sql) {
  enum : uint8_t { kOpcode = 1, kCursor, kRootPage };
  std::map<int64_t, int64_t> roots;  // By cursor.
  return Execute(db_, "EXPLAIN " + sql, {}, [&](const Statement& row) {
    const absl::string_view opcode = row.Text(kOpcode);
    const int64_t cursor = row.Column(kCursor).integer();
    if (opcode == "OpenRead") roots[cursor] = row.Column(kRootPage).integer();
    if (opcode == "Next") forwards_.insert(roots[cursor]);
    if (opcode == "Prev") backwards_.insert(roots[cursor]);
    return absl::OkStatus();
  });
}

// kNotFound if these are not the loops of those streams. A stream that SQLite
// has found needless gives at most one row.
absl::StatusOr<sql::RowOrder> RowOrders::OrderOf(
    const Loops& loops, const std::vector<sql::Source*>& streams) {
  sql::RowOrder order;
  std::set<const sql::Source*> seen;
  bool is_regular = absl::c_none_of(loops, IsIrregular);
  for (const std::string& row : loops) {
    int readers = 0;
    for (const sql::Source* stream : streams) {
      const std::optional<absl::string_view> how = HowItReads(row, *stream);
      if (!how) continue;
      is_regular &= ++readers == 1 && seen.insert(stream).second;
      FC_RETURN_IF_ERROR(AddLoop(*stream, *how, order));
    }
  }
  if (order.empty()) return absl::NotFoundError("no loop reads the streams");
  if (!is_regular) return UnknownOrder();
  return order;
}

absl::Status RowOrders::AddLoop(const sql::Source& stream,
                                absl::string_view how, sql::RowOrder& order) {
  const sql::Relation& table = *stream.relation;
  if (table.kind == sql::Relation::Kind::kFirecrest) {
    order.push_back(RowidKeyOf(stream));
    return absl::OkStatus();
  }
  if (absl::StrContains(how, "USING AUTOMATIC")) return UnknownOrder();
  const std::optional<std::string> index = IndexNamedIn(how, table);
  if (index == "") return absl::NotFoundError("the index is another table's");

  const size_t first = order.size();
  if (index) FC_RETURN_IF_ERROR(AddIndex(stream, *index, order));
  order.push_back(RowidKeyOf(stream));
  FC_ASSIGN_OR_RETURN(const bool backwards,
                      IsWalkedBackwards(table, index.value_or(table.name)));
  for (size_t i = first; i < order.size(); ++i)
    order[i].descending = order[i].descending != backwards;
  return absl::OkStatus();
}

absl::Status RowOrders::AddIndex(const sql::Source& stream,
                                 const std::string& index,
                                 sql::RowOrder& order) {
  enum : uint8_t { kColumn = 1, kDescending = 3, kCollation, kIsKey };
  const std::string pragma =
      absl::StrCat("PRAGMA ", sql::QuoteName(stream.relation->database),
                   ".index_xinfo(", sql::QuoteString(index), ")");
  return Execute(db_, pragma, {}, [&](const Statement& row) {
    if (row.Column(kIsKey).integer() == 0) return absl::OkStatus();
    const auto column = static_cast<int>(row.Column(kColumn).integer());
    if (column < 0 ||
        !statement_.catalog->IsBuiltInCollation(row.Text(kCollation)))
      return UnknownOrder();
    order.push_back({&stream, column,
                     btree::CollationNamed(row.Text(kCollation)),
                     row.Column(kDescending).integer() != 0});
    return absl::OkStatus();
  });
}

// `tree` is the name of the table or of one of its indices.
absl::StatusOr<bool> RowOrders::IsWalkedBackwards(const sql::Relation& table,
                                                  const std::string& tree) {
  if (backwards_.empty()) return false;
  FC_ASSIGN_OR_RETURN(const std::vector<std::string> pages,
                      QueryTexts(db_,
                                 absl::StrCat("SELECT rootpage FROM ",
                                              sql::QuoteName(table.database),
                                              ".sqlite_schema WHERE name = ?1"),
                                 {btree::Value::Text(tree)}));
  int64_t root = 0;
  if (pages.size() != 1 || !absl::SimpleAtoi(pages[0], &root) ||
      (backwards_.contains(root) && forwards_.contains(root)))
    return UnknownOrder();
  return backwards_.contains(root);
}

}  // namespace firecrest::ext

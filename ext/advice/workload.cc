#include "ext/advice/workload.h"

#include <algorithm>

#include "absl/algorithm/container.h"
#include "absl/strings/match.h"
#include "absl/strings/str_join.h"
#include "btree/status.h"
#include "ext/advice/sampling.h"
#include "sql/statement/analysis.h"

namespace firecrest::ext {
namespace {

// Whether its LIMIT is reached with the first rows that are read.
bool EndsEarly(const sql::Statement& statement,
               const Observation& observation) {
  const sql::Query& query = *statement.query;
  const sql::Block& block = *query.arms[0];
  return statement.resolved.size() == 1 && query.arms.size() == 1 &&
         query.limit.count != nullptr && query.limit.offset == nullptr &&
         block.where == nullptr && !block.aggregate && !block.distinct &&
         !block.windowed && !observation.SortsOf(block).order;
}

class Guesser {
 public:
  Guesser(sqlite3* db, const Compiler& compiler,
          absl::Span<const btree::Value> values)
      : db_(db),
        observation_(compiler.observation()),
        terms_(SearchTermsOf(compiler.statement(), values)) {}

  // `outer_rows` is how often the stream is read, and becomes that for the
  // next.
  absl::StatusOr<double> RowsRead(StreamWork& work, bool is_first,
                                  double& outer_rows) const {
    const Reading reading = observation_.ReadingOf(*work.stream);
    const bool searches =
        reading.access.kind == planner::Access::Kind::kIndex &&
        reading.branches < 2;
    FC_ASSIGN_OR_RETURN(work.table_rows, EstimateRows(db_, NameOf(work)));
    FC_ASSIGN_OR_RETURN(work.rows_found,
                        searches ? RowsOfSearch(work, reading.access)
                                 : RowsOfBestIndex(work, is_first, outer_rows));
    // SQLite reads the table once to make an automatic index.
    if (reading.automatic_index && !work.column_to_index)
      return outer_rows + work.table_rows;
    return outer_rows *= std::max(work.rows_found, 1.0);
  }

 private:
  static TableName NameOf(const StreamWork& work) {
    return {work.stream->relation->database, work.stream->relation->name};
  }

  absl::StatusOr<double> RowsOfOneValue(const StreamWork& work, int column,
                                        absl::string_view condition) const {
    FC_ASSIGN_OR_RETURN(
        const double share,
        ShareOfOneValue(db_, NameOf(work), work.stream->columns[column].name,
                        condition));
    return share * work.table_rows;
  }

  std::vector<const SearchTerm*> TermsOn(const sql::Source& stream,
                                         int column) const {
    if (sql::IsRowid(stream, column)) column = btree::kRowidColumn;
    std::vector<const SearchTerm*> found;
    for (const SearchTerm& term : terms_) {
      if (term.stream == &stream && term.column == column)
        found.push_back(&term);
    }
    return found;
  }

  // The rows that one search finds, as far as the leading columns tell.
  absl::StatusOr<double> RowsOfSearch(const StreamWork& work,
                                      const planner::Access& access) const {
    const std::vector<sql::IndexInfo>& indices = work.stream->relation->indices;
    const auto named =
        absl::c_find_if(indices, [&access](const sql::IndexInfo& index) {
          return !access.indices.empty() &&
                 absl::EqualsIgnoreCase(index.name, access.indices[0]);
        });
    const sql::IndexInfo by_rowid = {.columns = {btree::kRowidColumn},
                                     .unique = true};
    const sql::IndexInfo& index = named != indices.end() ? *named : by_rowid;
    if (named != indices.end() && index.columns[0] < 0) return work.table_rows;

    std::vector<absl::string_view> known;
    for (const int column : index.columns) {
      const std::vector<const SearchTerm*> terms =
          TermsOn(*work.stream, column);
      for (const SearchTerm* term : terms) {
        if (!term->sql.empty()) known.push_back(term->sql);
      }
      if (known.empty() || absl::c_none_of(terms, [](const SearchTerm* term) {
            return term->is_equality && !term->sql.empty();
          }))
        break;
    }
    if (!known.empty())
      return CountUpTo(db_, NameOf(work), absl::StrJoin(known, " AND "),
                       kRowsWorthAMirror);
    if (absl::c_none_of(
            TermsOn(*work.stream, index.columns[0]),
            [](const SearchTerm* term) { return term->is_equality; }))
      return work.table_rows;
    if (index.unique && index.columns.size() == 1) return 1;
    return RowsOfOneValue(work, index.columns[0], "");
  }

  static bool MayGainByIndex(const SearchTerm& term, const StreamWork& work) {
    const auto leads = [&term](const sql::IndexInfo& index) {
      return index.columns[0] == term.column;
    };
    return term.stream == work.stream && term.is_equality && term.column >= 0 &&
           work.table_rows >= kRowsWorthAMirror &&
           !work.stream->columns[term.column].hidden &&
           absl::c_none_of(work.stream->relation->indices, leads);
  }

  // For a stream that is scanned: all its rows, unless an index would find few.
  absl::StatusOr<double> RowsOfBestIndex(StreamWork& work, bool is_first,
                                         double outer_rows) const {
    constexpr double kSelectiveShare = 0.005;
    double least = kSelectiveShare * work.table_rows;
    for (const SearchTerm& term : terms_) {
      if (!MayGainByIndex(term, work) || (is_first && term.joins)) continue;
      FC_ASSIGN_OR_RETURN(const double rows,
                          RowsOfOneValue(work, term.column, term.sql));
      // Many searches would read as much as one scan does.
      if (rows >= least ||
          (term.joins && rows * outer_rows > work.table_rows / 10 &&
           observation_.ReadingOf(*work.stream).automatic_index))
        continue;
      least = rows;
      work.column_to_index = term.column;
    }
    return work.column_to_index ? least : work.table_rows;
  }

  sqlite3* db_;
  const Observation& observation_;
  const std::vector<SearchTerm> terms_;
};

}  // namespace

absl::StatusOr<Workload> GuessWorkload(sqlite3* db, const Compiler& compiler,
                                       absl::Span<const btree::Value> values) {
  const auto position = [&compiler](const StreamWork& work) {
    return compiler.observation().ReadingOf(*work.stream).position;
  };
  Workload workload;
  for (const sql::Source& source : compiler.statement().sources) {
    if ((source.is(sql::Relation::Kind::kOrdinary) ||
         source.is(sql::Relation::Kind::kFirecrest)) &&
        position({&source}) != Reading::kNever &&
        !source.relation->database.empty())
      workload.streams.push_back({&source});
  }
  std::ranges::sort(workload.streams, {}, position);
  const Guesser guesser(db, compiler, values);
  double outer_rows = 1;
  for (StreamWork& work : workload.streams) {
    FC_ASSIGN_OR_RETURN(
        const double rows,
        guesser.RowsRead(work, &work == workload.streams.data(), outer_rows));
    workload.rows_read += rows;
  }
  if (!workload.streams.empty() &&
      EndsEarly(compiler.statement(), compiler.observation()))
    workload.rows_read = 1;
  return workload;
}

}  // namespace firecrest::ext

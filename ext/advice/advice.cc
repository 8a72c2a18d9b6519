#include "ext/advice/advice.h"

#include <algorithm>
#include <utility>

#include "absl/algorithm/container.h"
#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "absl/strings/substitute.h"
#include "btree/status.h"
#include "ext/adoption/mirror.h"
#include "ext/adoption/refresh.h"
#include "ext/advice/sampling.h"
#include "ext/advice/workload.h"
#include "ext/engine/query_run.h"
#include "ext/host/errors.h"
#include "ext/state/mirror/logs.h"
#include "ext/statements/engine_candidates.h"
#include "sql/text/names.h"

namespace firecrest::ext {
namespace {

using Kind = Advice::Kind;

TableName TableOfStream(const sql::Source& stream) {
  return {stream.relation->database, stream.relation->name};
}

class Adviser {
 public:
  Adviser(Connection& connection, absl::string_view text)
      : connection_(connection), db_(connection.db()), text_(text) {}

  absl::StatusOr<std::vector<Advice>> Run(absl::string_view values) && {
    Compiler compiler(connection_, Compiler::Handing::kNever);
    compiler.set_values(std::string(values));
    // A statement whose plan only the engine can follow is judged without that.
    compiler.set_ignores_plans();
    FC_RETURN_IF_ERROR(compiler.Inspect(text_));
    FC_ASSIGN_OR_RETURN(mirrors_, ReadMirrors(db_, ""));
    FC_ASSIGN_OR_RETURN(const Workload workload,
                        GuessWorkload(db_, compiler, UnpackOperands(values)));
    const bool is_heavy = workload.rows_read >= kRowsWorthAMirror;
    FC_ASSIGN_OR_RETURN(
        const bool suits_engine,
        is_heavy ? Compiler(connection_).CouldBindToMirrors(text_) : false);
    for (const StreamWork& work : workload.streams) {
      if (work.column_to_index) FC_RETURN_IF_ERROR(AddIndex(work));
      if (!work.stream->is(sql::Relation::Kind::kOrdinary) ||
          work.table_rows < kRowsWorthAMirror)
        continue;
      if (suits_engine) FC_RETURN_IF_ERROR(AddMirror(work));
      if (is_heavy && !suits_engine)
        FC_RETURN_IF_ERROR(AddAnalyze(work, workload.streams.size()));
    }
    for (const sql::Source& source : compiler.statement().sources) {
      if (source.is(sql::Relation::Kind::kOrdinary))
        FC_RETURN_IF_ERROR(AddUpkeep(TableOfStream(source)));
    }
    std::ranges::stable_sort(advice_, {}, &Advice::kind);
    return std::move(advice_);
  }

 private:
  void Add(Kind kind, std::string sql, std::string reason) {
    if (std::ranges::count(advice_, sql, &Advice::sql) == 0)
      advice_.push_back({kind, std::move(sql), std::move(reason)});
  }

  const Mirror* MirrorOf(const TableName& table) const {
    const auto found =
        absl::c_find_if(mirrors_, [&table](const Mirror& mirror) {
          return TableName{mirror.copy.database, mirror.source}.key() ==
                 table.key();
        });
    return found != mirrors_.end() ? &*found : nullptr;
  }

  absl::Status AddIndex(const StreamWork& work) {
    const TableName table = TableOfStream(*work.stream);
    const std::string& column =
        work.stream->columns[*work.column_to_index].name;
    FC_ASSIGN_OR_RETURN(const auto taken,
                        IndexNames(connection_, table.database, ""));
    std::string name = absl::StrCat("ix_", table.table, "_", column);
    while (ContainsName(taken, name) || HasTable(db_, {table.database, name}))
      name += "_";
    const std::string create = absl::Substitute(
        "CREATE INDEX $0 ON $1 ($2)",
        table.database == "main" ? sql::QuoteName(name)
                                 : TableName{table.database, name}.Quoted(),
        sql::QuoteName(table.table), sql::QuoteName(column));
    Add(Kind::kIndex,
        work.stream->is(sql::Relation::Kind::kOrdinary)
            ? create
            : absl::StrCat("SELECT firecrest_exec(", sql::QuoteString(create),
                           ")"),
        absl::StrFormat("all %.0f rows of %s are read to find about %.0f by %s",
                        work.table_rows, sql::QuoteName(table.table),
                        std::max(work.rows_found, 1.0),
                        sql::QuoteName(column)));
    if (MirrorOf(table) != nullptr)
      Add(Kind::kRefresh, CallOn("firecrest_refresh", table),
          "its mirror gets the new index only by a refresh");
    return absl::OkStatus();
  }

  absl::Status AddMirror(const StreamWork& work) {
    const TableName table = TableOfStream(*work.stream);
    FC_ASSIGN_OR_RETURN(const bool can, MirrorOf(table) == nullptr
                                            ? CanBeMirrored(db_, table)
                                            : false);
    if (can && WouldBeOfferedWithMirror(db_, table, text_))
      Add(Kind::kMirror, CallOn("firecrest_mirror", table),
          absl::StrFormat("%s has about %.0f rows, and a mirror lets the "
                          "engine read and join them",
                          sql::QuoteName(table.table), work.table_rows));
    return absl::OkStatus();
  }

  // The engine takes its own samples, so this is only for what SQLite runs.
  absl::Status AddAnalyze(const StreamWork& work, size_t streams) {
    const TableName table = TableOfStream(*work.stream);
    const size_t indices = work.stream->relation->indices.size();
    if (indices == 0 || (indices == 1 && streams == 1)) return absl::OkStatus();
    const TableName statistics = {table.database, "sqlite_stat1"};
    FC_ASSIGN_OR_RETURN(
        const double known,
        HasTable(db_, statistics)
            ? CountUpTo(db_, statistics,
                        "tbl = " + sql::QuoteString(table.table), 1)
            : 0.0);
    if (known == 0)
      Add(Kind::kAnalyze, "ANALYZE " + table.Quoted(),
          absl::StrCat("SQLite chooses its plan without statistics on ",
                       sql::QuoteName(table.table)));
    return absl::OkStatus();
  }

  // What an existing mirror needs.
  absl::Status AddUpkeep(const TableName& table) {
    constexpr int64_t kManyPending = 5000;
    const Mirror* const mirror = MirrorOf(table);
    if (mirror == nullptr) return absl::OkStatus();
    const std::string subject = "the mirror of " + sql::QuoteName(table.table);
    FC_ASSIGN_OR_RETURN(const double rows, EstimateRows(db_, table));
    if (rows < kRowsWorthAMirror / 5 && !mirror->named) {
      Add(Kind::kUnmirror, CallOn("firecrest_unmirror", table),
          absl::StrFormat("%s slows its writes, and at %.0f rows it is too "
                          "small to speed up a query",
                          subject, rows));
      return absl::OkStatus();
    }
    FC_ASSIGN_OR_RETURN(std::string why, WhyToMakeAgain(connection_, *mirror));
    FC_ASSIGN_OR_RETURN(const int64_t pending,
                        why.empty() ? CountPending(db_, *mirror) : int64_t{0});
    if (pending >= kManyPending)
      why = absl::StrCat("each reader has to catch up with ", pending,
                         " changed rows");
    if (!why.empty())
      Add(Kind::kRefresh, CallOn("firecrest_refresh", table),
          absl::StrCat(subject, " is out of date: ", why));
    return absl::OkStatus();
  }

  Connection& connection_;
  sqlite3* db_;
  const absl::string_view text_;
  std::vector<Mirror> mirrors_;
  std::vector<Advice> advice_;
};

}  // namespace

absl::StatusOr<std::vector<Advice>> Advise(Connection& connection,
                                           absl::string_view statement,
                                           absl::string_view values) {
  return Adviser(connection, statement).Run(values);
}

// A name with a dot or a quote could be read in more than one way.
std::string CallOn(absl::string_view function, const TableName& table) {
  const bool is_plain =
      table.database == "main" && absl::c_all_of(table.table, [](char c) {
        return c == '_' || absl::ascii_isalnum(c);
      });
  return absl::StrCat("SELECT ", function, "(",
                      sql::QuoteString(is_plain ? table.table : table.Quoted()),
                      ")");
}

absl::StatusOr<std::vector<TableName>> TablesWorthAMirror(
    Connection& connection) {
  sqlite3* db = connection.db();
  FC_ASSIGN_OR_RETURN(const auto mirrors, ReadMirrors(db, "main"));
  FC_ASSIGN_OR_RETURN(
      const auto names,
      QueryTexts(db,
                 "SELECT name FROM pragma_table_list WHERE schema = 'main' AND "
                 "type = 'table' AND name NOT GLOB 'sqlite_*' ORDER BY name"));
  std::vector<TableName> tables;
  for (const std::string& name : names) {
    const TableName table = {"main", name};
    if (std::ranges::count(mirrors, name, &Mirror::source) > 0) continue;
    FC_ASSIGN_OR_RETURN(const double rows,
                        CountUpTo(db, table, "1", kRowsWorthAMirror));
    FC_ASSIGN_OR_RETURN(const bool can, rows >= kRowsWorthAMirror
                                            ? CanBeMirrored(db, table)
                                            : false);
    if (can) tables.push_back(table);
  }
  return tables;
}

}  // namespace firecrest::ext

#include "bench/workloads.h"

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "absl/strings/substitute.h"

namespace firecrest::bench {
namespace {

struct Query {
  const char* name;
  const char* sql;
  const char* arguments;
};

// What the workloads need to know of a dataset.
struct Vocabulary {
  std::vector<Query> filters;
  Query scan;
  Query range;           // Of a thousandth of the rows.
  const char* number;    // An indexed column of numbers.
  const char* other;     // Another one.
  const char* join_key;  // An indexed column with few rows per value.
  const char* facet;     // One with few values.
  const char* all_parameters;
};

Vocabulary FlightsVocabulary() {
  return {
      .filters =
          {{"and2",
            "SELECT count(*), sum(delay) FROM t WHERE origin = ?1 AND "
            "destination = ?2",
            "VALUES ('ORD', 'LAX'), ('ATL', 'DFW'), ('LAX', 'PHX')"},
           {"and3",
            "SELECT count(*), sum(departed) FROM t "
            "WHERE origin = ?1 AND delay > ?2 AND distance < ?3",
            "VALUES ('ORD', 120, 500), ('DFW', 100, 600), ('ATL', 130, 450)"},
           {"or_and",
            "SELECT count(*), sum(distance) FROM t "
            "WHERE (origin = ?1 OR destination = ?1) AND delay > ?2",
            "VALUES ('SFO', 180), ('BOS', 170), ('DEN', 200)"},
           {"in_in",
            "SELECT count(*), sum(delay) FROM t "
            "WHERE origin IN (?1, ?2, ?3) AND destination IN (?4, ?5, ?6)",
            "VALUES ('JFK', 'LGA', 'EWR', 'SFO', 'OAK', 'SJC'), "
            "('DCA', 'IAD', 'BWI', 'LAX', 'BUR', 'SNA'), "
            "('MIA', 'FLL', 'MCO', 'BOS', 'PVD', 'BDL')"},
           {"topn",
            "SELECT id, delay FROM t WHERE origin = ?1 AND destination = ?2 "
            "ORDER BY delay DESC, id DESC LIMIT 20",
            "VALUES ('DFW', 'ATL'), ('ORD', 'MSP'), ('LAX', 'LAS')"}},
      .scan = {"scan",
               "SELECT count(*), sum(distance) FROM plain "
               "WHERE delay > ?1 AND distance < ?2",
               "VALUES (120, 500), (100, 400), (150, 700)"},
      .range = {"range",
                "SELECT count(*), sum(delay) FROM t WHERE departed BETWEEN ?1 "
                "AND ?2 ",
                "SELECT departed, departed + 15600 FROM original "
                "WHERE id IN (500000, 1500000, 2500000)"},
      .number = "delay",
      .other = "distance",
      .join_key = "departed",
      .facet = "origin",
      .all_parameters = "?, ?, ?, ?, ?, ?"};
}

Vocabulary EventsVocabulary() {
  return {
      .filters =
          {{"and2",
            "SELECT count(*), sum(amount) FROM t WHERE account = ?1 AND city = "
            "?2",
            "VALUES (1, 'city-2'), (2, 'city-1'), (3, 'city-3')"},
           {"and3",
            "SELECT count(*), sum(account) FROM t "
            "WHERE region = ?1 AND amount > ?2 AND account < ?3",
            "VALUES ('region-1', 8000, 20), ('region-4', 7500, 10), "
            "('region-9', 8500, 50)"},
           {"or_and",
            "SELECT count(*), sum(amount) FROM t "
            "WHERE (city = ?1 OR status = ?2) AND amount > ?3",
            "VALUES ('city-5', 'state-2', 9000), ('city-3', 'state-4', 9200), "
            "('city-8', 'state-1', 9400)"},
           {"in_in",
            "SELECT count(*), sum(amount) FROM t "
            "WHERE city IN (?1, ?2, ?3) AND account IN (?4, ?5, ?6)",
            "VALUES ('city-4', 'city-9', 'city-20', 3, 7, 12), "
            "('city-6', 'city-7', 'city-15', 2, 9, 30)"},
           {"topn",
            "SELECT id, amount FROM t WHERE region = ?1 AND status = ?2 "
            "ORDER BY amount DESC, id DESC LIMIT 20",
            "VALUES ('region-2', 'state-1'), ('region-7', 'state-2')"}},
      .scan = {"scan",
               "SELECT count(*), sum(account) FROM plain "
               "WHERE amount > ?1 AND account < ?2",
               "VALUES (8000, 100), (7000, 20), (9000, 1000)"},
      .range = {"range",
                "SELECT count(*), sum(account) FROM t WHERE amount BETWEEN ?1 "
                "AND ?2",
                "VALUES (100, 101.55), (1000, 1015.5), (5000, 5077.5)"},
      .number = "amount",
      .other = "account",
      .join_key = "token",
      .facet = "region",
      .all_parameters = "?, ?, ?, ?, ?, ?, ?, ?"};
}

// A query for about `count` scattered rows, other ones in each round.
std::string RandomRows(absl::string_view columns, int count) {
  return absl::StrFormat(
      "WITH RECURSIVE n(i, x) AS (SELECT 0, 12345 + $ROUND * 7919 UNION ALL "
      "SELECT i + 1, x * 48271 %% 2147483647 FROM n WHERE i < %d), "
      "picks(pick) AS (SELECT DISTINCT (SELECT min(id) FROM original WHERE id "
      "> "
      "x %% (SELECT max(id) FROM original)) FROM n) "
      "SELECT %s FROM picks CROSS JOIN original ON id = pick",
      count, columns);
}

void AddFilters(const Vocabulary& words, std::vector<Workload>& workloads) {
  const auto add = [&](const char* group, double target, Mode mode) {
    for (const Query& query : words.filters) {
      workloads.push_back({absl::StrCat(group, "/", query.name), target, mode,
                           query.sql, query.arguments});
    }
  };
  add("literal", 15, Mode::kLiterals);
  add("bound", 15, Mode::kBound);
  add("connection", 4, Mode::kConnection);
  add("process", 4, Mode::kProcess);
}

}  // namespace

std::vector<Workload> WorkloadsFor(const Dataset& dataset) {
  const Vocabulary words =
      dataset.name == "flights" ? FlightsVocabulary() : EventsVocabulary();
  const auto sql = [&](absl::string_view text) {
    return absl::Substitute(text, words.number, words.other, words.join_key,
                            words.all_parameters, dataset.unique, words.facet);
  };
  const Query& three_predicates = words.filters[1];
  const std::string remove = "DELETE FROM t WHERE id = ?1";
  const std::string update = sql("UPDATE t SET $1 = $1 + 1 WHERE id = ?1");

  std::vector<Workload> workloads;
  AddFilters(words, workloads);
  workloads.insert(
      workloads.end(),
      {{"scan", 10, Mode::kLiterals, words.scan.sql, words.scan.arguments},
       {"every_row", 1, Mode::kLiterals,
        sql("SELECT sum($0), sum($1) FROM plain")},
       {"group_unindexed", 5, Mode::kLiterals,
        sql("SELECT $5, count(*), sum($1) FROM plain GROUP BY $5")},
       {"range", 1, Mode::kBound, words.range.sql, words.range.arguments},
       {"first_100", 1, Mode::kBound,
        sql("SELECT id, $0, $1 FROM t ORDER BY $0, id LIMIT 100")},
       {"last_100", 1, Mode::kBound,
        sql("SELECT id, $0, $1 FROM t ORDER BY $0 DESC, id DESC LIMIT 100")},
       {"max", 1, Mode::kBound, sql("SELECT max($0) FROM t")},
       {"probe_rowid", 1.5, Mode::kBound,
        sql("SELECT $0, $1 FROM t WHERE id = ?1"), RandomRows("id", 100'000)}});
  if (!dataset.unique.empty()) {
    workloads.push_back({"probe_text", 1.2, Mode::kBound,
                         sql("SELECT $0, $1 FROM t WHERE $4 = ?1"),
                         RandomRows(dataset.unique, 100'000)});
  }
  workloads.insert(
      workloads.end(),
      {{"join_indexed", 1.2, Mode::kLiterals,
        sql("SELECT count(*), sum(t.$1) FROM sample s JOIN t ON t.$2 = s.$2")},
       {"join_unindexed", 2, Mode::kLiterals,
        sql("SELECT count(*), sum(p.$1) FROM sample s JOIN plain p ON p.$2 = "
            "s.$2")},
       {"prepare", 0.33, Mode::kPrepare, three_predicates.sql,
        three_predicates.arguments},
       {"insert", 1, Mode::kWrite, sql("INSERT INTO t VALUES ($3)"),
        RandomRows("original.*", 10'000), remove},
       {"update", 1, Mode::kWrite, update, RandomRows("id", 10'000)},
       {"delete", 1, Mode::kWrite, remove, RandomRows("id", 10'000)},
       {"commit_insert", 0.8, Mode::kCommitEach,
        sql("INSERT INTO t VALUES ($3)"), RandomRows("original.*", 2500),
        remove},
       {"commit_update", 0.8, Mode::kCommitEach, update,
        RandomRows("id", 2500)},
       {"load", 2, Mode::kLoad, "INSERT INTO t SELECT * FROM original"},
       {"create_index", 2, Mode::kCreateIndex}});
  return workloads;
}

double GroupTarget(absl::string_view group) {
  if (group == "process") return 10;
  return group == "connection" ? 30 : 40;
}

}  // namespace firecrest::bench

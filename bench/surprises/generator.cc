#include "bench/surprises/generator.h"

#include <algorithm>
#include <filesystem>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_replace.h"
#include "absl/strings/substitute.h"

namespace firecrest::bench {

test::Connection OpenVariedTables(Engine engine) {
  const std::filesystem::path file =
      DataFile(absl::StrCat("surprises-", NameOf(engine), ".db"));
  RemoveDatabase(file);
  test::Connection db = Connect(engine, file);
  const std::pair<absl::string_view, absl::string_view> tables[] = {
      {"big", "200000"}, {"middling", "7500"}, {"small", "10"}};
  for (const auto& [name, rows] : tables) {
    for (const Section& part : ReadSqlFile("surprises_schema")) {
      if (part.name == "indices" && name == "small") continue;
      for (std::string sql : part.statements) {
        absl::StrReplaceAll({{"$NAME", name}, {"$ROWS", rows}}, &sql);
        db.Query(part.name == "rows" ? sql : Ddl(engine, sql));
      }
    }
  }
  // A column remembers that it once held text that reads as a number.
  db.Query("INSERT INTO big(id, d) VALUES (0, '2020')");
  db.Query("DELETE FROM big WHERE id = 0; ANALYZE");
  return db;
}

Generator::Generator(test::Connection& db, uint64_t seed)
    : db_(db), random_(seed), kinds_(ReadSqlFile("surprises")) {}

std::pair<std::string, std::string> Generator::Bounds(
    const std::string& table, const std::string& column) {
  test::Rows& values = sorted_values_[table + "." + column];
  if (values.empty()) {
    values = db_.Query(absl::Substitute(
        "SELECT quote($0) FROM $1 WHERE $0 NOT NULL ORDER BY $0", column,
        table));
  }
  const size_t low = random_.Below(values.size());
  const size_t span = values.size() / random_.OneOf({3, 30, 300, 3000});
  return {values[low], values[std::min(low + span, values.size() - 1)]};
}

std::string Generator::Condition(const std::string& table,
                                 const std::string& column) {
  const auto [low, high] = Bounds(table, column);
  const bool is_text = low.front() == '\'';
  if (is_text && random_.Percent(25)) {
    return absl::Substitute(random_.OneOf({"t.$0 GLOB '$1*'", "t.$0 LIKE '$1%'",
                                           "t.$0 LIKE '%$1%'"}),
                            column, low.substr(1, low.size() * 2 / 3 - 1));
  }
  return absl::Substitute(
      random_.OneOf({"t.$0 = $1", "t.$0 = $1", "t.$0 = $1", "t.$0 IN ($1, $2)",
                     "t.$0 BETWEEN $1 AND $2", "t.$0 BETWEEN $1 AND $2",
                     "t.$0 > $1", "t.$0 < $1", "t.$0 <> $1", "t.$0 IS NULL",
                     "t.$0 IS NOT NULL"}),
      column, low, high);
}

Generated Generator::Next() {
  const Section& kind = random_.Pick(kinds_);
  const std::string table = random_.Percent(65) ? "big" : "middling";
  std::vector<std::string> columns;
  while (columns.size() < 3) {
    columns =
        random_.Several<std::string>({"id", "flag", "g", "k", "z", "rare", "r",
                                      "u", "w", "d", "hex", "s", "note"},
                                     3);
  }
  const auto [low, high] = Bounds(table, columns[0]);
  const bool bound = random_.Percent(50);
  std::string sql = absl::StrReplaceAll(
      random_.Pick(kind.statements),
      {{"$T", table + " t"},
       {"$A", columns[0]},
       {"$B", columns[1]},
       {"$C", columns[2]},
       {"$F", random_.OneOf({"flag", "g", "s", "u", "k"})},
       {"$N", random_.OneOf({"k", "z", "r", "w"})},
       {"$J", random_.OneOf({"id", "z", "rare", "w", "hex"})},
       {"$1", bound ? "?1" : low},
       {"$2", bound ? "?2" : high},
       {"$P", Condition(table, columns[0])},
       {"$Q", Condition(table, columns[1])},
       {"$R", Condition(table, columns[2])},
       {"$D", random_.OneOf({"ASC", "DESC"})},
       {"$L", random_.OneOf({"1", "10", "100", "1000"})}});
  return {kind.name, std::move(sql), absl::StrCat(low, ", ", high)};
}

}  // namespace firecrest::bench

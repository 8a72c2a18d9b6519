#include "bench/statements/warehouse.h"

#include <filesystem>
#include <fstream>
#include <iostream>
#include <stdexcept>
#include <vector>

#include "absl/flags/flag.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_split.h"
#include "bench/dataset.h"
#include "bench/statements/inserter.h"
#include "bench/statements/sql_file.h"
#include "bench/statements/star_generator.h"
#include "bench/timing.h"

ABSL_FLAG(double, star_scale, 1, "The star's facts, in units of six million");
ABSL_FLAG(std::string, tpch, "", "The folder of TPC-H's .tbl files");

namespace firecrest::bench {
namespace {

namespace fs = std::filesystem;
using test::Connection;
using test::Quote;

test::Rows TablesOf(Connection& db) {
  return db.Query(
      "SELECT name FROM sqlite_schema "
      "WHERE type = 'table' AND name NOT LIKE 'sqlite%'");
}

void ImportTpch(Connection& db, const std::string& table) {
  const fs::path path = fs::path(absl::GetFlag(FLAGS_tpch)) / (table + ".tbl");
  std::ifstream file(path);
  if (!file) throw std::runtime_error("cannot read " + path.string());
  Inserter rows(db, table);
  std::vector<Inserter::Cell> cells;
  for (std::string line; std::getline(file, line); cells.clear()) {
    for (const absl::string_view cell : absl::StrSplit(line, '|')) {
      cells.emplace_back(cell);
    }
    cells.pop_back();  // The last cell ends with a bar too.
    rows.Add(cells);
  }
}

void FillOrdinary(Connection& db, Data data) {
  db.Query("BEGIN");
  if (data == Data::kStar) {
    GenerateStar(db, absl::GetFlag(FLAGS_star_scale));
  } else {
    for (const std::string& table : TablesOf(db)) ImportTpch(db, table);
  }
  db.Query("COMMIT");
}

void CopyFromOrdinary(Connection& db, Data data) {
  Connection source = OpenSqlite(data, Engine::kOrdinary);
  db.Query("ATTACH " + Quote(sqlite3_db_filename(source.handle(), "main")) +
           " AS source");
  for (const std::string& table : TablesOf(source)) {
    db.Query(absl::StrFormat("INSERT INTO main.%1$s SELECT * FROM source.%1$s",
                             table));
  }
  db.Query("DETACH source");
}

void BuildSqlite(Data data, Engine engine, const fs::path& file) {
  if (IsMirrored(engine)) {
    const std::string ordinary = sqlite3_db_filename(
        OpenSqlite(data, Engine::kOrdinary).handle(), "main");
    BuildMirrors(engine, ordinary, file);
    return;
  }
  const std::string name = NameOf(data);
  const std::vector<Section> schema =
      ReadSqlFile(name.substr(0, name.find('-')) + "_schema");
  Connection db = Connect(engine, file);
  const auto create = [&](absl::string_view kind) {
    for (const std::string& sql : schema.front().statements) {
      if (absl::StartsWith(sql, kind)) db.Query(Ddl(engine, sql));
    }
  };
  create("CREATE TABLE");
  if (data == Data::kDocuments || data == Data::kDesk) {
    create("WITH");
  } else {
    (engine == Engine::kOrdinary ? FillOrdinary : CopyFromOrdinary)(db, data);
  }
  create("CREATE INDEX");
  db.Query("ANALYZE");
}

void Export(Connection& db, const std::string& table, const fs::path& path) {
  std::ofstream file(path);
  const test::Statement rows = db.Prepare("SELECT * FROM " + table);
  while (Step(rows.get())) file << test::FormatRow(rows.get()) << '\n';
  if (!file.flush()) throw std::runtime_error("cannot write " + path.string());
}

std::unique_ptr<DuckDb> AttachDuckDb(const fs::path& file,
                                     absl::string_view mode) {
  auto duckdb = std::make_unique<DuckDb>();
  duckdb->Run(
      absl::StrFormat("ATTACH %s AS data (%s)", Quote(file.string()), mode));
  duckdb->Run("USE data");
  duckdb->Run("SET integer_division = true");
  return duckdb;
}

// Only a table that has been written to a file is compressed, which makes it
// faster.
void BuildDuckDb(Data data, const fs::path& file) {
  Connection source = OpenSqlite(data, Engine::kOrdinary);
  const std::unique_ptr<DuckDb> duckdb = AttachDuckDb(file, "READ_WRITE");
  const fs::path text = DataFile(NameOf(data) + "-export.txt");
  for (const std::string& table : TablesOf(source)) {
    duckdb->Run(source.Value("SELECT sql FROM sqlite_schema WHERE name = " +
                             Quote(table)));
    Export(source, table, text);
    duckdb->Run(
        absl::StrFormat("COPY %s FROM %s (FORMAT csv, DELIMITER '|', HEADER "
                        "false, QUOTE '', NULLSTR 'NULL')",
                        table, Quote(text.string())));
  }
  fs::remove(text);
  duckdb->Run("CHECKPOINT");
}

// A build that is cut short leaves nothing that could be reused.
void BuildAside(const fs::path& file,
                absl::FunctionRef<void(const fs::path&)> build) {
  std::cerr << "Building " << file.string() << '\n';
  const fs::path partial = file.string() + ".partial";
  RemoveDatabase(partial);
  build(partial);
  RemoveDatabase(file);
  fs::rename(partial, file);
}

}  // namespace

std::string NameOf(Data data) {
  if (data == Data::kFlights) return "flights-x1";
  if (data == Data::kTpch) return "tpch-x0.5";
  if (data == Data::kDesk) return "desk-x1";
  if (data == Data::kDocuments) return "documents-x1";
  return absl::StrCat("star-x", absl::GetFlag(FLAGS_star_scale));
}

Connection OpenSqlite(Data data, Engine engine) {
  if (data == Data::kFlights) return Database(Flights(1), engine).Open();
  const fs::path file =
      DataFile(absl::StrCat(NameOf(data), "-", NameOf(engine), ".db"));
  if (!MayReuse(engine, file)) {
    BuildAside(file,
               [&](const fs::path& to) { BuildSqlite(data, engine, to); });
  }
  return Connect(engine, file);
}

std::unique_ptr<DuckDb> OpenDuckDb(Data data) {
  const fs::path file = DataFile(NameOf(data) + ".duckdb");
  if (!fs::exists(file)) {
    BuildAside(file, [&](const fs::path& to) { BuildDuckDb(data, to); });
  }
  return AttachDuckDb(file, "READ_ONLY");
}

}  // namespace firecrest::bench

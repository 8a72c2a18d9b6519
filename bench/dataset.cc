#include "bench/dataset.h"

#include <cmath>
#include <iostream>
#include <random>
#include <stdexcept>
#include <utility>

#include "absl/flags/flag.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"

ABSL_FLAG(std::string, flights, "", "The flights, as scripts/bench saves them");

namespace firecrest::bench {
namespace {

namespace fs = std::filesystem;
using test::Connection;
using test::Quote;

void CopyFlights(Connection& db, int scale) {
  constexpr int kHalfYear = 182 * 24 * 60 * 60;
  db.Query("ATTACH " + Quote(absl::GetFlag(FLAGS_flights)) + " AS bts");
  for (int copy = 0; copy < scale; ++copy) {
    db.Query(absl::StrFormat(
        "INSERT INTO original SELECT NULL, departed + %d, delay, distance, "
        "origin, destination FROM bts.flights",
        copy * kHalfYear));
  }
}

void GenerateEvents(Connection& db, int scale) {
  std::mt19937_64 random(1);
  const auto fraction = [&] { return std::ldexp(random() >> 11, -53); };
  // From 1 to n, each about as likely as its reciprocal.
  const auto skewed = [&](double n) {
    return static_cast<int>(std::pow(n + 1, fraction()));
  };
  const test::Statement owner =
      db.Prepare("INSERT INTO original VALUES (?, ?, ?, ?, ?, ?, ?, ?)");
  sqlite3_stmt* insert = owner.get();
  const auto bind_text = [&](int column, const std::string& text) {
    sqlite3_bind_text(insert, column, text.c_str(), -1, SQLITE_TRANSIENT);
  };
  db.Query("BEGIN");
  sqlite3_int64 id = 0;
  for (int row = 0; row < 1'000'000 * scale; ++row) {
    sqlite3_clear_bindings(insert);
    sqlite3_bind_int64(insert, 1, id += skewed(100));
    sqlite3_bind_int(insert, 2, skewed(100'000));
    const int city = skewed(2000);
    bind_text(3, absl::StrCat("region-", city % 20));
    bind_text(4, absl::StrCat("city-", city));
    bind_text(5,
              random() % 10 > 0 ? "done" : absl::StrCat("state-", skewed(8)));
    if (random() % 10 > 0) sqlite3_bind_double(insert, 6, skewed(1e6) / 100.0);
    bind_text(7, absl::StrFormat("%016x", random()));
    std::string note;
    for (int words = skewed(40) - 1; words > 0; --words) {
      absl::StrAppend(&note, "w", skewed(50'000), " ");
    }
    if (!note.empty()) bind_text(8, note);
    const test::Result result = test::Drain(insert);
    if (!result.ok()) throw std::runtime_error(result.error);
  }
  db.Query("COMMIT");
}

fs::path FileOf(const Dataset& dataset, absl::string_view suffix) {
  return DataFile(absl::StrCat(dataset.name, "-x", dataset.scale, "-", suffix));
}

void BuildSource(const Dataset& dataset) {
  const fs::path file = FileOf(dataset, "source.db");
  if (fs::exists(file)) return;
  std::cerr << "Preparing " << file.string() << '\n';
  const fs::path partial = FileOf(dataset, "partial.db");
  RemoveDatabase(partial);
  Connection db = Connection::Ordinary(partial);
  db.Query(absl::StrCat("CREATE TABLE original(", dataset.columns, ")"));
  (dataset.name == "flights" ? CopyFlights : GenerateEvents)(db, dataset.scale);
  fs::rename(partial, file);
}

}  // namespace

Dataset Flights(int scale) {
  return {.name = "flights",
          .columns =
              "id INTEGER PRIMARY KEY, departed INTEGER, delay INTEGER, "
              "distance INTEGER, origin TEXT, destination TEXT",
          .indexed = {"departed", "delay", "distance", "origin", "destination"},
          .scale = scale};
}

Dataset Events(int scale) {
  return {.name = "events",
          .columns =
              "id INTEGER PRIMARY KEY, account INTEGER, region TEXT, "
              "city TEXT, status TEXT, amount REAL, token TEXT, note TEXT",
          .indexed = {"account", "region", "city", "status", "amount", "token"},
          .unique = "token",
          .scale = scale};
}

Database::Database(Dataset dataset, Engine engine)
    : dataset_(std::move(dataset)), engine_(engine) {
  BuildSource(dataset_);
  if (!MayReuse(engine_, File("main"))) Build();
}

void Database::Build() const {
  std::cerr << "Building " << File("main").string() << '\n';
  RemoveDatabase(File("main"));
  RemoveDatabase(File("extra"));
  if (IsMirrored(engine_)) {
    BuildMirrors(engine_, Database(dataset_, Engine::kOrdinary).File("main"),
                 File("throwaway"));
  } else {
    Connection db = OpenEmpty();
    db.Query("PRAGMA extra.journal_mode = WAL");
    for (const char* table : {"t", "extra.plain", "extra.sample"}) {
      db.Query(CreateTable(table));
    }
    db.Query(R"(INSERT INTO t SELECT * FROM original;
                INSERT INTO plain SELECT * FROM original;
                INSERT INTO sample SELECT * FROM original WHERE id % 50 = 0)");
    db.Query(CreateIndices());
    db.Query("ANALYZE main; ANALYZE extra");
  }
  fs::rename(File("throwaway"), File("main"));
}

Connection Database::OpenCopy() const {
  RemoveThrowaway();
  fs::copy_file(File("main"), File("throwaway"));
  return OpenAt(File("throwaway"));
}

Connection Database::OpenEmpty() const {
  RemoveThrowaway();
  return OpenAt(File("throwaway"));
}

void Database::RemoveThrowaway() const { RemoveDatabase(File("throwaway")); }

Connection Database::OpenAt(const fs::path& main) const {
  Connection db = Connect(engine_, main);
  if (!IsMirrored(engine_))
    db.Query("ATTACH " + Quote(File("extra").string()) + " AS extra");
  db.Query("ATTACH " + Quote(FileOf(dataset_, "source.db").string()) +
           " AS source");
  if (engine_ == Engine::kOrdinary) {
    db.Query(absl::StrCat("PRAGMA extra.cache_size = -", CacheMib() * 1024));
  }
  return db;
}

std::string Database::CreateTable(absl::string_view name) const {
  return Ddl(engine_,
             absl::StrCat("CREATE TABLE ", name, "(", dataset_.columns, ")"));
}

std::string Database::CreateIndices() const {
  std::string sql;
  for (const std::string& column : dataset_.indexed) {
    absl::StrAppendFormat(&sql, "CREATE %1$s INDEX ix_%2$s ON t(%2$s);",
                          column == dataset_.unique ? "UNIQUE" : "", column);
  }
  return Ddl(engine_, sql);
}

fs::path Database::File(absl::string_view part) const {
  return FileOf(dataset_, absl::StrCat(NameOf(engine_), "-", part, ".db"));
}

}  // namespace firecrest::bench

#include "bench/engine.h"

#include <dlfcn.h>

#include <stdexcept>

#include "absl/flags/flag.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"

ABSL_FLAG(std::string, directory, "build/bench-data",
          "Where databases are kept");
ABSL_FLAG(bool, reuse, false, "Keep the last run's Firecrest databases too");
ABSL_FLAG(int, threads, 1, "The most threads that Firecrest uses");
ABSL_FLAG(int, cache_mib, 256, "The size of each side's cache");

namespace firecrest::bench {

namespace fs = std::filesystem;

const char* NameOf(Engine engine) {
  constexpr const char* kNames[] = {"ordinary", "firecrest", "mirror",
                                    "pending", "mirror"};
  return kNames[static_cast<int>(engine)];
}

int CacheMib() { return absl::GetFlag(FLAGS_cache_mib); }

fs::path DataFile(const std::string& name) {
  fs::path file = fs::path(absl::GetFlag(FLAGS_directory)) / name;
  fs::create_directories(file.parent_path());
  return file;
}

bool MayReuse(Engine engine, const fs::path& file) {
  return (engine == Engine::kOrdinary || absl::GetFlag(FLAGS_reuse)) &&
         fs::exists(file);
}

void RemoveDatabase(const fs::path& file) {
  for (const char* suffix : {"", "-wal", "-shm", "-journal", ".wal"}) {
    fs::remove(file.string() + suffix);
  }
}

test::Connection Connect(Engine engine, const fs::path& file) {
  test::Connection db =
      HasExtension(engine)
          ? test::Connection(file, engine == Engine::kPending
                                       ? SQLITE_OPEN_READONLY
                                       : test::Connection::kReadWrite)
          : test::Connection::Ordinary(file);
  db.Query("PRAGMA main.journal_mode = WAL; PRAGMA main.synchronous = NORMAL");
  if (engine != Engine::kFirecrest)
    db.Query(
        absl::StrFormat("PRAGMA main.cache_size = -%d", CacheMib() * 1024));
  if (HasExtension(engine))
    db.Query(
        absl::StrFormat("SELECT firecrest_config('cache_mib', %d), "
                        "firecrest_config('threads', %d)",
                        CacheMib(), absl::GetFlag(FLAGS_threads)));
  return db;
}

// To leave changes pending and yet have the same rows, it mirrors other values
// and then puts the right ones back.
void BuildMirrors(Engine engine, const fs::path& ordinary,
                  const fs::path& file) {
  RemoveDatabase(file);
  fs::copy_file(ordinary, file);
  test::Connection db = Connect(Engine::kMirror, file);
  const test::Rows tables = db.Query(
      "SELECT tbl FROM sqlite_stat1 GROUP BY tbl ORDER BY max(stat + 0) DESC");
  const auto shift = [&](int by) {
    if (engine != Engine::kPending) return;
    const std::string column = db.Value(
        absl::StrFormat("SELECT name FROM pragma_table_info('%s') WHERE type "
                        "LIKE 'INT%%' ORDER BY cid DESC LIMIT 1",
                        tables[0]));
    test::Connection::Ordinary(file).Query(
        absl::StrFormat("UPDATE %1$s SET %2$s = %2$s + %3$d WHERE rowid %% "
                        "((SELECT max(rowid) FROM %1$s) / 1000) = 0",
                        tables[0], column, by));
  };
  shift(1);
  for (const std::string& table : tables)
    db.Query("SELECT firecrest_mirror(" + test::Quote(table) + ")");
  shift(-1);
}

// Linking would tie the program to one build of the extension. SQLite makes the
// symbols of the one that it has loaded global.
test::Statement PrepareAtFrontDoor(test::Connection& db,
                                   const std::string& sql) {
  static const auto prepare = reinterpret_cast<decltype(&sqlite3_prepare_v2)>(
      dlsym(RTLD_DEFAULT, "firecrest_prepare"));
  if (prepare == nullptr) throw std::runtime_error("no firecrest_prepare");
  sqlite3_stmt* statement = nullptr;
  if (prepare(db.handle(), sql.c_str(), -1, &statement, nullptr) != SQLITE_OK)
    throw std::runtime_error(sqlite3_errmsg(db.handle()));
  return test::Statement(statement);
}

std::string Ddl(Engine engine, absl::string_view sql) {
  if (engine != Engine::kFirecrest) return std::string(sql);
  return absl::StrCat("SELECT firecrest_exec(", test::Quote(sql), ")");
}

}  // namespace firecrest::bench

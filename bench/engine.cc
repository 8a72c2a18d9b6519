#include "bench/engine.h"

#include "absl/flags/flag.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"

ABSL_FLAG(std::string, directory, "build/bench-data",
          "Where databases are kept");
ABSL_FLAG(bool, reuse, false, "Keep the last run's Firecrest databases too");
ABSL_FLAG(int, cache_mib, 256, "The size of each side's cache");

namespace firecrest::bench {

namespace fs = std::filesystem;

const char* NameOf(Engine engine) {
  return engine == Engine::kOrdinary ? "ordinary" : "firecrest";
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
  const bool ordinary = engine == Engine::kOrdinary;
  test::Connection db =
      ordinary ? test::Connection::Ordinary(file) : test::Connection(file);
  db.Query("PRAGMA main.journal_mode = WAL; PRAGMA main.synchronous = NORMAL");
  db.Query(
      ordinary
          ? absl::StrFormat("PRAGMA main.cache_size = -%d", CacheMib() * 1024)
          : absl::StrFormat("SELECT firecrest_config('cache_mib', %d)",
                            CacheMib()));
  return db;
}

std::string Ddl(Engine engine, absl::string_view sql) {
  if (engine == Engine::kOrdinary) return std::string(sql);
  return absl::StrCat("SELECT firecrest_exec(", test::Quote(sql), ")");
}

}  // namespace firecrest::bench

// The kinds of SQLite table that are compared, and their database files.

#ifndef FIRECREST_BENCH_ENGINE_H_
#define FIRECREST_BENCH_ENGINE_H_

#include <filesystem>
#include <string>

#include "absl/strings/string_view.h"
#include "tests/support/connection.h"

namespace firecrest::bench {

enum class Engine {
  kOrdinary,
  kFirecrest,
  // The rest are ordinary tables with mirrors.
  kMirror,
  kPending,  // The largest is behind by 1,000 rows, and the file is read-only.
  kUnaware,  // The extension is not loaded.
};

inline bool IsMirrored(Engine engine) { return engine >= Engine::kMirror; }
inline bool HasExtension(Engine engine) {
  return engine != Engine::kOrdinary && engine != Engine::kUnaware;
}

const char* NameOf(Engine engine);

// The size of each side's cache: SQLite's for ordinary tables, and Firecrest's
// own, over SQLite's default of 2 MB, for Firecrest tables.
int CacheMib();

// A path under --directory, whose folder exists.
std::filesystem::path DataFile(const std::string& name);

// Whether `file` is there and need not be built again. Firecrest's files depend
// on the code being measured, so they are kept only with --reuse.
bool MayReuse(Engine engine, const std::filesystem::path& file);

void RemoveDatabase(const std::filesystem::path& file);

// Opens `file` with the journal and the cache that all figures are taken with.
test::Connection Connect(Engine engine, const std::filesystem::path& file);

// Makes `file` a copy of `ordinary` with a mirror of each table.
void BuildMirrors(Engine engine, const std::filesystem::path& ordinary,
                  const std::filesystem::path& file);

// As Connection::Prepare, but by firecrest_prepare.
test::Statement PrepareAtFrontDoor(test::Connection& db,
                                   const std::string& sql);

// Wraps CREATE TABLE and CREATE INDEX statements for this engine.
std::string Ddl(Engine engine, absl::string_view sql);

}  // namespace firecrest::bench

#endif  // FIRECREST_BENCH_ENGINE_H_

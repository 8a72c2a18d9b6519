// The benchmarks' tables, and the database files that hold them.

#ifndef FIRECREST_BENCH_DATASET_H_
#define FIRECREST_BENCH_DATASET_H_

#include <cstdint>
#include <filesystem>
#include <string>
#include <vector>

#include "absl/strings/string_view.h"
#include "bench/engine.h"
#include "tests/support/connection.h"

namespace firecrest::bench {

// Its rows come from the ordinary table source.original, and fill three tables:
//   main.t        with an index ix_<column> on each of `indexed`
//   extra.plain   the same without indices
//   extra.sample  every fiftieth row, without indices
struct Dataset {
  std::string name;
  std::string columns;
  std::vector<std::string> indexed;
  std::string unique;  // The indexed column that is a key, if any.
  int scale = 1;       // A multiple of the usual number of rows.
};

// Three million US flights of 2001, from the Bureau of Transportation
// Statistics. Larger scales repeat them at later dates.
Dataset Flights(int scale);

// A million generated rows with what the flights lack: reals, NULLs, long and
// unique text, skew, correlated columns and sparse rowids.
Dataset Events(int scale);

// One engine's copy of a dataset.
class Database {
 public:
  // Builds the files, unless they are there and may be reused.
  Database(Dataset dataset, Engine engine);

  // Opens the database with `source` attached, and `extra` unless it is
  // mirrored.
  test::Connection Open() const { return OpenAt(File("main")); }

  // The same, with a throwaway file for `main`.
  test::Connection OpenCopy() const;
  test::Connection OpenEmpty() const;
  void RemoveThrowaway() const;

  std::string CreateTable(absl::string_view name) const;
  std::string CreateIndices() const;

  // The size of main.t with its indices.
  uintmax_t Bytes() const { return std::filesystem::file_size(File("main")); }

  std::filesystem::path File(absl::string_view part) const;
  const Dataset& dataset() const { return dataset_; }
  Engine engine() const { return engine_; }

 private:
  test::Connection OpenAt(const std::filesystem::path& main) const;
  void Build() const;

  Dataset dataset_;
  Engine engine_;
};

}  // namespace firecrest::bench

#endif  // FIRECREST_BENCH_DATASET_H_

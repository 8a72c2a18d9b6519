#include "bench/measure.h"

#include <malloc.h>

#include <algorithm>
#include <cstdio>
#include <cstdlib>
#include <fstream>
#include <memory>
#include <optional>
#include <sstream>
#include <stdexcept>
#include <vector>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "absl/strings/str_replace.h"
#include "bench/timing.h"

namespace firecrest::bench {
namespace {

// The input of one round, which is the same for both engines.
struct Round {
  std::vector<Arguments> arguments;
  std::vector<std::string> literal_sql;
};

Round MakeRound(const Workload& workload, const Database& database,
                int number) {
  test::Connection db = database.Open();
  Round round;
  round.arguments = QueryArguments(
      db, absl::StrReplaceAll(workload.arguments,
                              {{"$ROUND", absl::StrCat(number)}}));
  if (workload.mode <= Mode::kPrepare) {
    for (const Arguments& arguments : round.arguments) {
      round.literal_sql.push_back(WithLiterals(db, workload.sql, arguments));
    }
  }
  return round;
}

// The arguments travel in the environment, where they need no quoting.
Sample TimeInNewProcess(Engine engine, const std::string& file,
                        const std::string& sql) {
  setenv("PROGRAM", FIRECREST_FIRST_QUERY, 1);
  setenv("FILE", file.c_str(), 1);
  setenv("SQL", sql.c_str(), 1);
  setenv("LOAD", HasExtension(engine) ? "true" : "false", 1);
  const std::unique_ptr<std::FILE, int (*)(std::FILE*)> output(
      popen(R"("$PROGRAM" --file="$FILE" --sql="$SQL" --extension=$LOAD)", "r"),
      pclose);
  char line[80] = "";
  Sample sample;
  if (output == nullptr ||
      std::fgets(line, sizeof line, output.get()) == nullptr ||
      !(std::istringstream(line) >> sample.seconds >> sample.digest)) {
    throw std::runtime_error("a new process failed to run " + sql);
  }
  return sample;
}

// One engine's side of a workload.
class Side {
 public:
  Side(const Workload& workload, const Database& database)
      : workload_(workload),
        database_(database),
        db_(workload.mode == Mode::kWrite || workload.mode == Mode::kCommitEach
                ? database.OpenCopy()
                : database.Open()) {}

  ~Side() {
    db_.reset();
    database_.RemoveThrowaway();
  }

  Sample Run(const Round& round) {
    switch (workload_.mode) {
      case Mode::kLiterals:
      case Mode::kPrepare:
        return Time([&] { return RunLiterals(round); }, kShortestSample);
      case Mode::kConnection:
      case Mode::kProcess:
        return RunCold(round);
      case Mode::kBound:
        return RunBound(workload_.sql, round, kShortestSample);
      case Mode::kWrite:
      case Mode::kCommitEach:
        return RunWrites(round);
      case Mode::kLoad:
        return Fill(database_.CreateIndices(), workload_.sql);
      case Mode::kCreateIndex:
        return Fill("INSERT INTO t SELECT * FROM original",
                    database_.CreateIndices());
    }
    return {};
  }

  // A digest of what the rounds have written: the rows and each index's order.
  uint64_t Written() {
    if (workload_.mode < Mode::kWrite) return 0;
    uint64_t digest =
        Execute(db_->Prepare("SELECT * FROM t ORDER BY id").get());
    for (const std::string& column : database_.dataset().indexed) {
      digest += Execute(db_->Prepare(absl::StrCat("SELECT id FROM t ORDER BY ",
                                                  column, ", id"))
                            .get());
    }
    return digest;
  }

 private:
  uint64_t RunLiterals(const Round& round) {
    uint64_t digest = 0;
    for (const std::string& sql : round.literal_sql) {
      const test::Statement statement = db_->Prepare(sql);
      if (workload_.mode != Mode::kPrepare) digest += Execute(statement.get());
    }
    return digest;
  }

  Sample RunCold(const Round& round) {
    Sample total;
    for (const std::string& sql : round.literal_sql) {
      const Sample sample =
          (workload_.mode == Mode::kProcess ? TimeInNewProcess
                                            : TimeOnNewConnection)(
              database_.engine(), database_.File("main"), sql);
      total.seconds += sample.seconds;
      total.digest += sample.digest;
    }
    return total;
  }

  Sample RunEach(const std::string& sql, const Round& round, double at_least) {
    const test::Statement statement = db_->Prepare(sql);
    return Time(
        [&] {
          uint64_t digest = 0;
          for (const Arguments& arguments : round.arguments) {
            digest += Execute(statement.get(), arguments);
          }
          return digest;
        },
        at_least);
  }

  Sample RunBound(const std::string& sql, const Round& round, double at_least) {
    db_->Query("BEGIN");
    const Sample sample = RunEach(sql, round, at_least);
    db_->Query("COMMIT");
    return sample;
  }

  Sample RunWrites(const Round& round) {
    if (!workload_.before.empty()) RunBound(workload_.before, round, 0);
    if (workload_.mode == Mode::kCommitEach)
      return RunEach(workload_.sql, round, 0);
    return Time([&] { return RunBound(workload_.sql, round, 0).digest; });
  }

  Sample Fill(const std::string& untimed, const std::string& timed) {
    db_.reset();
    db_ = database_.OpenEmpty();
    db_->Query(database_.CreateTable("t"));
    db_->Query(untimed);
    return Time([&] {
      db_->Query(absl::StrCat("BEGIN;", timed, "; COMMIT"));
      return uint64_t{0};
    });
  }

  const Workload& workload_;
  const Database& database_;
  std::optional<test::Connection> db_;
};

double ProcessMib(absl::string_view field) {
  std::ifstream status("/proc/self/status");
  std::string word;
  while (status >> word && word != field) {
  }
  double kib = 0;
  status >> kib;
  return kib / 1024;
}

double PeakMib(const Workload& workload, const Database& database,
               const Round& round) {
  malloc_trim(0);
  std::ofstream("/proc/self/clear_refs") << "5";  // Forgets the peak so far.
  sqlite3_memory_highwater(/*resetFlag=*/1);
  const auto beyond_sqlite = [](absl::string_view field) {
    return ProcessMib(field) -
           static_cast<double>(sqlite3_memory_highwater(0)) / (1 << 20);
  };
  const double before = beyond_sqlite("VmRSS:");
  Side(workload, database).Run(round);
  return std::max(0.0, beyond_sqlite("VmHWM:") - before);
}

void ExpectEqual(const Workload& workload, uint64_t ordinary,
                 uint64_t firecrest) {
  if (ordinary != firecrest) {
    throw std::runtime_error(workload.name + ": Firecrest's result differs");
  }
}

Measurement TakeTurns(const Workload& workload, Side ordinary, Side firecrest,
                      const Database& database, int rounds) {
  // Filling a table takes long enough to need neither warming up nor many
  // rounds.
  const bool fills = workload.mode >= Mode::kLoad;
  std::vector<double> ordinary_seconds;
  std::vector<double> firecrest_seconds;
  for (int i = fills ? 1 : 0; i <= (fills ? (rounds + 4) / 5 : rounds); ++i) {
    const Round round = MakeRound(workload, database, i);
    const Sample theirs = ordinary.Run(round);
    const Sample ours = firecrest.Run(round);
    ExpectEqual(workload, theirs.digest, ours.digest);
    if (i == 0) continue;
    const auto statements = static_cast<double>(round.arguments.size());
    ordinary_seconds.push_back(theirs.seconds / statements);
    firecrest_seconds.push_back(ours.seconds / statements);
  }
  ExpectEqual(workload, ordinary.Written(), firecrest.Written());
  return {Median(ordinary_seconds), Median(firecrest_seconds)};
}

}  // namespace

Measurement Measure(const Workload& workload, const Database& ordinary,
                    const Database& firecrest, int rounds) {
  Measurement measurement =
      TakeTurns(workload, Side(workload, ordinary), Side(workload, firecrest),
                ordinary, rounds);
  const Round round = MakeRound(workload, ordinary, 0);
  measurement.peak_mib = PeakMib(workload, firecrest, round);
  if (workload.mode == Mode::kLiterals) {
    measurement.statements = absl::StrJoin(round.literal_sql, ";");
  }
  return measurement;
}

}  // namespace firecrest::bench

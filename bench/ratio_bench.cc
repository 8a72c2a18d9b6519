// Times Firecrest tables beside ordinary ones. Run it through scripts/bench.

#include <algorithm>
#include <fstream>
#include <map>
#include <stdexcept>
#include <string>
#include <vector>

#include "absl/flags/flag.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "bench/dataset.h"
#include "bench/main.h"
#include "bench/measure.h"
#include "bench/report.h"
#include "bench/timing.h"
#include "bench/workloads.h"

ABSL_FLAG(bool, growth, false, "Run the flights again with ten times the rows");

namespace firecrest::bench {
namespace {

constexpr double kSizeTarget = 2.5;
constexpr double kMemoryAllowance = 1.25;
constexpr int kGrowth = 10;
constexpr double kMostGrowthInTime = 13;

using Measurements = std::map<std::string, Measurement>;

std::vector<Workload> ChosenWorkloads(const Dataset& dataset) {
  std::vector<Workload> workloads = WorkloadsFor(dataset);
  std::erase_if(workloads, [&](const Workload& workload) {
    return !IsChosen(dataset.name + "/" + workload.name);
  });
  return workloads;
}

class Report {
 public:
  Report() : file_(ResultsPath("build/bench.tsv")) {
    file_ << "dataset\tscale\tworkload\tordinary\tfirecrest\ttarget\tsql\n";
  }

  Measurements Run(const Dataset& dataset) {
    const std::vector<Workload> workloads = ChosenWorkloads(dataset);
    if (workloads.empty()) return {};
    const Database ordinary(dataset, Engine::kOrdinary);
    const Database firecrest(dataset, Engine::kFirecrest);
    absl::PrintF("\n%-20s %11s %11s %9s %7s %9s\n",
                 absl::StrCat(dataset.name, " x", dataset.scale), "ordinary",
                 "Firecrest", "ratio", "target", "peak MiB");
    Measurements measurements;
    for (const Workload& workload : workloads) {
      const Measurement& m = measurements[workload.name] =
          Measure(workload, ordinary, firecrest, Rounds());
      Line(workload.name, Duration(m.ordinary_seconds),
           Duration(m.firecrest_seconds), m.ratio(), workload.target,
           absl::StrFormat("%.0f", m.peak_mib));
      Save(dataset, workload.name, m.ordinary_seconds, m.firecrest_seconds,
           workload.target, m.statements);
    }
    Means(measurements);
    Size(ordinary, firecrest);
    Memory(measurements, firecrest);
    return measurements;
  }

  // What its mirror costs a writer of the table.
  void RunMirrored(const Dataset& dataset) {
    struct Write {
      absl::string_view workload;
      Engine engine;
      double target;
    };
    constexpr Write kWrites[] = {{"commit_insert", Engine::kMirror, 0.7},
                                 {"commit_update", Engine::kMirror, 0.7},
                                 {"insert", Engine::kUnaware, 0.5},
                                 {"update", Engine::kUnaware, 0.5}};
    const std::vector<Workload> workloads = WorkloadsFor(dataset);
    for (const Write& write : kWrites) {
      const std::string name = absl::StrCat("mirror/", write.workload);
      if (!IsChosen(name)) continue;
      const Measurement m = Measure(
          *std::ranges::find(workloads, write.workload, &Workload::name),
          Database(dataset, Engine::kOrdinary), Database(dataset, write.engine),
          Rounds());
      Line(name, Duration(m.ordinary_seconds), Duration(m.firecrest_seconds),
           m.ratio(), write.target);
      Save(dataset, name, m.ordinary_seconds, m.firecrest_seconds,
           write.target);
    }
  }

  void Growth(const Measurements& small, const Measurements& large) {
    absl::PrintF("\n%-20s %11s %11s\n", "ten times the rows", "time grew",
                 "ratio kept");
    for (const auto& [name, after] : large) {
      const Measurement& before = small.at(name);
      const double growth = after.firecrest_seconds / before.firecrest_seconds;
      const double kept = after.ratio() / before.ratio();
      const bool linear =
          name == "load" || name == "scan" || name == "every_row";
      absl::PrintF("%-20s %10.1fx %10.0f%%%s\n", name, growth, kept * 100,
                   tally_.Verdict(kept >= 0.5 &&
                                  (!linear || growth <= kMostGrowthInTime)));
    }
  }

  void Finish() const {
    if (tally_.empty()) throw std::runtime_error("--only matches no workload");
    tally_.Print();
  }

 private:
  void Line(absl::string_view name, absl::string_view ordinary,
            absl::string_view firecrest, double ratio, double target,
            absl::string_view peak = "") {
    absl::PrintF("%-20s %11s %11s %8.2fx %6gx %9s%s\n", name, ordinary,
                 firecrest, ratio, target, peak,
                 tally_.Verdict(ratio >= target));
    std::fflush(stdout);
  }

  void Save(const Dataset& dataset, absl::string_view name, double ordinary,
            double firecrest, double target, absl::string_view sql = "") {
    file_ << absl::StrFormat("%s\t%d\t%s\t%g\t%g\t%g\t%s\n", dataset.name,
                             dataset.scale, name, ordinary, firecrest, target,
                             sql);
  }

  void Means(const Measurements& measurements) {
    std::map<std::string, std::vector<double>> groups;
    for (const auto& [name, measurement] : measurements) {
      if (const size_t slash = name.find('/'); slash != std::string::npos) {
        groups[name.substr(0, slash)].push_back(measurement.ratio());
      }
    }
    for (const auto& [group, ratios] : groups) {
      Line(group + " (mean)", "", "", GeometricMean(ratios),
           GroupTarget(group));
    }
  }

  void Size(const Database& ordinary, const Database& firecrest) {
    const double theirs = static_cast<double>(ordinary.Bytes()) / 1e6;
    const double ours = static_cast<double>(firecrest.Bytes()) / 1e6;
    Line("file_size", absl::StrFormat("%.1f MB", theirs),
         absl::StrFormat("%.1f MB", ours), theirs / ours, kSizeTarget);
    Save(ordinary.dataset(), "file_size", theirs, ours, kSizeTarget);
  }

  void Memory(const Measurements& measurements, const Database& firecrest) {
    double peak = 0;
    for (const auto& [name, m] : measurements)
      peak = std::max(peak, m.peak_mib);
    const double work_mib = std::stod(
        firecrest.Open().Value("SELECT firecrest_config('work_mib')"));
    const double allowed = (CacheMib() + work_mib) * kMemoryAllowance;
    absl::PrintF("peak memory %.0f MiB, of %.0f allowed%s\n", peak, allowed,
                 tally_.Verdict(peak <= allowed));
  }

  std::ofstream file_;
  Tally tally_;
};

}  // namespace

void RunBenchmark() {
  Report report;
  const Measurements flights = report.Run(Flights(1));
  report.RunMirrored(Flights(1));
  report.Run(Events(1));
  if (absl::GetFlag(FLAGS_growth)) {
    report.Growth(flights, report.Run(Flights(kGrowth)));
  }
  report.Finish();
}

}  // namespace firecrest::bench

// Keeps one report for all that a program and its children run.

#ifndef FIRECREST_CLIENTS_LAUNCHER_REPORT_H_
#define FIRECREST_CLIENTS_LAUNCHER_REPORT_H_

#include <filesystem>
#include <string>

namespace firecrest::launcher {

class Report {
 public:
  // Sets the environment for the program. An empty `file` leaves any that
  // $FIRECREST_REPORT names. If there can be no report, it only warns.
  Report(const std::filesystem::path& library, std::string file);

  // Writes the file for the last time.
  void End() const;

 private:
  void (*end_)() = nullptr;
};

}  // namespace firecrest::launcher

#endif  // FIRECREST_CLIENTS_LAUNCHER_REPORT_H_

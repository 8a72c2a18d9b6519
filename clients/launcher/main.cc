// The launcher: firecrest [OPTION]... PROGRAM [ARG]...

#include <sys/auxv.h>
#include <sys/wait.h>
#include <unistd.h>

#include <cstdio>
#include <cstdlib>
#include <filesystem>
#include <string>
#include <string_view>
#include <system_error>

#include "clients/launcher/child.h"
#include "clients/launcher/marker.h"
#include "clients/launcher/report.h"

namespace firecrest::launcher {
namespace {

namespace fs = std::filesystem;

constexpr char kPreload[] = "firecrest_preload.so";
constexpr char kUsage[] =
    R"usage(usage: firecrest [--report FILE [--values]] [--] PROGRAM [ARG]...
       firecrest --help | --version

Runs PROGRAM, unchanged, with Firecrest on each SQLite connection that it or its
children open. Their statements read a table's mirror where that is cheaper, and
may have PLAN clauses. PROGRAM must use SQLite as a shared library.

  --report FILE  write the costliest statements, their plans and advice to FILE:
                 a page for .html, data for .json, otherwise text
  --values       show the statements' values in the report

  firecrest --report report.html python3 manage.py runserver
  firecrest sqlite3 flights.db "SELECT firecrest_mirror('flights')"
  firecrest datasette flights.db
)usage";

[[noreturn]] void Fail(const std::string& message) {
  std::fprintf(stderr, "firecrest: %s\n", message.c_str());
  std::exit(kOwnFailure);
}

// The libraries are above bin/ in a build folder or a wheel, and in the library
// folder of an installed tree.
fs::path LibraryFolder() {
  std::error_code error;
  // Unlike /proc/self/exe, this is there in a chroot too.
  const auto* const self = reinterpret_cast<const char*>(getauxval(AT_EXECFN));
  const fs::path bin = fs::canonical(self, error).parent_path();
  if (error) Fail("cannot find its own folder: " + error.message());
  const auto has_both = [&error](const fs::path& folder) {
    return fs::exists(folder / kPreload, error) &&
           fs::exists(folder / "firecrest.so", error);
  };
  if (has_both(bin.parent_path())) return bin.parent_path();
  fs::path installed = (bin / FIRECREST_BIN_TO_LIB).lexically_normal();
  if (!has_both(installed)) {
    Fail(std::string("firecrest.so and ") + kPreload + " belong in " +
         installed.string() + "; install Firecrest again");
  }
  return installed;
}

void Prepend(const char* variable, std::string item) {
  const char* const rest = std::getenv(variable);
  if (rest != nullptr && *rest != '\0') item.append(":").append(rest);
  setenv(variable, item.c_str(), /*replace=*/1);
}

// LD_PRELOAD is split at spaces and colons, LD_LIBRARY_PATH at colons and
// semicolons.
void Preload(const fs::path& folder) {
  const std::string& name = folder.native();
  if (name.find_first_of(" :") == std::string::npos) {
    Prepend("LD_PRELOAD", folder / kPreload);
  } else if (name.find_first_of(":;") == std::string::npos) {
    Prepend("LD_LIBRARY_PATH", name);
    Prepend("LD_PRELOAD", kPreload);
  } else {
    Fail("no library can be preloaded from '" + name +
         "'; install Firecrest in a folder without ':' or ';'");
  }
}

// Empty if there is nowhere to make it. Under another launcher, the marker is
// that one's.
std::string MakeMarker() {
  if (std::getenv(kMarkerVariable) != nullptr) return "";
  std::error_code error;
  std::string marker =
      fs::absolute(fs::temp_directory_path(error) / "firecrest-XXXXXX", error);
  if (error || mkdtemp(marker.data()) == nullptr) return "";
  setenv(kMarkerVariable, marker.c_str(), /*replace=*/1);
  return marker;
}

bool HasRun(int status) {
  return !WIFEXITED(status) || WEXITSTATUS(status) < kOwnFailure ||
         WEXITSTATUS(status) > kNotFound;
}

[[noreturn]] void Launch(char** arguments, const std::string& report_file) {
  const fs::path folder = LibraryFolder();
  Preload(folder);
  setenv("FIRECREST_PROGRESS_BAR", "1", /*replace=*/0);
  const Report report(folder / "firecrest.so", report_file);
  const std::string marker = MakeMarker();
  const int status = RunChild(arguments);
  report.End();
  if (rmdir(marker.c_str()) == 0 && HasRun(status)) {
    std::fprintf(stderr,
                 "firecrest: warning: '%s' opened no database through "
                 "Firecrest. If it has SQLite linked in, have it load the "
                 "extension instead.\n",
                 arguments[0]);
  }
  EndLike(status);
}

std::string ReportFile(std::string_view name) {
  if (name.empty() || name[0] == '-')
    Fail("--report needs the name of a file; try --help");
  return std::string(name);
}

int Main(char** arguments) {
  constexpr std::string_view kReportIs = "--report=";
  std::string report_file;
  while (*arguments != nullptr && **arguments == '-') {
    const std::string_view option = *arguments++;
    if (option == "--") break;
    if (option == "--help" || option == "-h")
      return std::fputs(kUsage, stdout) < 0;
    if (option == "--version")
      return std::puts("firecrest " FIRECREST_VERSION) < 0;
    if (option == "--values") {
      setenv("FIRECREST_REPORT_VALUES", "1", /*replace=*/1);
    } else if (option == "--report") {
      report_file = ReportFile(*arguments != nullptr ? *arguments++ : "");
    } else if (option.starts_with(kReportIs)) {
      report_file = ReportFile(option.substr(kReportIs.size()));
    } else {
      Fail("unknown option '" + std::string(option) + "'; try --help");
    }
  }
  if (*arguments != nullptr) Launch(arguments, report_file);
  std::fputs(kUsage, stderr);
  return kOwnFailure;
}

}  // namespace
}  // namespace firecrest::launcher

int main(int /*count*/, char** arguments) {
  return firecrest::launcher::Main(arguments + 1);
}

#include "clients/launcher/report.h"

#include <dlfcn.h>

#include <cstdio>
#include <cstdlib>
#include <system_error>

#include "ext/firecrest.h"

namespace firecrest::launcher {

Report::Report(const std::filesystem::path& library, std::string file) {
  constexpr char kVariable[] = "FIRECREST_REPORT";
  const char* const inherited = std::getenv(kVariable);
  if (file.empty() && inherited != nullptr) file = inherited;
  if (file.empty()) return;
  // The program may change its directory.
  std::error_code ignored;
  setenv(kVariable, std::filesystem::absolute(file, ignored).c_str(),
         /*replace=*/1);
  void* const handle = dlopen(library.c_str(), RTLD_NOW);
  const auto begin = reinterpret_cast<decltype(&firecrest_begin_report)>(
      handle != nullptr ? dlsym(handle, "firecrest_begin_report") : nullptr);
  if (begin == nullptr)
    std::fprintf(stderr, "firecrest: warning: there is no report: %s\n",
                 dlerror());
  if (begin != nullptr && begin() != 0) {
    end_ = reinterpret_cast<decltype(&firecrest_end_report)>(
        dlsym(handle, "firecrest_end_report"));
  } else {
    unsetenv(kVariable);
  }
}

void Report::End() const {
  if (end_ != nullptr) end_();
}

}  // namespace firecrest::launcher

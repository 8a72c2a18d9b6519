#ifndef FIRECREST_TESTS_SUPPORT_TEMP_DIRECTORY_H_
#define FIRECREST_TESTS_SUPPORT_TEMP_DIRECTORY_H_

#include <string>

#include "absl/strings/string_view.h"

namespace firecrest::test {

// A new, empty directory that is removed with all it holds.
class TempDirectory {
 public:
  TempDirectory();
  ~TempDirectory();
  TempDirectory(const TempDirectory&) = delete;
  TempDirectory& operator=(const TempDirectory&) = delete;

  const std::string& path() const { return path_; }
  std::string File(absl::string_view name) const;

 private:
  std::string path_;
};

}  // namespace firecrest::test

#endif  // FIRECREST_TESTS_SUPPORT_TEMP_DIRECTORY_H_

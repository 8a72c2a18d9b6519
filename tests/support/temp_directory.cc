#include "tests/support/temp_directory.h"

#include <filesystem>
#include <random>
#include <system_error>

#include "absl/strings/str_cat.h"

namespace firecrest::test {

TempDirectory::TempDirectory() {
  std::random_device random;
  do {
    path_ = (std::filesystem::temp_directory_path() /
             absl::StrCat("firecrest-", random()))
                .generic_string();
  } while (!std::filesystem::create_directory(path_));
}

TempDirectory::~TempDirectory() {
  std::error_code ignored;
  std::filesystem::remove_all(path_, ignored);
}

std::string TempDirectory::File(absl::string_view name) const {
  return absl::StrCat(path_, "/", name);
}

}  // namespace firecrest::test

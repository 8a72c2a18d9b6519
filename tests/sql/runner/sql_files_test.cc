// Turns the SQL files and the manual's examples into tests.

#include <filesystem>
#include <fstream>
#include <set>
#include <sstream>
#include <string>
#include <utility>

#include "gtest/gtest.h"
#include "tests/support/player.h"
#include "tests/support/script.h"

namespace firecrest::test {
namespace {

namespace fs = std::filesystem;

class ScriptTest : public testing::Test {
 public:
  ScriptTest(fs::path file, Script script)
      : file_(std::move(file)), script_(std::move(script)) {}

  void TestBody() override {
    PlayWith(Cache::kDefault, "");
    if (!HasFailure()) PlayWith(Cache::kNone, "With no cache: ");
  }

 private:
  void PlayWith(Cache cache, const char* label) {
    for (const Fault& fault : Play(script_, cache).faults) {
      ADD_FAILURE_AT(file_.string().c_str(), fault.line)
          << label << fault.message;
    }
  }

  fs::path file_;
  Script script_;
};

void RegisterFile(const fs::path& file, const fs::path& base) {
  std::ostringstream text;
  text << std::ifstream(file).rdbuf();
  const fs::path suite = file.lexically_relative(base).replace_extension();
  for (const Script& script : ParseScripts(
           file.extension() == ".md" ? SqlExamples(text.str()) : text.str())) {
    testing::RegisterTest(suite.generic_string().c_str(), script.name.c_str(),
                          nullptr, nullptr, file.string().c_str(), 1,
                          [=] { return new ScriptTest(file, script); });
  }
}

void RegisterFolder(const fs::path& folder, const char* extension,
                    const fs::path& base) {
  if (!fs::exists(folder)) return;
  for (const fs::path& file :
       std::set<fs::path>(fs::recursive_directory_iterator(folder), {})) {
    if (file.extension() == extension) RegisterFile(file, base);
  }
}

[[maybe_unused]] const bool kRegistered = [] {
  const fs::path root = FIRECREST_SOURCE_DIR;
  RegisterFolder(root / "tests/sql", ".sql", root / "tests/sql");
  RegisterFolder(root / "docs", ".md", root);
  RegisterFile(root / "README.md", root);
  return true;
}();

}  // namespace
}  // namespace firecrest::test

// An input is a page of the sample: one byte to say which, then a payload. It
// gets a valid checksum, and the table is checked, read and written.

#include <cstdint>

#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "tests/fixtures/sample.h"
#include "tests/fuzz/sandbox.h"
#include "tests/fuzz/targets.h"

namespace firecrest::test {
namespace {

const std::vector<Page>& SoundPages() {
  static const std::vector<Page> pages = [] {
    Connection db = OpenCopy(SampleFile());
    return ReadPages(db);
  }();
  return pages;
}

bool RunPage(absl::string_view input) {
  if (input.empty()) return false;
  const Page& page =
      SoundPages()[static_cast<uint8_t>(input[0]) % SoundPages().size()];
  Connection db = OpenCopy(SampleFile());
  WritePage(db, Page::Sealed(page.id, page.kind(), input.substr(1)));
  Sandbox sandbox(std::move(db));

  const std::string verdict = sandbox.Check();
  // Whoever else reads such a page fails in the same place.
  if (absl::StrContains(verdict, absl::StrCat(page.id, " is malformed"))) {
    return false;
  }
  const auto run = [&](absl::string_view sql) {
    const Result result = sandbox.Try(sql);
    Require(verdict != "ok" || result.code != SQLITE_CORRUPT_VTAB,
            absl::StrCat("the check finds \"", result.error, "\""));
  };
  for (const std::string& query : SampleQueries()) run(query);
  run("SELECT * FROM firecrest_indices");
  for (const std::string& write : SampleWrites()) run(write);
  run("SELECT firecrest_exec('ALTER INDEX ix_name ACTIVE')");
  const std::string after = sandbox.Check();
  Require(verdict != "ok" || after == "ok",
          absl::StrCat("writes keep a sound table sound, but: ", after));
  return true;
}

}  // namespace

FuzzTarget PageTarget() {
  FuzzTarget target{.name = "page", .run = RunPage, .is_sql = false};
  for (const Page& page : SoundPages()) {
    const std::string selector(1, static_cast<char>(target.seeds.size()));
    target.seeds.push_back(absl::StrCat(selector, page.payload()));
  }
  return target;
}

}  // namespace firecrest::test

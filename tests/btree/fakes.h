// Storage in memory, and random values, for testing btree/ without SQLite.

#ifndef FIRECREST_TESTS_BTREE_FAKES_H_
#define FIRECREST_TESTS_BTREE_FAKES_H_

#include <map>
#include <string>
#include <vector>

#include "btree/page/page_store.h"
#include "btree/value.h"
#include "btree/workspace.h"
#include "gtest/gtest.h"
#include "tests/support/random.h"

#define ASSERT_OK(status) ASSERT_EQ(status, absl::OkStatus())

namespace firecrest::btree {

// To roll it back, assign it an earlier copy.
struct MemoryStore : PageStore {
  absl::Status Read(PageId id, std::string& image) override;
  absl::Status Write(PageId id, absl::string_view image) override;
  absl::Status Erase(PageId id) override;
  absl::StatusOr<std::vector<PageId>> List() override;

  std::map<PageId, std::string> pages;
  int calls_until_failure = -1;  // Only that one call fails; none if negative.
};

// Its temporary files are strings.
Workspace MemoryWorkspace(size_t bytes);

// Of any type, and often near where encodings or collations have an edge.
OwnedValue AwkwardValue(test::Random& random);

}  // namespace firecrest::btree

#endif  // FIRECREST_TESTS_BTREE_FAKES_H_

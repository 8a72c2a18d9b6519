#include "tests/btree/fakes.h"

#include <cmath>
#include <cstdint>
#include <memory>

namespace firecrest::btree {
namespace {

class MemoryFile : public TempFile {
 public:
  absl::Status Append(absl::string_view bytes) override {
    content_.append(bytes.data(), bytes.size());
    return absl::OkStatus();
  }
  absl::Status Read(uint64_t offset, size_t size, char* out) override {
    EXPECT_EQ(content_.copy(out, size, offset), size);
    return absl::OkStatus();
  }

 private:
  std::string content_;
};

int64_t AwkwardInteger(test::Random& random) {
  const uint64_t near_power =
      (uint64_t{1} << random.Below(64)) + random.Between(-1, 1);
  return static_cast<int64_t>(random.OneOf(
      {near_power, -near_power, random.Bits(), random.Bits() % 5}));
}

}  // namespace

absl::Status MemoryStore::Read(PageId id, std::string& image) {
  if (calls_until_failure-- == 0) return absl::InternalError("injected");
  if (!pages.contains(id)) return absl::NotFoundError("no such page");
  image = pages[id];
  return absl::OkStatus();
}

absl::Status MemoryStore::Write(PageId id, absl::string_view image) {
  if (calls_until_failure-- == 0) return absl::InternalError("injected");
  pages[id] = std::string(image);
  return absl::OkStatus();
}

absl::Status MemoryStore::Erase(PageId id) {
  if (calls_until_failure-- == 0) return absl::InternalError("injected");
  pages.erase(id);
  return absl::OkStatus();
}

absl::StatusOr<std::vector<PageId>> MemoryStore::List() {
  std::vector<PageId> ids;
  for (const auto& [id, image] : pages) ids.push_back(id);
  return ids;
}

Workspace MemoryWorkspace(size_t bytes) {
  return {.bytes = bytes,
          .open_temp_file = []() -> absl::StatusOr<std::unique_ptr<TempFile>> {
            return std::make_unique<MemoryFile>();
          }};
}

OwnedValue AwkwardValue(test::Random& random) {
  const int64_t integer = AwkwardInteger(random);
  const auto real = static_cast<double>(integer);
  std::string bytes;
  for (int i = random.Below(4); i > 0; --i) {
    bytes += random.OneOf<std::string>(
        {"a", "A", "b", "_", " ", {'\0'}, "\1", "\2", "é", "Ā", "ｚ", "😀"});
  }
  const std::string blob = bytes + random.OneOf({"", "\xff", "\xfe"});
  return OwnedValue(random.OneOf(
      {Value(), Value::Integer(integer), Value::Integer(integer),
       Value::Real(real),
       Value::Real(
           random.OneOf({real + 0.5, real / 100, real * 1e280, -0.0, 5e-324,
                         std::nextafter(real, 0.0), HUGE_VAL, -HUGE_VAL})),
       Value::Text(bytes), Value::Text(bytes), Value::Blob(blob)}));
}

}  // namespace firecrest::btree

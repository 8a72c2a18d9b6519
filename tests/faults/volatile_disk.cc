#include "tests/faults/volatile_disk.h"

#include <algorithm>
#include <filesystem>
#include <fstream>
#include <memory>

namespace firecrest::test {

VolatileDisk::VolatileDisk(std::function<void()> before_change)
    : before_change_(std::move(before_change)),
      real_(sqlite3_vfs_find("unix")),
      vfs_(*real_) {
  current_ = this;
  vfs_.zName = kName;
  vfs_.xOpen = Open;
  vfs_.xDelete = Delete;
  sqlite3_vfs_register(&vfs_, /*makeDflt=*/0);
}

VolatileDisk::~VolatileDisk() {
  sqlite3_vfs_unregister(&vfs_);
  current_ = nullptr;
}

void VolatileDisk::Apply(const Change& change, std::string& bytes) {
  if (change.bytes.empty()) return bytes.resize(change.offset);
  bytes.resize(std::max(bytes.size(), change.offset + change.bytes.size()));
  std::ranges::copy(change.bytes, &bytes[change.offset]);
}

void VolatileDisk::WriteRemains(Random& random,
                                const std::string& directory) const {
  for (const auto& [path, content] : files_) {
    if (content.deleted && random.Percent(50)) continue;
    const int share_kept = random.OneOf({0, 50, 95, 100});
    std::multimap<uint64_t, const Change*> kept;
    for (const Change& change : content.unsynced) {
      if (random.Percent(share_kept)) kept.emplace(random.Bits(), &change);
    }
    std::string bytes = content.durable;
    for (const auto& [turn, change] : kept) Apply(*change, bytes);
    std::ofstream(directory / std::filesystem::path(path).filename(),
                  std::ios::binary)
        << bytes;
  }
}

const VolatileDisk::Methods& VolatileDisk::MethodsOf(sqlite3_file* file) {
  return *static_cast<const Methods*>(file->pMethods);
}

VolatileDisk::Content& VolatileDisk::Changing(sqlite3_file* file) {
  current_->before_change_();
  return current_->files_.at(MethodsOf(file).path);
}

int VolatileDisk::Open(sqlite3_vfs* /*vfs*/, const char* path,
                       sqlite3_file* file, int flags, int* granted) {
  sqlite3_vfs* real = current_->real_;
  const int code = real->xOpen(real, path, file, flags, granted);
  if (code != SQLITE_OK || path == nullptr) return code;
  Content& content = current_->files_[path];
  if (content.deleted) content = {};
  auto methods =
      std::make_unique<Methods>(Methods{*file->pMethods, file->pMethods, path});
  methods->xClose = Close;
  methods->xWrite = Write;
  methods->xTruncate = Truncate;
  methods->xSync = Sync;
  file->pMethods = methods.release();
  return SQLITE_OK;
}

int VolatileDisk::Delete(sqlite3_vfs* /*vfs*/, const char* path, int sync) {
  current_->before_change_();
  auto& files = current_->files_;
  if (sync != 0) {
    files.erase(path);
  } else if (files.contains(path)) {
    files[path].deleted = true;
  }
  return current_->real_->xDelete(current_->real_, path, /*syncDir=*/0);
}

int VolatileDisk::Close(sqlite3_file* file) {
  const std::unique_ptr<const Methods> methods(&MethodsOf(file));
  return methods->real->xClose(file);
}

int VolatileDisk::Write(sqlite3_file* file, const void* bytes, int size,
                        sqlite3_int64 offset) {
  constexpr size_t kSector = 512;
  Content& content = Changing(file);
  std::string_view rest(static_cast<const char*>(bytes), size);
  for (size_t at = offset; !rest.empty();) {
    const std::string_view part = rest.substr(0, kSector - at % kSector);
    content.unsynced.push_back({at, std::string(part)});
    rest.remove_prefix(part.size());
    at += part.size();
  }
  return MethodsOf(file).real->xWrite(file, bytes, size, offset);
}

int VolatileDisk::Truncate(sqlite3_file* file, sqlite3_int64 size) {
  Changing(file).unsynced.push_back({static_cast<size_t>(size), ""});
  return MethodsOf(file).real->xTruncate(file, size);
}

int VolatileDisk::Sync(sqlite3_file* file, int /*flags*/) {
  Content& content = Changing(file);
  for (const Change& change : content.unsynced) Apply(change, content.durable);
  content.unsynced.clear();
  return SQLITE_OK;
}

}  // namespace firecrest::test

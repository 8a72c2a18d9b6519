#include "ext/host/workspace.h"

#include <algorithm>
#include <cstddef>
#include <deque>
#include <vector>

#include "btree/status.h"
#include "ext/host/database.h"
#include "ext/host/errors.h"

namespace firecrest::ext {
namespace {

// A VFS is written for pages, and may not take more than the largest at once.
constexpr size_t kMaxTransfer = 64 << 10;

absl::Status Checked(int code) {
  return code == SQLITE_OK ? absl::OkStatus()
                           : HostError(code, sqlite3_errstr(code));
}

class VfsTempFile final : public btree::TempFile {
 public:
  explicit VfsTempFile(sqlite3_vfs* vfs)
      : vfs_(vfs), storage_(vfs->szOsFile / sizeof(std::max_align_t) + 1) {}
  VfsTempFile(const VfsTempFile&) = delete;
  VfsTempFile& operator=(const VfsTempFile&) = delete;

  ~VfsTempFile() override {
    if (file()->pMethods != nullptr) file()->pMethods->xClose(file());
  }

  absl::Status Open() {
    constexpr int kFlags = SQLITE_OPEN_TEMP_JOURNAL | SQLITE_OPEN_READWRITE |
                           SQLITE_OPEN_CREATE | SQLITE_OPEN_EXCLUSIVE |
                           SQLITE_OPEN_DELETEONCLOSE;
    int granted = 0;
    return Checked(vfs_->xOpen(vfs_, nullptr, file(), kFlags, &granted));
  }

  absl::Status Append(absl::string_view bytes) override {
    while (!bytes.empty()) {
      const size_t size = std::min(bytes.size(), kMaxTransfer);
      FC_RETURN_IF_ERROR(Checked(
          file()->pMethods->xWrite(file(), bytes.data(), static_cast<int>(size),
                                   static_cast<sqlite3_int64>(size_))));
      bytes.remove_prefix(size);
      size_ += size;
    }
    return absl::OkStatus();
  }

  absl::Status Read(uint64_t offset, size_t size, char* out) override {
    for (size_t done = 0; done < size; done += kMaxTransfer) {
      FC_RETURN_IF_ERROR(Checked(file()->pMethods->xRead(
          file(), out + done,
          static_cast<int>(std::min(size - done, kMaxTransfer)),
          static_cast<sqlite3_int64>(offset + done))));
    }
    return absl::OkStatus();
  }

 private:
  sqlite3_file* file() {
    return reinterpret_cast<sqlite3_file*>(storage_.data());
  }

  sqlite3_vfs* vfs_;
  std::vector<std::max_align_t> storage_;
  uint64_t size_ = 0;
};

class MemoryTempFile final : public btree::TempFile {
 public:
  absl::Status Append(absl::string_view bytes) override {
    bytes_.insert(bytes_.end(), bytes.begin(), bytes.end());
    return absl::OkStatus();
  }

  absl::Status Read(uint64_t offset, size_t size, char* out) override {
    const auto first = bytes_.begin() + static_cast<ptrdiff_t>(offset);
    std::copy(first, first + static_cast<ptrdiff_t>(size), out);
    return absl::OkStatus();
  }

 private:
  std::deque<char> bytes_;  // It grows without a second copy.
};

// As SQLite decides for its own temporary files: by the pragma, unless its
// build overrules that.
absl::StatusOr<bool> KeepsTempFilesInMemory(sqlite3* db) {
  const auto built_with = [](const char* option) {
    return sqlite3_compileoption_used != nullptr &&
           sqlite3_compileoption_used(option) != 0;
  };
  if (built_with("TEMP_STORE=0")) return false;
  if (built_with("TEMP_STORE=3")) return true;
  const auto pragma = QueryTexts(db, "PRAGMA temp_store");
  if (IsFatal(pragma.status())) return pragma.status();
  const bool is_set = pragma.ok() && !pragma->empty() && pragma->front() != "0";
  return is_set ? pragma->front() == "2" : built_with("TEMP_STORE=2");
}

absl::StatusOr<std::unique_ptr<btree::TempFile>> OpenTempFile(sqlite3* db) {
  FC_ASSIGN_OR_RETURN(const bool in_memory, KeepsTempFilesInMemory(db));
  if (in_memory) return std::make_unique<MemoryTempFile>();
  sqlite3_vfs* vfs = nullptr;
  sqlite3_file_control(db, "main", SQLITE_FCNTL_VFS_POINTER, &vfs);
  // Spilling to memory would defeat the purpose.
  if (vfs == nullptr || IsImage(db, "main")) {
    vfs = sqlite3_vfs_find(nullptr);
  }
  auto file = std::make_unique<VfsTempFile>(vfs);
  FC_RETURN_IF_ERROR(file->Open());
  return file;
}

}  // namespace

btree::Workspace MakeWorkspace(sqlite3* db, Pacer& pacer) {
  btree::Workspace workspace;
  workspace.open_temp_file = [db] { return OpenTempFile(db); };
  workspace.check_interrupt = [&pacer] { return pacer.Step(); };
  return workspace;
}

}  // namespace firecrest::ext

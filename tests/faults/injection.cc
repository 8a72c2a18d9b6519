#include "tests/faults/injection.h"

#include <sqlite3.h>

#include <atomic>
#include <cstdlib>
#include <mutex>
#include <new>

namespace firecrest::test {
namespace {

std::mutex fuse_mutex;
std::atomic<Fuse*> lit = nullptr;
std::atomic<int64_t> held = 0;

sqlite3_mem_methods real_memory;

void InstallAllocator() {
  sqlite3_config(SQLITE_CONFIG_GETMALLOC, &real_memory);
  sqlite3_mem_methods memory = real_memory;
  memory.xMalloc = [](int size) -> void* {
    if (Fuse::Burn(Fault::kSqliteMalloc)) return nullptr;
    ++held;
    return real_memory.xMalloc(size);
  };
  memory.xRealloc = [](void* block, int size) -> void* {
    if (Fuse::Burn(Fault::kSqliteMalloc)) return nullptr;
    return real_memory.xRealloc(block, size);
  };
  memory.xFree = [](void* block) {
    --held;
    real_memory.xFree(block);
  };
  sqlite3_config(SQLITE_CONFIG_MALLOC, &memory);
  sqlite3_config(SQLITE_CONFIG_LOOKASIDE, 0, 0);
}

// The file stays the real VFS's own; only its table of methods is swapped.
struct Methods : sqlite3_io_methods {
  const sqlite3_io_methods* real;
};

sqlite3_vfs* real_vfs = nullptr;

const sqlite3_io_methods& Real(sqlite3_file* file) {
  return *static_cast<const Methods*>(file->pMethods)->real;
}

int Close(sqlite3_file* file) {
  const auto* methods = static_cast<const Methods*>(file->pMethods);
  const int code = methods->real->xClose(file);
  std::free(const_cast<Methods*>(methods));
  --held;
  return code;
}

int Read(sqlite3_file* file, void* out, int size, sqlite3_int64 offset) {
  if (Fuse::Burn(Fault::kIo)) return SQLITE_IOERR_READ;
  return Real(file).xRead(file, out, size, offset);
}

int Write(sqlite3_file* file, const void* in, int size, sqlite3_int64 offset) {
  if (Fuse::Burn(Fault::kIo)) return SQLITE_IOERR_WRITE;
  if (Fuse::Burn(Fault::kDiskFull)) return SQLITE_FULL;
  return Real(file).xWrite(file, in, size, offset);
}

int Truncate(sqlite3_file* file, sqlite3_int64 size) {
  if (Fuse::Burn(Fault::kIo)) return SQLITE_IOERR_TRUNCATE;
  return Real(file).xTruncate(file, size);
}

// No test cuts the power, so none has to wait for the disk.
int Sync(sqlite3_file* /*file*/, int /*flags*/) {
  return Fuse::Burn(Fault::kIo) ? SQLITE_IOERR_FSYNC : SQLITE_OK;
}

int Open(sqlite3_vfs* /*vfs*/, const char* name, sqlite3_file* file, int flags,
         int* granted) {
  file->pMethods = nullptr;
  if (Fuse::Burn(Fault::kIo)) return SQLITE_IOERR;
  const int code = real_vfs->xOpen(real_vfs, name, file, flags, granted);
  if (file->pMethods == nullptr) return code;
  auto* methods = new (std::malloc(sizeof(Methods)))
      Methods{*file->pMethods, file->pMethods};
  methods->xClose = Close;
  methods->xRead = Read;
  methods->xWrite = Write;
  methods->xTruncate = Truncate;
  methods->xSync = Sync;
  file->pMethods = methods;
  ++held;
  return code;
}

int Delete(sqlite3_vfs* /*vfs*/, const char* name, int /*sync*/) {
  if (Fuse::Burn(Fault::kIo)) return SQLITE_IOERR_DELETE;
  return real_vfs->xDelete(real_vfs, name, 0);
}

void InstallVfs() {
  real_vfs = sqlite3_vfs_find(nullptr);
  static sqlite3_vfs vfs = *real_vfs;
  vfs.zName = "faulty";
  vfs.xOpen = Open;
  vfs.xDelete = Delete;
  sqlite3_vfs_register(&vfs, /*makeDflt=*/1);
}

// SQLite takes an allocator only before its first use.
[[maybe_unused]] const bool installed =
    (InstallAllocator(), InstallVfs(), true);

void* Allocate(size_t size) {
  if (Fuse::Burn(Fault::kOperatorNew)) return nullptr;
  ++held;
  return std::malloc(size);
}

void* AllocateOrThrow(size_t size) {
  void* block = Allocate(size);
  if (block == nullptr) throw std::bad_alloc();
  return block;
}

void Release(void* block) {
  if (block != nullptr) --held;
  std::free(block);
}

}  // namespace

bool Fuse::Burn(Fault opportunity) {
  if (lit == nullptr) return false;
  const std::lock_guard lock(fuse_mutex);
  Fuse* const fuse = lit;
  if (fuse == nullptr || fuse->fault != opportunity) return false;
  if (fuse->blown) return fuse->lasting;
  fuse->blown = fuse->length-- == 0;
  return fuse->blown;
}

Lit::Lit(Fuse& fuse) { lit = &fuse; }
Lit::~Lit() {
  const std::lock_guard lock(fuse_mutex);
  lit = nullptr;
}

int64_t ResourcesHeld() { return held; }

}  // namespace firecrest::test

// Firecrest's library and Abseil's use these too.

void* operator new(size_t size) {
  return firecrest::test::AllocateOrThrow(size);
}
void* operator new[](size_t size) {
  return firecrest::test::AllocateOrThrow(size);
}
void* operator new(size_t size, const std::nothrow_t&) noexcept {
  return firecrest::test::Allocate(size);
}
void operator delete(void* block) noexcept { firecrest::test::Release(block); }
void operator delete[](void* block) noexcept {
  firecrest::test::Release(block);
}
void operator delete(void* block, size_t) noexcept {
  firecrest::test::Release(block);
}
void operator delete[](void* block, size_t) noexcept {
  firecrest::test::Release(block);
}

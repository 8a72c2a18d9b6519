#include "ext/instances.h"

#ifdef __linux__
#include <dlfcn.h>
#include <fcntl.h>
#include <sys/mman.h>
#include <sys/sendfile.h>
#include <unistd.h>
#endif

#include <atomic>
#include <filesystem>
#include <memory>
#include <mutex>
#include <string>

#include "absl/cleanup/cleanup.h"
#include "absl/strings/str_cat.h"
#include "btree/status.h"
#include "ext/host/sqlite.h"

namespace firecrest::ext {
namespace {

std::atomic<const Instance*> further_instances = nullptr;

absl::Status CannotLoad(absl::string_view reason) {
  return absl::FailedPreconditionError(absl::StrCat(
      "this process has a second SQLite, which needs a second instance of "
      "firecrest.so, and that cannot be loaded: ",
      reason));
}

#ifdef __linux__

// Absolute, since the program may change its directory before it is needed.
std::string OwnPath() {
  Dl_info own{};
  if (dladdr(&further_instances, &own) == 0 || own.dli_fname == nullptr)
    return "";
  std::error_code ignored;
  return std::filesystem::absolute(own.dli_fname, ignored);
}

// The dynamic linker loads a file only once, so this makes another in memory.
// It stays open, which keeps its path apart from that of the next.
absl::StatusOr<std::string> CopyInMemory(const std::string& path) {
  constexpr size_t kMostBytesAtOnce = size_t{1} << 30;
  const int original = open(path.c_str(), O_RDONLY | O_CLOEXEC);
  if (original < 0) return CannotLoad(path + " cannot be read");
  const absl::Cleanup close_original = [original] { close(original); };
  const int copy = memfd_create("firecrest.so", MFD_CLOEXEC);
  ssize_t sent = copy < 0 ? -1 : 1;
  while (sent > 0) sent = sendfile(copy, original, nullptr, kMostBytesAtOnce);
  if (sent == 0) return absl::StrCat("/proc/self/fd/", copy);
  if (copy >= 0) close(copy);
  return CannotLoad("it cannot be copied");
}

absl::StatusOr<std::unique_ptr<Instance>> LoadInstance(
    const std::string& path) {
  FC_ASSIGN_OR_RETURN(const std::string copy, CopyInMemory(path));
  void* const library = dlopen(copy.c_str(), RTLD_NOW | RTLD_LOCAL);
  const auto find = [library]<typename F>(F& function, const char* name) {
    function = reinterpret_cast<F>(dlsym(library, name));
    return function != nullptr;
  };
  auto instance = std::make_unique<Instance>();
  if (library != nullptr && find(instance->init, "sqlite3_firecrest_init") &&
      find(instance->is_loaded, "firecrest_is_loaded") &&
      find(instance->prepare, "firecrest_prepare") &&
      find(instance->is_internal, "firecrest_is_internal") &&
      find(instance->trace, "firecrest_trace") &&
      find(instance->total_changes, "firecrest_total_changes"))
    return instance;
  return CannotLoad(absl::NullSafeStringView(dlerror()));
}

#else

std::string OwnPath() { return ""; }

absl::StatusOr<std::unique_ptr<Instance>> LoadInstance(
    const std::string& /*path*/) {
  return CannotLoad("on this system, copy the file and load the copy");
}

#endif

}  // namespace

// Connections may be opened on several threads while others are in use.
absl::StatusOr<const Instance*> InstanceFor(const sqlite3_api_routines* api) {
  static std::mutex mutex;
  const std::lock_guard lock(mutex);
  static const auto* const path = new std::string(OwnPath());
  if (sqlite3_api == nullptr) sqlite3_api = api;
  if (sqlite3_api == api) return nullptr;
  for (const Instance* known = FurtherInstances(); known != nullptr;
       known = known->next) {
    if (known->api == api) return known;
  }
  FC_ASSIGN_OR_RETURN(std::unique_ptr<Instance> loaded, LoadInstance(*path));
  loaded->api = api;
  loaded->next = FurtherInstances();
  further_instances = loaded.get();
  return loaded.release();
}

const Instance* FurtherInstances() { return further_instances; }

const Instance* FurtherInstanceOn(sqlite3* db) {
  const Instance* instance = FurtherInstances();
  while (instance != nullptr && instance->is_loaded(db) == 0)
    instance = instance->next;
  return instance;
}

}  // namespace firecrest::ext

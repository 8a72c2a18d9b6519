// Also the stand-ins for sqlite3_open and its kin.

#include "clients/preload/extension.h"

#include <dlfcn.h>
#include <unistd.h>

#include <atomic>
#include <cstdio>
#include <cstdlib>
#include <optional>
#include <string>

#include "clients/launcher/marker.h"
#include "clients/preload/hooks.h"

namespace firecrest::preload {
namespace {

std::atomic<decltype(Routines::open_v2)> served_sqlite = nullptr;
std::atomic<const Extension*> loaded_extension = nullptr;

std::optional<Extension> Load() noexcept {
  Dl_info own;
  dladdr(&served_sqlite, &own);
  std::string path = own.dli_fname;
  path.replace(path.rfind('/') + 1, std::string::npos, "firecrest.so");
  void* const library = dlopen(path.c_str(), RTLD_NOW);
  const auto find = [library]<typename F>(F& function, const char* name) {
    function = reinterpret_cast<F>(dlsym(library, name));
    return function != nullptr;
  };
  Extension extension;
  if (library != nullptr && find(extension.init, "sqlite3_firecrest_init") &&
      find(extension.prepare, "firecrest_prepare") &&
      find(extension.expand, "firecrest_expand") &&
      find(extension.is_internal, "firecrest_is_internal") &&
      find(extension.trace, "firecrest_trace") &&
      find(extension.verdict, "firecrest_verdict") &&
      find(extension.total_changes, "firecrest_total_changes"))
    return extension;
  std::fprintf(stderr, "firecrest: going on without Firecrest: %s\n",
               dlerror());
  return std::nullopt;
}

void TellLauncher() {
  static std::atomic_flag told;
  const char* const marker =
      told.test_and_set() ? nullptr : std::getenv(launcher::kMarkerVariable);
  if (marker != nullptr) rmdir(marker);
}

// The extension is registered anew each time, since sqlite3_shutdown and
// sqlite3_reset_auto_extension forget it.
const Routines& ReadyToOpen(const Caller& caller) {
  const Routines& sqlite = caller.sqlite;
  if (!caller.is_program || sqlite.auto_extension == nullptr) return sqlite;
  decltype(Routines::open_v2) served = nullptr;
  if (!served_sqlite.compare_exchange_strong(served, sqlite.open_v2) &&
      served != sqlite.open_v2)
    return sqlite;
  static const std::optional<Extension> extension = Load();
  if (extension && sqlite.auto_extension(reinterpret_cast<void (*)()>(
                       extension->init)) == SQLITE_OK) {
    loaded_extension = &*extension;
    TellLauncher();
  }
  return sqlite;
}

int Opened(int code, sqlite3** db) {
  if (code == SQLITE_OK) ForgetHooks(*db);
  return code;
}

}  // namespace

const Extension* LoadedExtension() { return loaded_extension; }

bool IsServed(const Caller& caller) {
  return caller.is_program && caller.sqlite.open_v2 == served_sqlite &&
         loaded_extension != nullptr;
}

FC_STAND_IN int sqlite3_open(const char* filename, sqlite3** ppDb) {
  return Opened(ReadyToOpen(FC_CALLER()).open(filename, ppDb), ppDb);
}

FC_STAND_IN int sqlite3_open16(const void* filename, sqlite3** ppDb) {
  return Opened(ReadyToOpen(FC_CALLER()).open16(filename, ppDb), ppDb);
}

FC_STAND_IN int sqlite3_open_v2(const char* filename, sqlite3** ppDb, int flags,
                                const char* zVfs) {
  return Opened(ReadyToOpen(FC_CALLER()).open_v2(filename, ppDb, flags, zVfs),
                ppDb);
}

}  // namespace firecrest::preload

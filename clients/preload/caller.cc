#include "clients/preload/caller.h"

#include <dlfcn.h>
#include <link.h>

#include <atomic>
#include <cstdio>
#include <cstdlib>
#include <span>

namespace firecrest::preload {
namespace {

constexpr char kProbe[] = "sqlite3_open_v2";

// It only grows, and needs no lock: one held around dlopen could deadlock with
// a constructor that opens a database.
std::atomic<const Caller*> known_callers = nullptr;

bool Holds(const Caller& caller, const void* address) {
  return reinterpret_cast<uintptr_t>(address) - caller.begin < caller.size;
}

// Code outside any object, such as a JIT's, counts a page at a time.
Caller ExtentAround(const void* address) {
  constexpr uintptr_t kPage = 4096;
  struct Search {
    const void* address;
    Caller found;
  } search = {address,
              {reinterpret_cast<uintptr_t>(address) / kPage * kPage, kPage}};
  const auto visit = [](dl_phdr_info* object, size_t /*size*/, void* data) {
    Search& search = *static_cast<Search*>(data);
    for (const auto& segment :
         std::span(object->dlpi_phdr, object->dlpi_phnum)) {
      const Caller extent = {object->dlpi_addr + segment.p_vaddr,
                             segment.p_memsz};
      if (segment.p_type == PT_LOAD && Holds(extent, search.address)) {
        search.found = extent;
        return 1;
      }
    }
    return 0;
  };
  dl_iterate_phdr(visit, &search);
  return search.found;
}

// The handle is never closed, so that no other object takes these addresses.
void* ObjectAt(const void* address) {
  Dl_info info;
  if (address == nullptr || dladdr(address, &info) == 0) return nullptr;
  return dlopen(info.dli_fname, RTLD_LAZY | RTLD_NOLOAD);
}

void* OwnObject() { return ObjectAt(&known_callers); }

// As the dynamic linker would search: the global scope, then the dependencies
// of `object`, which is where Python's SQLite is. A caller that has none came
// by a tail call or a pointer, and means the SQLite in use.
void* SqliteFor(void* object) {
  if (void* global = ObjectAt(dlsym(RTLD_NEXT, kProbe))) return global;
  void* local = object != nullptr ? ObjectAt(dlsym(object, kProbe)) : nullptr;
  if (local != nullptr && local != OwnObject()) return local;
  const Caller* first = known_callers.load();
  while (first != nullptr && first->next != nullptr) first = first->next;
  if (first != nullptr)
    return ObjectAt(reinterpret_cast<const void*>(first->sqlite.open_v2));
  return dlopen("libsqlite3.so.0", RTLD_LAZY);
}

bool IsExtension(void* object) {
  return object != nullptr &&
         ObjectAt(dlsym(object, "firecrest_prepare")) == object;
}

[[gnu::noinline]] const Caller& Meet(const void* address) {
  void* const object = ObjectAt(address);
  void* const library = SqliteFor(object);
  if (library == nullptr) {
    std::fputs("firecrest: the program calls SQLite but has none\n", stderr);
    std::abort();
  }
  auto* const caller = new Caller(ExtentAround(address));
#define FC_FIND(name, ...)                                          \
  caller->sqlite.name = reinterpret_cast<decltype(Routines::name)>( \
      dlsym(library, "sqlite3_" #name));
  FC_ROUTINES(FC_FIND)
#undef FC_FIND
  caller->is_program =
      object != library && object != OwnObject() && !IsExtension(object);
  dlerror();  // The failed searches are none of the program's business.
  caller->next = known_callers.load();
  while (!known_callers.compare_exchange_weak(caller->next, caller)) {
  }
  return *caller;
}

}  // namespace

const Caller& CallerAt(const void* address) noexcept {
  for (const Caller* caller = known_callers.load(); caller != nullptr;
       caller = caller->next) {
    if (Holds(*caller, address)) return *caller;
  }
  return Meet(address);
}

}  // namespace firecrest::preload

// Who is calling, and which SQLite it meant to call.
//
// A preloaded symbol gets every call in the process: the program's, SQLite's
// own, the extension's, and those of a module that has a second SQLite inside.
// The return address tells them apart.

#ifndef FIRECREST_CLIENTS_PRELOAD_CALLER_H_
#define FIRECREST_CLIENTS_PRELOAD_CALLER_H_

#include <cstdint>

#include "clients/preload/routines.h"

namespace firecrest::preload {

// One executable or shared object.
struct Caller {
  uintptr_t begin = 0;  // Of its addresses.
  uintptr_t size = 0;
  Routines sqlite = {};
  bool is_program = false;  // Neither SQLite nor a part of Firecrest.
  const Caller* next = nullptr;
};

// Any thread may call it, and the result lives for ever. Ends the process if
// there is no SQLite to call, as the dynamic linker would have.
const Caller& CallerAt(const void* address) noexcept;

#define FC_CALLER() ::firecrest::preload::CallerAt(__builtin_return_address(0))

}  // namespace firecrest::preload

#endif  // FIRECREST_CLIENTS_PRELOAD_CALLER_H_

// SQL functions and table-valued functions as C++ writes them, and their way
// into SQLite. Errors and exceptions become SQL errors.

#ifndef FIRECREST_EXT_FUNCTIONS_CALLBACKS_H_
#define FIRECREST_EXT_FUNCTIONS_CALLBACKS_H_

#include <memory>
#include <string>
#include <utility>

#include "ext/state/connection.h"

namespace firecrest::ext {

using Body = absl::Status(Connection&, sqlite3_context*, Arguments);

struct Function {
  const char* name;
  int least;  // Arguments; -1 for both means any number.
  int most;
  int flags;  // SQLITE_DIRECTONLY and the like.
  Body* call;
  // Makes it an aggregate. SQLite also calls this to clean up after an error.
  Body* finish = nullptr;
  // These make that a window function too.
  Body* value = nullptr;
  Body* inverse = nullptr;
};

// The state of an aggregate: null at first, and for `finish` to delete.
template <typename State>
State*& StateOf(sqlite3_context* context) {
  // NOLINTNEXTLINE(bugprone-sizeof-expression): SQLite keeps the pointer.
  void* memory = sqlite3_aggregate_context(context, sizeof(State*));
  if (memory == nullptr) throw std::bad_alloc();
  return *static_cast<State**>(memory);
}

// A cursor on a table-valued function.
class Rows : public sqlite3_vtab_cursor {
 public:
  Rows() : sqlite3_vtab_cursor{} {}
  virtual ~Rows() = default;

  virtual absl::Status Start(Connection& connection, Arguments arguments) = 0;
  virtual absl::Status Next() = 0;
  virtual bool at_end() const = 0;
  virtual absl::Status Column(sqlite3_context* context, int column) = 0;
  virtual int64_t rowid() const { return 0; }

  // Both are set before Start(). The number is another whenever SQLite has
  // prepared the statement again.
  int preparation_number = 0;
  std::shared_ptr<void>* table_state = nullptr;

 protected:
  // What the function keeps between statements. It may hold prepared ones,
  // since SQLite disconnects the function's table before it closes.
  template <typename State>
  State& TableState() {
    if (*table_state == nullptr) *table_state = std::make_shared<State>();
    return *static_cast<State*>(table_state->get());
  }
};

struct TableFunction {
  static constexpr int kMostArguments = 1000;

  // What follows the name in CREATE TABLE. The arguments come first.
  std::string (*definition)();
  std::unique_ptr<Rows> (*open)();
  int least = 0;  // Arguments.
  int most = 0;
  int flag = 0;     // SQLITE_VTAB_DIRECTONLY or SQLITE_VTAB_INNOCUOUS.
  int rows = 1000;  // As estimated, given all arguments.
};

template <typename T>
std::unique_ptr<Rows> Open() {
  return std::make_unique<T>();
}

// For a function that no user has reason to call.
absl::Status Misuse(absl::string_view function);

// `function` has static storage.
absl::Status Add(Connection& connection, const Function& function);
absl::Status Add(Connection& connection, const char* name,
                 const TableFunction& function);

}  // namespace firecrest::ext

#endif  // FIRECREST_EXT_FUNCTIONS_CALLBACKS_H_

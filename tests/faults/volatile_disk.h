// A VFS that knows which writes a disk would not yet have made durable.

#ifndef FIRECREST_TESTS_FAULTS_VOLATILE_DISK_H_
#define FIRECREST_TESTS_FAULTS_VOLATILE_DISK_H_

#include <sqlite3.h>

#include <functional>
#include <map>
#include <string>
#include <vector>

#include "tests/support/random.h"

namespace firecrest::test {

// The files themselves behave as usual. Beside each, this keeps its content at
// the last sync and the changes since. Only one may exist at a time.
class VolatileDisk {
 public:
  // For a URI's vfs parameter.
  static constexpr char kName[] = "volatile";

  // `before_change` is called before each write, truncation, sync and deletion.
  explicit VolatileDisk(std::function<void()> before_change);
  ~VolatileDisk();
  VolatileDisk(const VolatileDisk&) = delete;
  VolatileDisk& operator=(const VolatileDisk&) = delete;

  // Puts into `directory` what a loss of power might leave of the files now:
  // of the sectors written since a sync, any may be lost, and the others land
  // in any order. So may a truncation, and a deletion that was not synced.
  void WriteRemains(Random& random, const std::string& directory) const;

 private:
  // A truncation if there are no bytes.
  struct Change {
    size_t offset;
    std::string bytes;
  };

  struct Content {
    std::string durable;
    std::vector<Change> unsynced;
    bool deleted = false;
  };

  // The file stays the real VFS's own; only its table of methods is swapped.
  struct Methods : sqlite3_io_methods {
    const sqlite3_io_methods* real;
    std::string path;
  };

  static void Apply(const Change& change, std::string& bytes);
  static const Methods& MethodsOf(sqlite3_file* file);
  static Content& Changing(sqlite3_file* file);

  static int Open(sqlite3_vfs* vfs, const char* path, sqlite3_file* file,
                  int flags, int* granted);
  static int Delete(sqlite3_vfs* vfs, const char* path, int sync);
  static int Close(sqlite3_file* file);
  static int Write(sqlite3_file* file, const void* bytes, int size,
                   sqlite3_int64 offset);
  static int Truncate(sqlite3_file* file, sqlite3_int64 size);
  static int Sync(sqlite3_file* file, int flags);

  static inline VolatileDisk* current_ = nullptr;

  std::function<void()> before_change_;
  sqlite3_vfs* real_;
  sqlite3_vfs vfs_;
  std::map<std::string, Content> files_;  // By path.
};

}  // namespace firecrest::test

#endif  // FIRECREST_TESTS_FAULTS_VOLATILE_DISK_H_

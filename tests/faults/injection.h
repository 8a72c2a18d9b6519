// Makes the Nth allocation or file operation fail. Linking this replaces
// operator new, SQLite's allocator and SQLite's default VFS with ones that
// count. A fault strikes whichever thread comes to it.

#ifndef FIRECREST_TESTS_FAULTS_INJECTION_H_
#define FIRECREST_TESTS_FAULTS_INJECTION_H_

#include <cstdint>

namespace firecrest::test {

enum class Fault : uint8_t {
  kOperatorNew,
  kSqliteMalloc,
  kIo,         // Opening, reading, writing, syncing, truncating or deleting.
  kDiskFull,   // Writing.
  kInterrupt,  // For a test's own callback, which calls Fuse::Burn().
};

// A countdown to a fault. It burns only while it is Lit.
struct Fuse {
  // Whether the fault strikes at this opportunity, on the lit fuse if any.
  static bool Burn(Fault opportunity);

  Fault fault = Fault::kOperatorNew;
  int64_t length = 0;    // Opportunities still to let pass.
  bool lasting = false;  // All that follow fail too.
  bool blown = false;
};

class Lit {
 public:
  explicit Lit(Fuse& fuse);
  ~Lit();
  Lit(const Lit&) = delete;
  Lit& operator=(const Lit&) = delete;
};

// The blocks of memory and the files that the process has acquired, less those
// it has released.
int64_t ResourcesHeld();

}  // namespace firecrest::test

#endif  // FIRECREST_TESTS_FAULTS_INJECTION_H_

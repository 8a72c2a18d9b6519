// Finds out what a report says about a statement that has just run.

#ifndef FIRECREST_EXT_REPORT_EXAMINATION_H_
#define FIRECREST_EXT_REPORT_EXAMINATION_H_

#include <string>

#include "ext/report/finding.h"
#include "ext/report/report.h"
#include "ext/state/connection.h"

namespace firecrest::ext {

struct EndedRun {
  sqlite3_stmt* statement = nullptr;  // It still has its values.
  absl::string_view original;         // Its text as the program wrote it.
  const RunNotes* notes = nullptr;    // Null if SQLite ran it.
  bool is_slow = false;               // It is worth advice.
};

// Whether the program could not tell if the databases were read now.
bool MayExamine(sqlite3* db);

// It reads, but does not run the statement again. What cannot be found out is
// left empty.
Finding Examine(Connection& connection, const Report& report,
                const EndedRun& run);

}  // namespace firecrest::ext

#endif  // FIRECREST_EXT_REPORT_EXAMINATION_H_

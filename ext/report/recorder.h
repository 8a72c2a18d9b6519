// Counts a connection's statements for a report, as SQLite traces them.
//
// A call is only timed. Now and then one is also examined: the first of a
// shape, and any that is twice as slow as the one examined before.

#ifndef FIRECREST_EXT_REPORT_RECORDER_H_
#define FIRECREST_EXT_REPORT_RECORDER_H_

#include "ext/state/connection.h"

namespace firecrest::ext {

// Does nothing unless the process has a report.
void RecordIfAsked(Connection& connection) noexcept;

}  // namespace firecrest::ext

#endif  // FIRECREST_EXT_REPORT_RECORDER_H_

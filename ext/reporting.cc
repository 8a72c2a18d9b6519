// The C functions with which a launcher keeps a report; see ext/firecrest.h.

#include "ext/firecrest.h"
#include "ext/report/report.h"

using firecrest::ext::Report;

extern "C" int firecrest_begin_report() {
  Report* const report = Report::OfProcess();
  if (report != nullptr) report->WriteForAll();
  return static_cast<int>(report != nullptr);
}

extern "C" void firecrest_end_report() {
  if (Report* const report = Report::OfProcess()) report->End();
}

// What a report says about one run of a statement.

#ifndef FIRECREST_EXT_REPORT_FINDING_H_
#define FIRECREST_EXT_REPORT_FINDING_H_

#include <string>
#include <vector>

#include "absl/strings/string_view.h"
#include "ext/advice/advice.h"

namespace firecrest::ext {

// Any text may be empty.
struct Finding {
  std::string database;  // The file of the main one.
  std::string example;   // The statement with its values, if those are wanted.
  std::string why_sqlite;      // Why the engine did not run it.
  std::string picture;         // Its plan, as Format::picture has drawn it.
  std::string plan;            // PLAN text.
  std::string save;            // The call of plan_save that keeps that plan.
  std::string mirror_written;  // Mirrors go by the call that would remove them.
  std::vector<std::string> mirrors_read;
  std::vector<Advice> advice;
};

// For a ledger.
std::string Packed(const Finding& finding);
Finding UnpackFinding(absl::string_view bytes);

}  // namespace firecrest::ext

#endif  // FIRECREST_EXT_REPORT_FINDING_H_

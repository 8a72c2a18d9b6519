// The formats of a report.

#ifndef FIRECREST_EXT_REPORT_FORMAT_H_
#define FIRECREST_EXT_REPORT_FORMAT_H_

#include <string>
#include <vector>

#include "absl/strings/string_view.h"
#include "ext/report/summary.h"
#include "planner/run/node.h"

namespace firecrest::ext {

struct Format {
  // Draws a plan, in the form in which `document` takes it.
  std::string (*picture)(const std::vector<planner::Node>& roots);
  std::string (*document)(const Summary& summary);
};

extern const Format kHtmlFormat;
extern const Format kJsonFormat;
extern const Format kTextFormat;

// By its ending.
const Format& FormatOfFile(absl::string_view path);

// For people: "3.21 s", "45.6 ms", "12 µs".
std::string ShownTime(double milliseconds);
// "1 call", "12,345 calls". Without a noun, only the number.
std::string Counted(double count, absl::string_view noun = "");

}  // namespace firecrest::ext

#endif  // FIRECREST_EXT_REPORT_FORMAT_H_

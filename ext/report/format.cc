#include "ext/report/format.h"

#include <algorithm>

#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"

namespace firecrest::ext {

const Format& FormatOfFile(absl::string_view path) {
  if (absl::EndsWithIgnoreCase(path, ".html") ||
      absl::EndsWithIgnoreCase(path, ".htm"))
    return kHtmlFormat;
  return absl::EndsWithIgnoreCase(path, ".json") ? kJsonFormat : kTextFormat;
}

std::string ShownTime(double milliseconds) {
  if (milliseconds >= 1000)
    return absl::StrFormat("%.2f s", milliseconds / 1000);
  if (milliseconds >= 1) return absl::StrFormat("%.1f ms", milliseconds);
  return absl::StrFormat("%.0f µs", milliseconds * 1000);
}

std::string Counted(double count, absl::string_view noun) {
  std::string number = absl::StrFormat("%.0f", std::clamp(count, 0.0, 1e18));
  for (size_t end = number.size(); end > 3; end -= 3)
    number.insert(end - 3, ",");
  return noun.empty()
             ? number
             : absl::StrCat(number, " ", noun, number == "1" ? "" : "s");
}

}  // namespace firecrest::ext

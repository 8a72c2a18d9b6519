// Text for other programs. A name can hold any bytes, but those programs read
// only UTF-8, so each byte that is not becomes U+FFFD.

#ifndef FIRECREST_EXT_EXPLAIN_ESCAPING_H_
#define FIRECREST_EXT_EXPLAIN_ESCAPING_H_

#include <string>

#include "absl/strings/string_view.h"

namespace firecrest::ext {

// With its quotes.
std::string JsonString(absl::string_view text);

// Text for an element or a quoted attribute of a page.
std::string HtmlText(absl::string_view text);

// One line that cannot steer a terminal. A control character shows as its
// Unicode picture.
std::string PlainLine(absl::string_view text);

// One line of a Graphviz label in double quotes. A control character shows as
// its Unicode picture.
std::string DotLine(absl::string_view text);

}  // namespace firecrest::ext

#endif  // FIRECREST_EXT_EXPLAIN_ESCAPING_H_

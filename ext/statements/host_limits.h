// Tells from SQLite's errors which of its limits a text has met.

#ifndef FIRECREST_EXT_STATEMENTS_HOST_LIMITS_H_
#define FIRECREST_EXT_STATEMENTS_HOST_LIMITS_H_

#include <string>

#include "absl/status/status.h"

namespace firecrest::ext {

bool IsParserOverflow(const absl::Status& error);

// To follow the message of `error`: the limit and what to do, or nothing.
std::string LimitAdvice(const absl::Status& error);

}  // namespace firecrest::ext

#endif  // FIRECREST_EXT_STATEMENTS_HOST_LIMITS_H_

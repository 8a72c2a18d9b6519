// Text for the 16-bit calls, in the machine's byte order.

#ifndef FIRECREST_CLIENTS_PRELOAD_UTF16_H_
#define FIRECREST_CLIENTS_PRELOAD_UTF16_H_

#include <cstddef>
#include <string>
#include <string_view>

namespace firecrest::preload {

// Reads up to a zero unit, and no more than `bytes` unless that is negative.
// Half a surrogate pair is taken for a character.
std::string ToUtf8(const char16_t* units, int bytes);

// How many units gave `utf8`.
size_t Utf16Length(std::string_view utf8);

}  // namespace firecrest::preload

#endif  // FIRECREST_CLIENTS_PRELOAD_UTF16_H_

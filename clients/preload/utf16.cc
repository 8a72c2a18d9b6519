#include "clients/preload/utf16.h"

#include <cstdint>

namespace firecrest::preload {
namespace {

void AppendUtf8(std::string& text, char32_t point) {
  constexpr unsigned char kLeads[] = {0x00, 0xC0, 0xE0, 0xF0};
  int trailing = (point >= 0x80) + (point >= 0x800) + (point >= 0x10000);
  text += static_cast<char>(kLeads[trailing] | point >> (6 * trailing));
  while (trailing-- > 0)
    text += static_cast<char>(0x80 | (point >> (6 * trailing) & 0x3F));
}

}  // namespace

std::string ToUtf8(const char16_t* units, int bytes) {
  const size_t count = bytes < 0 ? SIZE_MAX : bytes / 2;
  std::string text;
  for (size_t i = 0; i < count && units[i] != 0; ++i) {
    char32_t point = units[i];
    if ((point & 0xFC00) == 0xD800 && i + 1 < count &&
        (units[i + 1] & 0xFC00) == 0xDC00)
      point = 0x10000 + ((point & 0x3FF) << 10 | (units[++i] & 0x3FF));
    AppendUtf8(text, point);
  }
  return text;
}

size_t Utf16Length(std::string_view utf8) {
  size_t units = 0;
  for (const unsigned char byte : utf8)
    units += ((byte & 0xC0) != 0x80) + (byte >= 0xF0);
  return units;
}

}  // namespace firecrest::preload

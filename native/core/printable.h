#pragma once

#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>

namespace ringtrace {

// As lib/printable.ts, for text that is written while JavaScript cannot run. `utf8` must be valid.
inline std::string Printable(std::string_view utf8) {
  std::string text;
  while (!utf8.empty()) {
    const auto lead = static_cast<unsigned char>(utf8[0]);
    size_t size = 1;
    while (size < utf8.size() && (static_cast<unsigned char>(utf8[size]) & 0xC0U) == 0x80U) size++;
    uint32_t code = size == 1 ? lead : lead & (0x7FU >> size);
    for (size_t index = 1; index < size; index++)
      code = (code << 6U) | (static_cast<unsigned char>(utf8[index]) & 0x3FU);
    const bool is_control = code < 0x20 || (code >= 0x7F && code <= 0x9F);
    const bool breaks_or_reorders = code == 0x61C || code == 0x200E || code == 0x200F ||
                                    (code >= 0x2028 && code <= 0x202E) || (code >= 0x2066 && code <= 0x2069);
    if (is_control || breaks_or_reorders) {
      text += is_control ? "\\x" : "\\u";
      for (uint32_t digit = is_control ? 2 : 4; digit-- > 0;)
        text += "0123456789abcdef"[(code >> (4 * digit)) % 16];
    } else {
      text += utf8.substr(0, size);
    }
    utf8.remove_prefix(size);
  }
  return text;
}

}  // namespace ringtrace

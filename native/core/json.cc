#include "core/json.h"

#include <array>
#include <cmath>
#include <cstdio>

namespace ringtrace {

JsonWriter& JsonWriter::Raw(std::string_view json) {
  if (after_value_) out_ += ',';
  out_ += json;
  after_value_ = true;
  return *this;
}

JsonWriter& JsonWriter::Open(char bracket) {
  Raw({&bracket, 1});
  after_value_ = false;
  return *this;
}

JsonWriter& JsonWriter::Close(char bracket) {
  out_ += bracket;
  after_value_ = true;
  return *this;
}

JsonWriter& JsonWriter::Key(std::string_view name) {
  String(name);
  out_ += ':';
  after_value_ = false;
  return *this;
}

JsonWriter& JsonWriter::Integer(int64_t value) { return Raw(std::to_string(value)); }

JsonWriter& JsonWriter::Number(double value) {
  constexpr double kExactLimit = 9007199254740992.0;
  if (!std::isfinite(value)) return Raw("null");
  if (std::fabs(value) <= kExactLimit && value == std::floor(value))
    return Integer(static_cast<int64_t>(value));
  std::array<char, 32> text{};
  (void)std::snprintf(text.data(), text.size(), "%.17g", value);
  // Another addon may have set a locale with a decimal comma.
  for (char& digit : text) digit = digit == ',' ? '.' : digit;
  return Raw(text.data());
}

JsonWriter& JsonWriter::String(std::string_view utf8) {
  Raw("\"");
  for (const char byte : utf8) {
    const auto code = static_cast<unsigned char>(byte);
    if (code < ' ') {
      out_ += code < 16 ? "\\u000" : "\\u001";
      out_ += "0123456789abcdef"[code % 16];
      continue;
    }
    if (byte == '"' || byte == '\\') out_ += '\\';
    out_ += byte;
  }
  out_ += '"';
  return *this;
}

}  // namespace ringtrace

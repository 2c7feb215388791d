#pragma once

#include <cstdint>
#include <string>
#include <string_view>

namespace ringtrace {

// Appends JSON to a string, and places the commas.
class JsonWriter {
 public:
  explicit JsonWriter(std::string& out) : out_(out) {}

  // `bracket` is one of `{[` to open, and one of `}]` to close.
  JsonWriter& Open(char bracket);
  JsonWriter& Close(char bracket);
  JsonWriter& Key(std::string_view name);
  JsonWriter& Number(double value);
  JsonWriter& Integer(int64_t value);
  JsonWriter& Boolean(bool value) { return Raw(value ? "true" : "false"); }
  JsonWriter& String(std::string_view utf8);
  // A value that is JSON already.
  JsonWriter& Raw(std::string_view json);

 private:
  std::string& out_;
  bool after_value_ = false;
};

}  // namespace ringtrace

#pragma once

#include <map>
#include <mutex>
#include <string>

#include "core/json.h"

namespace ringtrace {

// The function tables of all woven modules. Native code holds them so that they can be listed while
// the event loop is blocked, and after JavaScript has ended.
class Catalogue {
 public:
  // Modules past this are still traced, but not listed.
  static constexpr size_t kMaxBytes = size_t{64} << 20U;

  void Add(const std::string& path, std::string table) {
    const std::lock_guard lock(mutex_);
    if (bytes_ + path.size() + table.size() > kMaxBytes) return;
    const auto [entry, is_new] = tables_.try_emplace(path);
    bytes_ = bytes_ + (is_new ? path.size() : 0) + table.size() - entry->second.size();
    entry->second = std::move(table);
  }

  [[nodiscard]] std::string ToJson() const {
    const std::lock_guard lock(mutex_);
    std::string text;
    JsonWriter json(text);
    json.Open('[');
    for (const auto& [path, table] : tables_)
      json.Open('{').Key("path").String(path).Key("table").Raw(table).Close('}');
    json.Close(']');
    return text;
  }

 private:
  mutable std::mutex mutex_;
  std::map<std::string, std::string> tables_;
  size_t bytes_ = 0;
};

}  // namespace ringtrace

#pragma once

#include <cstdint>
#include <functional>
#include <map>
#include <mutex>
#include <string>
#include <string_view>
#include <utility>

#include "core/json.h"

namespace ringtrace {

// What the span rules of all threads have counted. Native code holds it so that it can be read while an
// event loop is blocked, and outlives the workers that counted.
class Counters {
 public:
  static constexpr size_t kMaxCounters = 1000;

  // The new count; or 0 if there was no room for the key, which is counted as overflow.
  int64_t Add(std::string_view key) {
    const std::lock_guard lock(mutex_);
    const auto found = counters_.find(key);
    if (found != counters_.end()) return ++found->second.count;
    if (counters_.size() < kMaxCounters) return ++counters_[std::string(key)].count;
    ++overflow_;
    return 0;
  }

  // `snapshot` is JSON, bounded by its writer. Threads hand theirs in late, so `ticks` says which is the
  // last.
  void Keep(std::string_view key, double ticks, std::string snapshot) {
    const std::lock_guard lock(mutex_);
    const auto found = counters_.find(key);
    if (found == counters_.end() || found->second.ticks > ticks) return;
    found->second.ticks = ticks;
    found->second.snapshot = std::move(snapshot);
  }

  // JSON of one counter with its snapshot; or, for an empty key, of all without. Reading and deleting are one
  // step, so that no count is lost between them.
  std::string Read(std::string_view key, bool then_delete) {
    const std::lock_guard lock(mutex_);
    const auto [first, end] =
        key.empty() ? std::pair(counters_.begin(), counters_.end()) : counters_.equal_range(key);
    std::string text;
    JsonWriter json(text);
    json.Open('{').Key("counters").Open('[');
    for (auto entry = first; entry != end; ++entry) {
      const Counter& counter = entry->second;
      json.Open('{').Key("key").String(entry->first).Key("count").Integer(counter.count);
      if (!key.empty() && !counter.snapshot.empty()) json.Key("snapshot").Raw(counter.snapshot);
      json.Close('}');
    }
    json.Close(']').Key("overflow").Integer(overflow_).Close('}');
    if (then_delete) counters_.erase(first, end);
    if (then_delete && key.empty()) overflow_ = 0;
    return text;
  }

 private:
  struct Counter {
    int64_t count = 0;
    double ticks = 0;
    std::string snapshot;
  };

  std::mutex mutex_;
  std::map<std::string, Counter, std::less<>> counters_;
  int64_t overflow_ = 0;
};

}  // namespace ringtrace

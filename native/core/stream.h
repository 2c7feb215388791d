#pragma once

#include <array>
#include <charconv>
#include <cstdint>
#include <string>
#include <string_view>
#include <utility>

#include "core/json.h"

namespace ringtrace {

// A session's events on their way to its reader, as the JSON Lines of lib/session/events.ts.
class Stream {
 public:
  // Past this, events are dropped; or, if the stream is lossless, producers wait.
  static constexpr size_t kMaxBytes = size_t{4} << 20U;

  // Their reader has a thread to start first.
  static constexpr size_t kMaxRecordBytes = size_t{32} << 20U;

  explicit Stream(bool lossless) : lossless_(lossless) {}

  [[nodiscard]] bool IsEmpty() const { return lines_.empty() && dropped_ == 0; }
  [[nodiscard]] bool IsFull() const { return lines_.size() > kMaxBytes; }
  [[nodiscard]] bool IsBackedUp() const { return lossless_ && IsFull(); }

  // Whether to wake a reader in another process. A trickle goes at once. A busy stream goes in a few large
  // batches, since each waking takes a core from the program.
  [[nodiscard]] bool IsDue(int64_t now_ns) const {
    const bool is_trickle = lines_.size() < kTrickleBytes && taken_bytes_ < kTrickleBytes;
    return is_trickle || lines_.size() >= kKeptBytes || now_ns - taken_ns_ >= kBatchNs;
  }

  // False if it was dropped. A lossless stream can pass its bound by what the rings held.
  bool AddEvent(int64_t wall_ns, std::string_view fields) {
    if (!lossless_ && IsFull()) {
      dropped_++;
      return false;
    }
    // std::to_string would allocate for this many digits.
    std::array<char, 20> digits{};
    char* end = std::to_chars(digits.data(), digits.data() + digits.size(), wall_ns).ptr;
    lines_.append("{").append(fields).append(",\"timeNs\":").append(digits.data(), end - digits.data());
    lines_.append("}\n");
    return true;
  }

  // In place of lines, a stream can hold records of any bytes, each after its length as a uint32_t.
  bool AddBytes(std::string_view bytes) {
    if (lines_.size() > kMaxRecordBytes) {
      dropped_++;
      return false;
    }
    const auto length = static_cast<uint32_t>(bytes.size());
    lines_.append(reinterpret_cast<const char*>(&length), sizeof length).append(bytes);
    return true;
  }
  // With how many have been dropped since the last time.
  std::pair<std::string, double> TakeBytes() {
    const double dropped = std::exchange(dropped_, 0);
    return {Take(0), dropped};
  }

  void CountDropped(double events) { dropped_ += events; }

  // It is never dropped, and comes after the loss that went before it.
  void AddNotice(std::string_view json) {
    TellDropped();
    lines_.append(json).append("\n");
  }

  std::string Take(int64_t now_ns) {
    TellDropped();
    taken_bytes_ = lines_.size();
    taken_ns_ = now_ns;
    if (lines_.capacity() > kKeptBytes) return std::exchange(lines_, {});
    // A copy costs less than growing into fresh pages for every batch.
    std::string taken = lines_;
    lines_.clear();
    return taken;
  }

 private:
  static constexpr size_t kKeptBytes = size_t{2} << 20U;
  static constexpr size_t kTrickleBytes = size_t{32} << 10U;
  // Just under four passes, and under the time for which a reader holds events to put them in order.
  static constexpr int64_t kBatchNs = 90'000'000;

  void TellDropped() {
    if (dropped_ == 0) return;
    JsonWriter(lines_).Open('{').Key("type").String("dropped").Key("events").Number(dropped_).Close('}');
    lines_ += '\n';
    dropped_ = 0;
  }

  const bool lossless_;
  std::string lines_;
  double dropped_ = 0;
  size_t taken_bytes_ = 0;
  int64_t taken_ns_ = 0;
};

}  // namespace ringtrace

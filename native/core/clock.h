#pragma once

#include <chrono>
#include <cstdint>

#include "core/platform.h"

namespace ringtrace {

// Ticks since the clock was made. A double, so that JavaScript can hold one.
using Ticks = double;

// The hot path's source of time. It only reads; a Timebase converts later.
class Clock {
 public:
  // Takes the CPU's counter if that is allowed and trusted, else the monotonic clock.
  explicit Clock(bool allow_counter);

  [[nodiscard]] Ticks Now() const { return static_cast<Ticks>(static_cast<int64_t>(Read() - origin_)); }
  [[nodiscard]] bool uses_counter() const { return uses_counter_; }
  // What one Now() takes.
  [[nodiscard]] Ticks read_cost() const { return read_cost_; }

  static int64_t MonotonicNs() {
    return std::chrono::nanoseconds(std::chrono::steady_clock::now().time_since_epoch()).count();
  }
  static int64_t WallNs() {
    return std::chrono::nanoseconds(std::chrono::system_clock::now().time_since_epoch()).count();
  }

 private:
  [[nodiscard]] uint64_t Read() const {
    return uses_counter_ ? platform::ReadCounter() : static_cast<uint64_t>(MonotonicNs());
  }

  bool uses_counter_;
  uint64_t origin_;
  Ticks read_cost_ = 0;
};

// Converts ticks to nanoseconds. The rate is measured against the monotonic clock over time that
// passes anyway, so nothing sleeps to calibrate. Not thread-safe.
class Timebase {
 public:
  explicit Timebase(const Clock& clock) : clock_(clock) { Restart(); }

  // Forgets the past, in which the machine may have been suspended.
  void Restart();
  // Call before converting new ticks.
  void Refresh();

  // The time of the last Refresh().
  [[nodiscard]] Ticks latest() const { return latest_.ticks; }
  [[nodiscard]] double ToNs(Ticks span) const { return span * ns_per_tick_; }
  // Nanoseconds since 1970, by the wall clock as it stood at the last Refresh().
  [[nodiscard]] int64_t ToWallNs(Ticks time) const {
    return latest_.ns + wall_offset_ns_ + static_cast<int64_t>(ToNs(time - latest_.ticks));
  }

 private:
  static constexpr int64_t kGoodSpanNs = 10000000;

  struct Reading {
    Ticks ticks = 0;
    int64_t ns = 0;
  };
  [[nodiscard]] Reading ReadBoth() const;
  void FollowWallClock();

  const Clock& clock_;
  Reading base_;  // The rate is measured from here, at least one second back once that is possible.
  Reading next_base_;
  Reading latest_;
  int64_t wall_offset_ns_ = 0;
  int64_t wall_doubt_ns_ = 0;
  double ns_per_tick_ = 1;
  int64_t rate_span_ns_ = 0;  // The time over which that was measured.
};

}  // namespace ringtrace

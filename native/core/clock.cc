#include "core/clock.h"

#include <algorithm>
#include <cstdlib>
#include <limits>

namespace ringtrace {

Clock::Clock(bool allow_counter)
    : uses_counter_(allow_counter && platform::CounterIsTrusted()), origin_(Read() - 1) {
  constexpr int kRounds = 4;
  constexpr int kReads = 64;
  Ticks best = std::numeric_limits<Ticks>::infinity();
  for (int round = 0; round < kRounds; round++) {
    const Ticks start = Now();
    Ticks end = start;
    for (int read = 0; read < kReads; read++) end = Now();
    best = std::min(best, end - start);
  }
  read_cost_ = std::max(best, 1.0) / kReads;
}

// The tightest of a few tries, as the thread can be preempted between the two clocks.
Timebase::Reading Timebase::ReadBoth() const {
  Reading best;
  Ticks least = std::numeric_limits<Ticks>::infinity();
  for (int attempt = 0; attempt < 3; attempt++) {
    const Ticks before = clock_.Now();
    const int64_t ns = Clock::MonotonicNs();
    const Ticks gap = clock_.Now() - before;
    if (gap < least) {
      least = gap;
      best = {before + gap / 2, ns};
    }
  }
  return best;
}

// The wall clock runs with the monotonic one, but for steps. Keeping their distance for as long as a reading
// allows it makes processes agree to within a clock read, so that no message arrives before it was sent.
void Timebase::FollowWallClock() {
  const int64_t before = Clock::MonotonicNs();
  const int64_t wall = Clock::WallNs();
  const int64_t gap = Clock::MonotonicNs() - before;
  const int64_t offset = wall - before - gap / 2;
  if (gap < wall_doubt_ns_ || std::abs(offset - wall_offset_ns_) > gap + wall_doubt_ns_ + 1000) {
    wall_offset_ns_ = offset;
    wall_doubt_ns_ = gap;
  }
}

void Timebase::Restart() {
  if (base_.ns != 0 && rate_span_ns_ < kGoodSpanNs) Refresh();
  base_ = next_base_ = ReadBoth();
  Refresh();
}

void Timebase::Refresh() {
  constexpr int64_t kSecond = 1000000000;
  latest_ = ReadBoth();
  FollowWallClock();
  if (!clock_.uses_counter() || latest_.ticks <= base_.ticks) return;
  // Just after a restart, the old rate is better than a new one.
  if (latest_.ns - base_.ns < std::min(rate_span_ns_, kGoodSpanNs)) return;
  rate_span_ns_ = latest_.ns - base_.ns;
  ns_per_tick_ = static_cast<double>(rate_span_ns_) / (latest_.ticks - base_.ticks);
  if (latest_.ns - next_base_.ns >= kSecond) {
    base_ = next_base_;
    next_base_ = latest_;
  }
}

}  // namespace ringtrace

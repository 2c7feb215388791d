#include "core/clock.h"

#include <algorithm>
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

void Timebase::Restart() {
  if (base_.ns != 0 && rate_span_ns_ < kGoodSpanNs) Refresh();
  base_ = next_base_ = ReadBoth();
  Refresh();
}

void Timebase::Refresh() {
  constexpr int64_t kSecond = 1000000000;
  latest_ = ReadBoth();
  wall_ns_ = std::chrono::nanoseconds(std::chrono::system_clock::now().time_since_epoch()).count();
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

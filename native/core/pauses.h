#pragma once

#include <algorithm>
#include <cstddef>
#include <deque>

#include "core/clock.h"

namespace ringtrace {

// One thread's latest garbage collections, which tell how much of a call was spent in them.
class RecentPauses {
 public:
  static constexpr size_t kMaxPauses = 16384;

  // In order of time.
  void Add(Ticks start, Ticks duration) {
    if (pauses_.size() == kMaxPauses) pauses_.pop_front();
    pauses_.push_back({start, total_});
    total_ += duration;
    last_start_ = start;
  }

  // A thread reads no clock while it is paused, so a pause lies wholly within a span or wholly outside.
  [[nodiscard]] Ticks Within(Ticks start, Ticks duration) const {
    return start > last_start_ ? 0 : TotalBefore(start + duration) - TotalBefore(start);
  }

 private:
  struct Pause {
    Ticks start;
    Ticks total_before;
  };

  [[nodiscard]] Ticks TotalBefore(Ticks time) const {
    const auto next = std::partition_point(pauses_.begin(), pauses_.end(),
                                           [time](const Pause& pause) { return pause.start < time; });
    return next == pauses_.end() ? total_ : next->total_before;
  }

  std::deque<Pause> pauses_;
  Ticks total_ = 0;
  Ticks last_start_ = 0;
};

}  // namespace ringtrace

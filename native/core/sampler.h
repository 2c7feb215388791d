#pragma once

#include <vector>

#include "core/tap.h"

namespace ringtrace {

// Holds one session's timing on one thread to its budget, by setting each tap's mask.
//
// The budget is shared like water: rare functions keep every call, and the hot ones split the rest
// equally. A mask depends only on calls that are past, and a record weighs the N under which it was
// drawn, so estimates stay unbiased as N changes.
class Sampler {
 public:
  static constexpr double kWindowNs = 50e6;
  static constexpr unsigned kMaxLevel = 24;  // 1 in 16,777,216.

  explicit Sampler(double now_ns) : window_start_ns_(now_ns) {}

  void Watch(Tap& tap) { taps_.push_back(&tap); }

  void CountTiming(Tap& tap, double weight) {
    timings_in_window_++;
    tap.weight_in_window += weight;
  }

  // Acts when the window is over, or its allowance is spent. The budget pays for `timings_per_ns`.
  void Adjust(double timings_per_ns, double now_ns);

 private:
  std::vector<Tap*> taps_;
  double window_start_ns_;
  double timings_in_window_ = 0;
};

}  // namespace ringtrace

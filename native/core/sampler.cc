#include "core/sampler.h"

#include <algorithm>
#include <bitset>
#include <cmath>
#include <limits>
#include <utility>

namespace ringtrace {
namespace {

using Demand = std::pair<double, Cell*>;

// The most timings that any one tap may have, if all together are to have `allowance`.
double FairShare(std::vector<Demand>& demands, double allowance) {
  std::sort(demands.begin(), demands.end());
  for (size_t index = 0; index < demands.size(); index++) {
    const double share = allowance / static_cast<double>(demands.size() - index);
    if (demands[index].first > share) return share;
    allowance -= demands[index].first;
  }
  return std::numeric_limits<double>::infinity();
}

void SetLevel(Cell& cell, double demand, double share) {
  const auto level = static_cast<double>(std::bitset<32>(cell.mask.get()).count());
  const double needed = demand > share ? std::log2(demand / share) : -1;
  // Half a level of slack on the way down keeps a steady load from flapping.
  if (needed <= level && needed > level - 1.5) return;
  const auto next = static_cast<unsigned>(std::clamp(std::ceil(needed), 0.0, double{Sampler::kMaxLevel}));
  cell.mask.set(next == 0 ? 0 : kNeverTime << (32 - next));
}

}  // namespace

void Sampler::Adjust(double timings_per_ns, double now_ns) {
  const double elapsed_ns = now_ns - window_start_ns_;
  if (elapsed_ns < kWindowNs && timings_in_window_ <= timings_per_ns * kWindowNs) return;

  std::vector<Demand> demands;
  for (Tap* tap : taps_) {
    const double calls = tap->cell->calls.get() - tap->cell->recursive.get();
    // A function that suspends asks for more timings than it has calls.
    const double demand = std::max(calls - tap->calls_before_window, tap->weight_in_window);
    if (demand > 0 || tap->cell->mask.get() != 0) demands.emplace_back(demand, tap->cell);
    tap->calls_before_window = calls;
    tap->weight_in_window = 0;
  }
  const double share = FairShare(demands, timings_per_ns * elapsed_ns);
  for (const auto& [demand, cell] : demands) SetLevel(*cell, demand, share);
  window_start_ns_ = now_ns;
  timings_in_window_ = 0;
}

}  // namespace ringtrace

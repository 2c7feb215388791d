#include "core/sampler.h"

#include <doctest/doctest.h>

#include <bitset>
#include <cmath>
#include <random>

namespace ringtrace {
namespace {

// A hot and a rare function under one sampler, in made-up time.
class Load {
 public:
  static constexpr double kTimingsPerWindow = 1000;

  Load() {
    for (size_t index = 0; index < taps_.size(); index++) {
      taps_[index].cell = &cells_[index];
      sampler_.Watch(taps_[index]);
    }
  }

  void RunWindow(double hot_calls, double rare_calls) {
    cells_[0].calls.add(hot_calls);
    cells_[1].calls.add(rare_calls);
    now_ns_ += Sampler::kWindowNs;
    sampler_.Adjust(kTimingsPerWindow / Sampler::kWindowNs, now_ns_);
  }

  [[nodiscard]] double hot_one_in() const { return OneIn(cells_[0]); }
  [[nodiscard]] double rare_one_in() const { return OneIn(cells_[1]); }

 private:
  static double OneIn(const Cell& cell) { return std::exp2(std::bitset<32>(cell.mask.get()).count()); }

  std::array<Cell, 2> cells_{};
  std::array<Tap, 2> taps_;
  Sampler sampler_{0};
  double now_ns_ = 0;
};

TEST_CASE("the sampler holds the budget, uses most of it, and spares a rare function") {
  for (const double hot_calls : {1e3, 5e3, 1e5, 1e9}) {
    CAPTURE(hot_calls);
    Load load;
    load.RunWindow(hot_calls, 100);
    const double timings = hot_calls / load.hot_one_in() + 100;
    CHECK(timings <= Load::kTimingsPerWindow);
    CHECK(timings >= Load::kTimingsPerWindow / 2);
    CHECK(load.rare_one_in() == 1);
  }
}

TEST_CASE("the sampler does not flap under a load that hovers at a step") {
  Load load;
  std::mt19937 random(3);
  std::uniform_real_distribution<double> calls(15000, 17000);
  load.RunWindow(17000, 0);
  for (int window = 0; window < 200; window++) {
    load.RunWindow(calls(random), 0);
    REQUIRE(load.hot_one_in() == 32);
  }
}

TEST_CASE("the sampler times every call again once a function cools") {
  for (const double calls : {0, 100}) {
    Load load;
    load.RunWindow(1e6, 0);
    REQUIRE(load.hot_one_in() > 1);
    load.RunWindow(calls, 0);
    CHECK(load.hot_one_in() == 1);
  }
}

}  // namespace
}  // namespace ringtrace

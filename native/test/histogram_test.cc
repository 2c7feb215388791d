#include "core/histogram.h"

#include <doctest/doctest.h>

#include <algorithm>
#include <cmath>
#include <random>
#include <vector>

namespace ringtrace {
namespace {

constexpr double kHourNs = 3600e9;

// Whole nanoseconds, spread evenly over the orders of magnitude from 1 ns to an hour.
std::vector<double> RandomDurations(std::mt19937& random, size_t count) {
  std::uniform_real_distribution<double> exponent(0, std::log(kHourNs));
  std::vector<double> values(count);
  for (double& value : values) value = std::floor(std::exp(exponent(random)));
  return values;
}

Histogram Of(const std::vector<double>& values) {
  Histogram histogram;
  for (const double value : values) histogram.Add(value, 1);
  return histogram;
}

void CheckSame(const Histogram& actual, const Histogram& expected) {
  CHECK(actual.Buckets() == expected.Buckets());
  CHECK(actual.weight() == expected.weight());
  CHECK(actual.min() == expected.min());
  CHECK(actual.max() == expected.max());
  CHECK(actual.mean() == doctest::Approx(expected.mean()).epsilon(1e-9));
  CHECK(actual.m2() == doctest::Approx(expected.m2()).epsilon(1e-9));
}

TEST_CASE("a histogram gives any duration from 1 ns to an hour back within 1%") {
  std::vector<double> values{kHourNs};
  for (int64_t ns = 1; ns < static_cast<int64_t>(kHourNs); ns += 1 + ns / 1000) {
    values.push_back(static_cast<double>(ns));
  }
  for (int power = 1; power < 42; power++) {
    for (const double offset : {-1, 0, 1}) values.push_back(std::ldexp(1, power) + offset);
  }
  for (const double value : values) {
    const auto buckets = Of({value}).Buckets();
    REQUIRE(buckets.size() == 1);
    REQUIRE_MESSAGE(std::fabs(buckets[0].first - value) <= value * 0.01, value);
  }
}

TEST_CASE("a histogram has every rank within 1%, and exact count, min and max") {
  std::mt19937 random(2);
  std::vector<double> values = RandomDurations(random, 20000);
  const Histogram histogram = Of(values);
  std::sort(values.begin(), values.end());
  size_t rank = 0;
  for (const auto& [value, weight] : histogram.Buckets()) {
    for (const size_t end = rank + static_cast<size_t>(weight); rank < end; rank++) {
      REQUIRE(std::fabs(value - values.at(rank)) <= values[rank] * 0.01);
    }
  }
  CHECK(rank == values.size());
  CHECK(histogram.weight() == 20000);
  CHECK(histogram.min() == values.front());
  CHECK(histogram.max() == values.back());
}

TEST_CASE("a histogram counts zero, and durations far above an hour") {
  const double year_ns = kHourNs * 24 * 365 + 4;
  const Histogram histogram = Of({year_ns, 0, 0});
  const auto buckets = histogram.Buckets();
  REQUIRE(buckets.size() == 2);
  CHECK(buckets[0] == std::pair(0.0, 2.0));
  CHECK(buckets[1].first == doctest::Approx(year_ns).epsilon(0.01));
  CHECK(histogram.max() == year_ns);
}

TEST_CASE("a histogram keeps a small spread of large values") {
  Histogram histogram = Of({kHourNs - 1, kHourNs});
  histogram.Merge(Of({kHourNs + 1}));
  CHECK(histogram.mean() == kHourNs);
  CHECK(histogram.m2() == doctest::Approx(2));
}

TEST_CASE("a histogram takes a weight as that many repeats") {
  Histogram weighted;
  weighted.Add(1000, 3);
  weighted.Add(7, 2);
  CheckSame(weighted, Of({7, 1000, 1000, 7, 1000}));
}

TEST_CASE("merging an empty histogram changes nothing, in either order") {
  for (const Histogram& other : {Of({5, 900, 1e9}), Histogram()}) {
    Histogram empty_first;
    empty_first.Merge(other);
    CheckSame(empty_first, other);
    Histogram empty_last = other;
    empty_last.Merge(Histogram());
    CheckSame(empty_last, other);
  }
}

TEST_CASE("merging histograms equals recording into one") {
  for (uint32_t seed = 0; seed < 200; seed++) {
    CAPTURE(seed);
    std::mt19937 random(seed);
    std::vector<double> all;
    Histogram merged;
    for (int part = 0; part < 5; part++) {
      const std::vector<double> values = RandomDurations(random, random() % 3 == 0 ? 0 : random() % 50);
      merged.Merge(Of(values));
      all.insert(all.end(), values.begin(), values.end());
    }
    std::shuffle(all.begin(), all.end(), random);
    CheckSame(merged, Of(all));
  }
}

}  // namespace
}  // namespace ringtrace

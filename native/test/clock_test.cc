// Each reading is held between two readings of a reference clock, so a busy machine cannot fail these.
#include "core/clock.h"

#include "test/support.h"

namespace ringtrace {
namespace {

int64_t WallNs() {
  return std::chrono::nanoseconds(std::chrono::system_clock::now().time_since_epoch()).count();
}

TEST_CASE("the clock uses the counter only where it is allowed and trusted") {
  CHECK_FALSE(Clock(false).uses_counter());
  CHECK(Clock(true).uses_counter() == platform::CounterIsTrusted());
}

TEST_CASE("the clock never reads zero, which marks an untimed frame, and never goes back") {
  for (const bool allow_counter : {true, false}) {
    const Clock clock(allow_counter);
    Ticks last = clock.Now();
    CHECK(last > 0);
    CHECK(clock.read_cost() > 0);
    for (int read = 0; read < 100000; read++) {
      const Ticks now = clock.Now();
      REQUIRE(now >= last);
      last = now;
    }
  }
}

TEST_CASE("ticks convert to the monotonic clock's nanoseconds") {
  for (const bool allow_counter : {true, false}) {
    const Clock clock(allow_counter);
    Timebase timebase(clock);
    // The later spans cross the points at which the timebase moves its base, a second apart.
    for (const int milliseconds : {20, allow_counter ? 1000 : 1, allow_counter ? 1000 : 1, 20}) {
      const int64_t before_start = Clock::MonotonicNs();
      const Ticks start = clock.Now();
      const int64_t after_start = Clock::MonotonicNs();
      std::this_thread::sleep_for(std::chrono::milliseconds(milliseconds));
      const int64_t before_end = Clock::MonotonicNs();
      const Ticks end = clock.Now();
      const int64_t after_end = Clock::MonotonicNs();
      timebase.Refresh();
      CHECK(timebase.ToNs(end - start) >= 0.999 * static_cast<double>(before_end - after_start));
      CHECK(timebase.ToNs(end - start) <= 1.001 * static_cast<double>(after_end - before_start));
    }
  }
}

TEST_CASE("a stamp converts to the wall clock's time") {
  constexpr int64_t kRateErrorNs = 100000;
  for (const bool allow_counter : {true, false}) {
    const Clock clock(allow_counter);
    Timebase timebase(clock);
    const int64_t before = WallNs();
    const Ticks stamp = clock.Now();
    const int64_t after = WallNs();
    std::this_thread::sleep_for(std::chrono::milliseconds(20));
    const int64_t refresh_start = WallNs();
    timebase.Refresh();
    const int64_t slack = WallNs() - refresh_start + kRateErrorNs;
    CHECK(timebase.ToWallNs(stamp) >= before - slack);
    CHECK(timebase.ToWallNs(stamp) <= after + slack);
  }
}

}  // namespace
}  // namespace ringtrace

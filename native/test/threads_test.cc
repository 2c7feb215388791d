#include <atomic>
#include <vector>

#include "test/support.h"

namespace ringtrace {
namespace {

TEST_CASE("the drain thread empties a ring that nobody reads") {
  Hub hub(true);
  const uint32_t session = OpenSession(hub, Overload::kDrop);
  ProbedThread thread(hub, 0);
  const uint32_t tap = thread.OpenTap(session);
  // One call is too few to wake it, so only its period brings it round.
  for (const uint32_t calls : {kSmallRing, 1U}) {
    thread.Call(tap, static_cast<int>(calls));
    Await([&] { return thread.producer().ring().HasRoom(kSmallRing); });
  }
  CHECK(ReadTotals(hub, session).timed == kSmallRing + 1);
}

TEST_CASE("the drain thread sleeps when nothing is armed, and does not start again once stopped") {
  std::atomic<int> passes{0};
  DrainThread drain([&] { return ++passes < 3 ? DrainThread::Pace::kSlow : DrainThread::Pace::kAsleep; });
  drain.Wake();
  Await([&] { return passes >= 3; });
  std::this_thread::sleep_for(4 * DrainThread::kSlowPeriod);
  CHECK(passes == 3);
  drain.Wake();
  Await([&] { return passes >= 4; });
  drain.Stop();
  drain.Wake();
  drain.Stop();
  CHECK(passes == 4);
}

TEST_CASE("threads that come and go lose no call, while another polls with a reset") {
  constexpr int kLanes = 4;
  constexpr int kThreadsPerLane = 40;
  constexpr int kCalls = 500;
  Hub hub(true);
  const uint32_t session = OpenSession(hub, Overload::kWait);
  std::atomic<int32_t> next_id{0};
  std::atomic<int> running{kLanes};
  const auto worker = [&] {
    ProbedThread thread(hub, next_id++);
    thread.Call(thread.OpenTap(session), kCalls);
  };
  std::vector<std::thread> lanes(kLanes);
  for (std::thread& lane : lanes) {
    lane = std::thread([&] {
      for (int index = 0; index < kThreadsPerLane; index++) std::thread(worker).join();
      running--;
    });
  }
  Totals polled;
  while (running > 0) {
    polled.Add(ReadTotals(hub, session, true));
    std::this_thread::sleep_for(std::chrono::milliseconds(1));
  }
  for (std::thread& lane : lanes) lane.join();
  polled.Add(ReadTotals(hub, session));
  CHECK(polled.calls == kLanes * kThreadsPerLane * kCalls);
  CHECK(polled.timed == polled.calls);
  CHECK(hub.Threads().empty());
}

TEST_CASE("ended threads past the bound are merged, with their figures") {
  constexpr int32_t kThreads = 3 * Session::kMaxEndedThreads;
  Hub hub(true);
  const uint32_t session = OpenSession(hub, Overload::kWait);
  for (int32_t id = 0; id < kThreads; id++) {
    ProbedThread thread(hub, id);
    thread.Call(thread.OpenTap(session), 3);
  }
  const Snapshot snapshot = hub.Read(session, false).value();
  REQUIRE(snapshot.rows.size() == Session::kMaxEndedThreads + 1);
  const Snapshot::Row& merged = snapshot.rows.back();
  CHECK(merged.thread == Session::kMergedThread);
  CHECK(merged.totals.calls == 3 * (kThreads - Session::kMaxEndedThreads));
  CHECK(merged.histogram.weight() == merged.totals.calls);
}

TEST_CASE("a session ends with the thread that owns it, and others go on") {
  Hub hub(true);
  const uint32_t unowned = OpenSession(hub, Overload::kWait);
  SessionOptions options;
  options.owner = 7;
  const uint32_t owned = hub.OpenSession(options, "{}");
  {
    const ProbedThread owner(hub, 7);
    CHECK((hub.Attach(7, kSmallRing, [] {}) == nullptr));
    CHECK(hub.Read(owned, false).has_value());
  }
  CHECK_FALSE(hub.Read(owned, false).has_value());
  CHECK(hub.Read(unowned, false).has_value());
}

TEST_CASE("a call that outlives its session does not end in the cell's next owner") {
  Hub hub(true);
  ProbedThread thread(hub, 0);
  const uint32_t first = OpenSession(hub, Overload::kWait);
  const uint32_t tap = thread.OpenTap(first);
  thread.Call(tap, 3);
  REQUIRE(thread.Enter(tap));
  hub.CloseSession(first);

  const uint32_t second = OpenSession(hub, Overload::kWait);
  hub.TakePlans(0);
  REQUIRE(thread.OpenTap(second) == tap);
  thread.Leave();
  CHECK(hub.Read(second, false)->rows.empty());
}

TEST_CASE("sessions that come and go do not disturb one that stays") {
  constexpr int kRounds = 100;
  Hub hub(true);
  const uint32_t lasting = OpenSession(hub, Overload::kWait);
  std::atomic<bool> done{false};
  std::thread churn([&] {
    while (!done) {
      const uint32_t session = OpenSession(hub, Overload::kSample, 0.02);
      std::this_thread::sleep_for(std::chrono::microseconds(200));
      hub.CloseSession(session);
    }
  });
  ProbedThread thread(hub, 0);
  const uint32_t tap = thread.OpenTap(lasting);
  for (int round = 0; round < kRounds; round++) {
    Await([&] { return hub.TakePlans(0).size() > 1; });
    for (const auto& [session, plan] : hub.TakePlans(0)) {
      thread.Call(session == lasting ? tap : thread.OpenTap(session), 100);
    }
  }
  done = true;
  churn.join();
  const Totals totals = ReadTotals(hub, lasting);
  CHECK(totals.calls == kRounds * 100);
  CHECK(totals.timed == totals.calls);
}

}  // namespace
}  // namespace ringtrace

#include <atomic>
#include <future>

#include "test/support.h"

namespace ringtrace {
namespace {

constexpr int kCalls = 100000;

// Holds the hub's lock for as long as it lives, as a drain thread that hung in a pass would.
class HungConsumer {
 public:
  HungConsumer(Hub& hub, uint32_t session) : hub_(hub) {
    hub.Attach(kThread, kSmallRing, [this] {
      holding_ = true;
      release_.get_future().wait();
    });
    thread_ = std::thread([&hub, session] { hub.SetPlan(session, "{}"); });
    Await([this] { return holding_.load(); });
  }
  ~HungConsumer() {
    release_.set_value();
    thread_.join();
    hub_.Detach(kThread);
  }

 private:
  static constexpr int32_t kThread = 99;

  Hub& hub_;
  std::atomic<bool> holding_{false};
  std::promise<void> release_;
  std::thread thread_;
};

TEST_CASE("under every policy, timed + skipped + dropped = calls") {
  for (const Overload overload : {Overload::kWait, Overload::kSample, Overload::kDrop, Overload::kStop}) {
    CAPTURE(static_cast<int>(overload));
    Hub hub(true);
    const uint32_t session = OpenSession(hub, overload, 0.02);
    ProbedThread thread(hub, 0);
    thread.Call(thread.OpenTap(session), kCalls);
    const Totals totals = ReadTotals(hub, session);
    CHECK(totals.calls == kCalls);
    CHECK(totals.timed >= kSmallRing);
    CHECK(totals.timed + totals.skipped + totals.dropped == kCalls);
  }
}

TEST_CASE("wait loses nothing, with a live drain thread or a dead one") {
  for (const bool dead : {false, true}) {
    CAPTURE(dead);
    Hub hub(true);
    const uint32_t session = OpenSession(hub, Overload::kWait);
    ProbedThread thread(hub, 0);
    if (dead) hub.drain_thread().Stop();
    thread.Call(thread.OpenTap(session), kCalls);
    const Snapshot snapshot = hub.Read(session, false).value();
    CHECK(snapshot.rows.at(0).totals.timed == kCalls);
    CHECK(snapshot.rows.at(0).histogram.weight() == kCalls);
  }
}

TEST_CASE("wait gives up on a hung consumer once, counts the loss, and is lossless again afterwards") {
  Hub hub(true);
  const uint32_t session = OpenSession(hub, Overload::kWait);
  ProbedThread thread(hub, 0);
  const uint32_t tap = thread.OpenTap(session);
  {
    const HungConsumer hung(hub, session);
    thread.Call(tap, kCalls);
  }
  const Totals during = ReadTotals(hub, session, true);
  CHECK(during.timed == kSmallRing);
  CHECK(during.dropped == kCalls - kSmallRing);

  thread.Call(tap, kCalls);
  CHECK(ReadTotals(hub, session).timed == kCalls);
}

TEST_CASE("drop and sample get past a hung consumer, and count the loss") {
  for (const Overload overload : {Overload::kDrop, Overload::kSample}) {
    Hub hub(true);
    const uint32_t session = OpenSession(hub, overload, 0.02);
    ProbedThread thread(hub, 0);
    const uint32_t tap = thread.OpenTap(session);
    {
      const HungConsumer hung(hub, session);
      thread.Call(tap, kCalls);
    }
    const Totals totals = ReadTotals(hub, session);
    CHECK(totals.timed == kSmallRing);
    CHECK(totals.dropped == kCalls - kSmallRing);
  }
}

TEST_CASE("drop times calls again as soon as there is room") {
  Hub hub(true);
  hub.drain_thread().Stop();
  const uint32_t session = OpenSession(hub, Overload::kDrop);
  ProbedThread thread(hub, 0);
  const uint32_t tap = thread.OpenTap(session);
  thread.Call(tap, kSmallRing + 5);
  CHECK(ReadTotals(hub, session, true).dropped == 5);
  thread.Call(tap, 10);
  CHECK(ReadTotals(hub, session).timed == 10);
}

TEST_CASE("stop ends one session's timing until it is resumed, and counting goes on") {
  Hub hub(true);
  hub.drain_thread().Stop();
  const uint32_t session = OpenSession(hub, Overload::kStop);
  const uint32_t bystander = OpenSession(hub, Overload::kWait);
  ProbedThread thread(hub, 0);
  const uint32_t tap = thread.OpenTap(session);
  const uint32_t bystander_tap = thread.OpenTap(bystander);

  thread.Call(tap, kSmallRing + 1);
  CHECK(hub.Read(session, true)->overloaded);
  thread.Call(tap, 10);
  thread.Call(thread.OpenTap(session), 10);
  const Totals stopped = ReadTotals(hub, session, true);
  CHECK(stopped.calls == 20);
  CHECK(stopped.timed == 0);

  thread.Call(bystander_tap, 1000);
  CHECK(ReadTotals(hub, bystander).timed == 1000);

  hub.Resume(session);
  thread.Call(tap, 10);
  CHECK_FALSE(hub.Read(session, false)->overloaded);
  CHECK(ReadTotals(hub, session).timed == 10);
}

TEST_CASE("sample thins a hot function, and its weights stand for the calls that it left out") {
  Hub hub(true);
  const uint32_t session = OpenSession(hub, Overload::kSample, 0.001);
  ProbedThread thread(hub, 0, Producer::kDefaultCapacity);
  const uint32_t tap = thread.OpenTap(session);
  Cell& cell = thread.producer().shared().cells[tap];
  while (cell.mask.get() == 0) thread.Call(tap, 1000);

  // From here the rate is the test's, so that the error of the estimate does not depend on the machine.
  hub.drain_thread().Stop();
  hub.Read(session, true);
  for (const uint32_t mask : {0xf0000000U, 0xc0000000U}) {
    cell.mask.set(mask);
    thread.Call(tap, kCalls);
  }
  const Snapshot::Row row = hub.Read(session, false)->rows.at(0);
  CHECK(row.totals.timed == doctest::Approx(kCalls / 16.0 + kCalls / 4.0).epsilon(0.05));
  CHECK(row.histogram.weight() == doctest::Approx(2 * kCalls).epsilon(0.05));
}

}  // namespace
}  // namespace ringtrace

#pragma once

#include <doctest/doctest.h>

#include <chrono>
#include <cstdint>
#include <memory>
#include <thread>

#include "core/hub.h"

namespace ringtrace {

constexpr uint32_t kSmallRing = 64;

// Spins until another thread has made `condition` true. CTest's timeout ends a test in which none does.
template <typename Condition>
void Await(Condition condition) {
  while (!condition()) std::this_thread::yield();
}

inline uint32_t OpenSession(Hub& hub, Overload overload, double budget = 0) {
  SessionOptions options;
  options.overload = overload;
  options.budget = budget;
  return hub.OpenSession(options, "{}");
}

// The figures of all of a session's taps together.
inline Totals ReadTotals(Hub& hub, uint32_t session, bool reset = false) {
  const Snapshot snapshot = hub.Read(session, reset).value();
  Totals totals;
  for (const Snapshot::Row& row : snapshot.rows) totals.Add(row.totals);
  return totals;
}

// Stands for a JavaScript thread, and writes the shared memory as a latency probe does.
class ProbedThread {
 public:
  ProbedThread(Hub& hub, int32_t id, uint32_t capacity = kSmallRing)
      : hub_(hub), id_(id), producer_(hub.Attach(id, capacity, [] {})) {
    REQUIRE((producer_ != nullptr));
  }
  ~ProbedThread() { hub_.Detach(id_); }
  ProbedThread(const ProbedThread&) = delete;
  ProbedThread& operator=(const ProbedThread&) = delete;

  Producer& producer() { return *producer_; }
  uint32_t OpenTap(uint32_t session) { return hub_.OpenTap(id_, session, "\"f\"", TapKind::kLatency); }

  void Call(uint32_t tap, int times = 1) {
    for (int call = 0; call < times; call++) {
      if (Enter(tap)) Leave();
    }
  }

  // Counts a call, and says whether it is being timed.
  bool Enter(uint32_t tap) {
    SharedMemory& shared = producer_->shared();
    Cell& cell = shared.cells[tap];
    cell.calls.add(1);
    const uint32_t mask = cell.mask.get();
    random_ = random_ * 1664525 + 1013904223;
    if (mask == kNeverTime || (random_ & mask) != 0) {
      cell.skipped.add(1);
      return false;
    }
    Frame& frame = shared.frames[1];
    frame.cell.set(tap);
    frame.weight.set(mask == 0 ? 1 : kNeverTime / (~mask + 1) + 1);
    frame.flags.set(kLatency | kCompletes);
    shared.header.depth.set(1);
    producer_->Enter();
    return true;
  }

  void Leave() {
    producer_->Leave();
    producer_->shared().header.depth.set(0);
  }

 private:
  Hub& hub_;
  const int32_t id_;
  const std::shared_ptr<Producer> producer_;
  uint32_t random_ = 1;
};

}  // namespace ringtrace

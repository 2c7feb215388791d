#pragma once

#include <algorithm>
#include <atomic>
#include <cstdint>
#include <memory>
#include <string_view>

#include "core/clock.h"
#include "core/layout.h"
#include "core/ring.h"

namespace ringtrace {

class Producer;

// What a producer needs from the other end of its ring. All of it is off the usual path.
class Consumer {
 public:
  virtual ~Consumer() = default;
  // There is enough in a ring to be worth a pass.
  virtual void Wake() = 0;
  // Empties the ring on the calling thread; false if it had no room for `slots` within a bounded time.
  virtual bool DrainNow(Producer& producer, uint32_t slots) = 0;
  // Waits while the session's stream has a reader that is behind, as a write to a pipe would.
  virtual void AwaitReader(uint32_t /*session*/) {}
  // A session under the stop policy has met a full ring.
  virtual void Trip(uint32_t session) = 0;
};

// One JavaScript thread's end of the tracer: its shared memory, its ring, and the native half of a probe.
class Producer {
 public:
  static constexpr uint32_t kDefaultCapacity = 1U << 17U;
  static constexpr uint32_t kMinCapacity = 1U << 4U;
  static constexpr uint32_t kMaxCapacity = 1U << 24U;

  // `capacity`, in records, is brought into range and rounded up to a power of two. Null without memory.
  static std::unique_ptr<Producer> Create(const Clock& clock, Consumer& consumer, uint32_t capacity);
  ~Producer();
  Producer(const Producer&) = delete;
  Producer& operator=(const Producer&) = delete;

  // Any thread may say whether some stream's reader is behind. Only then does an event ask the consumer to
  // wait.
  void SetReaderIsBehind(bool behind) {
    // A store would take the cache line from the producer.
    if (reader_is_behind_.load(std::memory_order_relaxed) != behind)
      reader_is_behind_.store(behind, std::memory_order_relaxed);
  }

  SharedMemory& shared() { return shared_; }
  Ring& ring() { return ring_; }

  // Starts timing the top frame.
  void Enter() {
    Frame& frame = Top();
    frame.debt.set(shared_.header.debt.get());
    frame.start.set(clock_.Now());
  }

  // Ends the timing of the top frame, and publishes its record.
  void Leave() {
    const Ticks now = clock_.Now();
    const auto depth = static_cast<uint32_t>(shared_.header.depth.get()) % kMaxFrames;
    uint32_t caller_depth = 0;
    Record record = Measure(depth, now, caller_depth);
    shared_.frames[depth].start.set(0);
    if ((record.flags & kTentative) != 0) shared_.frames[depth].self.add(record.Net());
    if (caller_depth != 0 && record.caller == 0)
      shared_.frames[caller_depth].self.add(-record.Net() * record.weight);
    shared_.header.debt.add(shared_.header.timed_cost.get());
    Publish(record);
  }

  // For measurements that do not follow the stack, JavaScript reads the clock and builds the record.
  void Stamp() { shared_.header.now.set(clock_.Now()); }
  void PublishStaged() {
    Record record = shared_.header.staged;
    record.cell %= kMaxCells;
    Publish(record);
  }

  // For V8's GC callbacks, which must never wait: false if there is no room, whatever the overload policy.
  bool Offer(const Record& record) {
    if (!ring_.HasRoom(1)) return false;
    ring_.Push(record);
    return true;
  }
  [[nodiscard]] Ticks Now() const { return clock_.Now(); }

  // One event of a session's stream. False if it was dropped. For `form` and `number`, see kText.
  bool PublishText(uint32_t cell_index, Ticks time, std::string_view text, uint32_t form, double number);
  // The same for a form that has been published before. Only Cell::dropped tells of a loss.
  void RepeatForm() {
    const Record& staged = shared_.header.staged;
    PublishText(staged.cell, staged.start, {}, staged.caller, staged.duration);
  }

  // The same for a session of bytes: the staged weight is how many of the scratch memory.
  void PublishScratch() {
    const Record& staged = shared_.header.staged;
    PublishText(staged.cell, 0, {shared_.scratch.data(), std::min(staged.weight, kScratchBytes)}, 0, 0);
  }

  // The record that the frame at `depth` would give if it ended now. Safe on any thread. A caller that is
  // tentative has its depth in `caller_depth`, and is left out of the record.
  [[nodiscard]] Record Measure(uint32_t depth, Ticks now, uint32_t& caller_depth) const {
    const Frame& frame = shared_.frames[depth];
    const Ticks start = frame.start.get();
    Record record{frame.cell.get() % kMaxCells, 0, frame.weight.get(), frame.flags.get(), start, now - start};
    if ((record.flags & kLatency) != 0) return record;
    record.depth = depth;
    record.cost = shared_.header.debt.get() - frame.debt.get() + shared_.header.inner_cost.get();
    if ((record.flags & (kSelf | kTentative)) == 0) return record;
    caller_depth = CallerDepth(depth, shared_.cells[record.cell].session.get());
    const Frame& caller = shared_.frames[caller_depth];
    if (caller_depth != 0 && (caller.flags.get() & kTentative) == 0)
      record.caller = caller.cell.get() % kMaxCells;
    return record;
  }

 private:
  Producer(const Clock& clock, Consumer& consumer, void* memory, uint32_t capacity);

  void Publish(const Record& record) {
    if (!ring_.HasRoom(1) && !MakeRoom(record.cell, record.flags, 1)) return;
    if ((ring_.Push(record) & wake_mask_) == 0) Wake();
  }

  Frame& Top() { return shared_.frames[static_cast<uint32_t>(shared_.header.depth.get()) % kMaxFrames]; }

  [[nodiscard]] uint32_t CallerDepth(uint32_t depth, uint32_t session) const {
    while (depth > 1) {
      const Cell& cell = shared_.cells[shared_.frames[--depth].cell.get() % kMaxCells];
      if (cell.session.get() == session && cell.kind.get() == TapKind::kTime) return depth;
    }
    return 0;
  }

  // Applies the session's overload policy to a record that does not fit; true if it fits now.
  bool MakeRoom(uint32_t cell_index, uint32_t flags, uint32_t slots);
  void Wake();

  const Clock clock_;  // A copy, to save the hot path a pointer.
  SharedMemory& shared_;
  Consumer& consumer_;
  const uint64_t wake_mask_;
  bool consumer_is_stuck_ = false;
  std::atomic<bool> reader_is_behind_{false};
  Ring ring_;
};

}  // namespace ringtrace

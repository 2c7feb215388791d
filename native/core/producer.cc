#include "core/producer.h"

#include <algorithm>

#include "core/platform.h"

namespace ringtrace {
namespace {

size_t MappedBytes(uint32_t capacity) { return sizeof(SharedMemory) + size_t{capacity} * sizeof(Slot); }

// Until JavaScript has calibrated, a timed call is taken to cost this many clock reads.
constexpr double kReadsPerTimedCall = 3;
constexpr uint32_t kWakesPerRing = 8;

}  // namespace

std::unique_ptr<Producer> Producer::Create(const Clock& clock, Consumer& consumer, uint32_t capacity) {
  uint32_t rounded = kMinCapacity;
  while (rounded < std::min(capacity, kMaxCapacity)) rounded *= 2;
  void* memory = platform::MapZeroed(MappedBytes(rounded));
  if (memory == nullptr) return nullptr;
  return std::unique_ptr<Producer>(new Producer(clock, consumer, memory, rounded));
}

Producer::Producer(const Clock& clock, Consumer& consumer, void* memory, uint32_t capacity)
    : clock_(clock),
      shared_(*static_cast<SharedMemory*>(memory)),
      consumer_(consumer),
      wake_mask_(capacity / kWakesPerRing - 1),
      ring_(reinterpret_cast<Slot*>(&shared_ + 1), capacity, shared_.header.ring_head) {
  shared_.header.clock_cost.set(clock.read_cost());
  shared_.header.timed_cost.set(kReadsPerTimedCall * clock.read_cost());
  shared_.header.random.set(static_cast<int32_t>(Clock::MonotonicNs()));
}

Producer::~Producer() { platform::Unmap(&shared_, MappedBytes(ring_.capacity())); }

void Producer::Wake() {
  const Ticks start = clock_.Now();
  consumer_is_stuck_ = false;  // Records are flowing again.
  consumer_.Wake();
  shared_.header.debt.add(clock_.Now() - start);
}

bool Producer::PublishText(uint32_t cell_index, Ticks time, std::string_view text, uint32_t form,
                           double number) {
  cell_index %= kMaxCells;
  const Cell& cell = shared_.cells[cell_index];
  if (reader_is_behind_.load(std::memory_order_relaxed) && cell.overload.get() == Overload::kWait)
    consumer_.AwaitReader(cell.session.get());
  const uint32_t slots = 1 + Ring::SlotsFor(text.size());
  if (!ring_.HasRoom(slots) && !MakeRoom(cell_index, kCompletes, slots)) return false;
  const auto bytes = static_cast<uint32_t>(text.size());
  const uint64_t end = ring_.PushWithText({cell_index, form % kMaxForms, bytes, kText, time, number}, text);
  if ((end & wake_mask_) < slots) Wake();
  return true;
}

bool Producer::MakeRoom(uint32_t cell_index, uint32_t flags, uint32_t slots) {
  Cell& cell = shared_.cells[cell_index];
  if (cell.overload.get() == Overload::kWait && !consumer_is_stuck_ && slots <= ring_.capacity()) {
    // Draining here, rather than sleeping until the drain thread has, cannot wait on a dead thread.
    const Ticks start = clock_.Now();
    consumer_is_stuck_ = !consumer_.DrainNow(*this, slots);
    shared_.header.debt.add(clock_.Now() - start);
    if (ring_.HasRoom(slots)) return true;
  }
  if (cell.overload.get() == Overload::kStop && cell.mask.get() != kNeverTime) {
    // At once, so that this tap does not come back here if the consumer is stuck.
    cell.mask.set(kNeverTime);
    consumer_.Trip(cell.session.get());
  }
  if ((flags & kCompletes) != 0) {
    cell.dropped.add(1);
  } else {
    shared_.header.lost_stretch.set(1);
  }
  return false;
}

}  // namespace ringtrace

#pragma once

#include <algorithm>
#include <atomic>
#include <cstdint>
#include <cstring>
#include <string_view>

#include "core/layout.h"

namespace ringtrace {

// A bounded queue of records, for one producer and one consumer at a time. It does not own its slots.
class Ring {
 public:
  // `capacity` is a power of two.
  Ring(Record* slots, uint32_t capacity) : slots_(slots), capacity_(capacity) {}

  [[nodiscard]] uint32_t capacity() const { return capacity_; }

  // Producer: whether `count` more records fit.
  bool HasRoom(uint32_t count) {
    const uint64_t end = head_.load(std::memory_order_relaxed) + count;
    if (end <= limit_) return true;
    // Acquire: the consumer must be done with a slot before it is written again.
    limit_ = tail_.load(std::memory_order_acquire) + capacity_;
    return end <= limit_;
  }

  // Producer, after HasRoom(). Returns how many records have ever been pushed.
  uint64_t Push(const Record& record) {
    const uint64_t head = head_.load(std::memory_order_relaxed);
    // The consumer's core has these lines, and a store that waits for one holds up all later stores.
    platform::PrefetchForWrite(&slots_[(head + kPrefetchAhead) & (capacity_ - 1)]);
    // Field by field: a copy of the whole would go through the stack, and stall on reading it back.
    Record& slot = slots_[head & (capacity_ - 1)];
    slot.cell = record.cell;
    slot.caller = record.caller;
    slot.weight = record.weight;
    slot.flags = record.flags;
    slot.start = record.start;
    slot.duration = record.duration;
    // Release: the consumer must see the whole record before it sees the new head.
    head_.store(head + 1, std::memory_order_release);
    return head + 1;
  }

  static constexpr uint32_t SlotsFor(size_t bytes) {
    return static_cast<uint32_t>((bytes + sizeof(Record) - 1) / sizeof(Record));
  }

  // Producer, after HasRoom() for the record and the slots of its text. They appear together.
  uint64_t PushWithText(const Record& record, std::string_view text) {
    uint64_t head = head_.load(std::memory_order_relaxed);
    slots_[head++ & (capacity_ - 1)] = record;
    for (size_t at = 0; at < text.size(); at += sizeof(Record)) {
      std::memcpy(&slots_[head++ & (capacity_ - 1)], &text[at], std::min(sizeof(Record), text.size() - at));
    }
    head_.store(head, std::memory_order_release);
    return head;
  }

  // Consumer: visits what was in the ring at the call, oldest first, and returns how much that was.
  template <typename Visit>
  uint64_t Drain(Visit visit) {
    const uint64_t first = tail_.load(std::memory_order_relaxed);
    const uint64_t head = head_.load(std::memory_order_acquire);
    for (uint64_t tail = first; tail < head;) {
      // Room is handed back in steps, so that the producer need not wait for the whole pass.
      for (const uint64_t end = std::min(head, tail + kReleaseStep); tail < end; tail++) {
        visit(slots_[tail & (capacity_ - 1)]);
      }
      tail_.store(tail, std::memory_order_release);
    }
    return head - first;
  }

 private:
  static constexpr uint64_t kPrefetchAhead = 32;
  static constexpr uint64_t kReleaseStep = 4096;

  Record* const slots_;
  const uint32_t capacity_;
  // Each side's index has a cache line to itself.
  alignas(64) std::atomic<uint64_t> head_{0};
  uint64_t limit_ = 0;  // The producer's last sight of tail + capacity.
  alignas(64) std::atomic<uint64_t> tail_{0};
};

}  // namespace ringtrace

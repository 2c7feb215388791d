#pragma once

#include <algorithm>
#include <atomic>
#include <cstdint>
#include <cstring>
#include <string>
#include <string_view>

#include "core/layout.h"

namespace ringtrace {

// A bounded queue of records, for one producer and one consumer at a time. It owns neither its slots nor its
// head, which a journal must be able to map.
class Ring {
 public:
  // `capacity` is a power of two, and `head` starts at 0.
  Ring(Slot* slots, uint32_t capacity, std::atomic<uint64_t>& head)
      : slots_(slots), capacity_(capacity), head_(head) {}

  [[nodiscard]] uint32_t capacity() const { return capacity_; }

  // Producer: whether `count` more slots are free.
  bool HasRoom(uint32_t count) {
    const uint64_t end = head_.load(std::memory_order_relaxed) + count;
    if (end <= limit_) return true;
    // Acquire: the consumer must be done with a slot before it is written again.
    limit_ = tail_.load(std::memory_order_acquire) + capacity_;
    return end <= limit_;
  }

  // Producer, after HasRoom(). Returns how many slots have ever been filled.
  uint64_t Push(const Record& record) {
    const uint64_t head = head_.load(std::memory_order_relaxed);
    // The consumer's core has these lines, and a store that waits for one holds up all later stores.
    platform::PrefetchForWrite(&At(head + kPrefetchAhead));
    Pack(record, At(head));
    // Release: the consumer must see the whole record before it sees the new head.
    head_.store(head + 1, std::memory_order_release);
    return head + 1;
  }

  static constexpr uint32_t SlotsFor(size_t bytes) {
    return static_cast<uint32_t>((bytes + sizeof(Slot) - 1) / sizeof(Slot));
  }

  // Producer, after HasRoom() for a record with kText and the slots of its text. They appear together.
  uint64_t PushWithText(const Record& record, std::string_view text) {
    uint64_t head = head_.load(std::memory_order_relaxed);
    platform::PrefetchForWrite(&At(head + kPrefetchAhead));
    Pack(record, At(head++));
    // Whole slots first, since a copy of a known size is no call.
    for (; text.size() >= sizeof(Slot); text.remove_prefix(sizeof(Slot))) {
      platform::PrefetchForWrite(&At(head + kPrefetchAhead));
      std::memcpy(&At(head++), text.data(), sizeof(Slot));
    }
    if (!text.empty()) std::memcpy(&At(head++), text.data(), text.size());
    head_.store(head, std::memory_order_release);
    return head;
  }

  // Consumer: visits the records that were in the ring at the call, oldest first, and returns how many slots
  // they took. `visit` also gets the text of a record with kText. `before_release` runs before any slot that
  // has been visited can be written again.
  template <typename Visit, typename BeforeRelease>
  uint64_t Drain(Visit visit, BeforeRelease before_release) {
    const uint64_t first = position_;
    const uint64_t head = head_.load(std::memory_order_acquire);
    std::string text;
    do {
      // Room is handed back in steps, so that the producer need not wait for the whole pass.
      for (const uint64_t end = std::min(head, position_ + kReleaseStep); position_ < end;) {
        const Record record = Unpack(At(position_++));
        if ((record.flags & kText) != 0) TakeText(record.weight, text);
        visit(record, text);
      }
      before_release();
      tail_.store(position_, std::memory_order_release);
    } while (position_ < head);
    return head - first;
  }

  // Consumer: just past the last record that has been, or is being, visited.
  [[nodiscard]] uint64_t position() const { return position_; }

 private:
  static constexpr uint64_t kPrefetchAhead = 32;
  static constexpr uint64_t kReleaseStep = 4096;
  static constexpr unsigned kCallerAt = 18;
  static constexpr unsigned kDepthAt = 36;
  static constexpr unsigned kFlagsAt = 52;
  static_assert(kMaxCells == 1U << kCallerAt && kMaxFrames == 1U << (kFlagsAt - kDepthAt));

  Slot& At(uint64_t position) { return slots_[position & (capacity_ - 1)]; }

  // Field by field: a copy of the whole would go through the stack, and stall on reading it back.
  static void Pack(const Record& record, Slot& slot) {
    slot.bits = record.cell | uint64_t{record.caller} << kCallerAt | uint64_t{record.depth} << kDepthAt |
                uint64_t{record.flags} << kFlagsAt;
    slot.weight = record.weight;
    slot.cost = static_cast<float>(record.cost);
    slot.start = record.start;
    slot.duration = record.duration;
  }

  static Record Unpack(const Slot& slot) {
    const auto from = [&slot](unsigned bit) { return static_cast<uint32_t>(slot.bits >> bit); };
    return {from(0) % kMaxCells, from(kCallerAt) % kMaxCells,
            slot.weight,         from(kFlagsAt),
            slot.start,          slot.duration,
            slot.cost,           from(kDepthAt) % kMaxFrames};
  }

  void TakeText(size_t bytes, std::string& text) {
    text.clear();
    while (text.size() < bytes)
      text.append(reinterpret_cast<const char*>(&At(position_++)),
                  std::min(sizeof(Slot), bytes - text.size()));
  }

  Slot* const slots_;
  const uint32_t capacity_;
  std::atomic<uint64_t>& head_;
  // Each side's indices have a cache line to themselves.
  alignas(64) uint64_t limit_ = 0;  // The producer's last sight of tail + capacity.
  alignas(64) std::atomic<uint64_t> tail_{0};
  uint64_t position_ = 0;
};

}  // namespace ringtrace

// The memory that one JavaScript thread shares with native code. lib/probe/layout.ts mirrors the
// offsets, and a test holds the two together.
//
//   tap     one function, seen by one view of one trace session, on one thread
//   cell    a tap's counters and settings; cell 0 belongs to no tap, and nobody reads it
//   frame   one tap's part in a call that is running; frame 0 is unused
//   record  a finished measurement, on its way through the ring to the drain thread
//
//   +--------+--------------------+------------------+---------+
//   | Header | Frame x kMaxFrames | Cell x kMaxCells | scratch |
//   +--------+--------------------+------------------+---------+
//
// The JavaScript thread writes everything but Cell::mask and Header::ns_per_tick. Other threads only read, so
// a Shared field is a relaxed atomic here and a typed-array element there.
#pragma once

#include <array>
#include <atomic>
#include <cstddef>
#include <cstdint>

#include "core/clock.h"

namespace ringtrace {

template <typename T>
class Shared {
 public:
  [[nodiscard]] T get() const { return value_.load(std::memory_order_relaxed); }
  void set(T value) { value_.store(value, std::memory_order_relaxed); }
  // Only for the field's one writer.
  void add(T amount) { set(get() + amount); }

 private:
  static_assert(std::atomic<T>::is_always_lock_free);
  std::atomic<T> value_;
};

// What a session does when the ring is full. kSample also keeps it from filling, and drops if it does.
enum class Overload : int32_t { kWait, kSample, kDrop, kStop };

enum class TapKind : int32_t { kCount, kTime, kLatency, kValues, kCalls };

// What a frame's duration is for. A record keeps its frame's flags.
enum Flag : uint32_t {
  kSelf = 1U << 0U,       // Add it to self time, and take it from the caller's.
  kTotal = 1U << 1U,      // Add it to total time.
  kLatency = 1U << 2U,    // Put it in the histogram.
  kCompletes = 1U << 3U,  // It ends a call; without this it is one running stretch of a call.
  kError = 1U << 4U,      // The call threw or rejected.
  kValue = 1U << 5U,      // It is no duration but a number of the program's, for the histogram.
  // A guard may yet reject the call, so its self time gathers in its frame. The caller still loses it.
  kTentative = 1U << 6U,
  kNested = 1U << 7U,  // The call is within a call of the same function.
  // `weight` bytes of text follow in the next slots: the fields of one event of the stream, as JSON.
  // If `caller` is not 0, it numbers one of the tap's forms: a text with kBlank where `duration` goes, as a
  // whole number. The tap keeps it, and a later record without text fills in the same form again.
  kText = 1U << 8U,
  kPause = 1U << 9U,  // The thread was collecting garbage. It belongs to no tap.
};

struct Record {
  uint32_t cell;
  uint32_t caller;  // With kSelf: the cell of the nearest caller with self time in that session, or 0.
  uint32_t weight;
  uint32_t flags;
  Ticks start;
  Ticks duration;
  Ticks cost = 0;      // What probes took within it; none is known with kLatency.
  uint32_t depth = 0;  // Of its frame, if it had one.

  [[nodiscard]] Ticks Net() const { return duration - cost; }
};

// A record as the ring holds it. docs/recording-format.md specifies it too, for the journal.
struct Slot {
  uint64_t bits;  // From the lowest: cell, caller, depth and flags.
  uint32_t weight;
  float cost;
  Ticks start;
  Ticks duration;
};

struct alignas(64) Header {
  Shared<int32_t> depth;  // The index of the top frame.
  Shared<int32_t> random;
  Shared<int32_t> lost_stretch;  // Set when a record without kCompletes is dropped.
  Shared<Ticks> debt;            // What probes have cost this thread so far.
  Shared<Ticks> inner_cost;      // The part of a timed call's cost that falls between its two stamps.
  Shared<Ticks> timed_cost;
  Shared<Ticks> untimed_cost;
  Shared<Ticks> now;  // The result of Producer::Stamp().
  Record staged;      // The argument of Producer::PublishStaged() and RepeatForm().
  Shared<Ticks> clock_cost;
  Shared<double> ns_per_tick;
  // Here, so that a journal has it. It has a cache line to itself.
  alignas(64) std::atomic<uint64_t> ring_head;
};

struct alignas(64) Frame {
  Shared<uint32_t> cell;
  Shared<uint32_t> weight;  // N for a call timed at 1 in N; 0 for one that is not timed.
  Shared<uint32_t> flags;
  Shared<Ticks> start;  // 0 unless the frame is being timed.
  Shared<Ticks> debt;   // Header::debt at the start.
  Shared<Ticks> self;   // With kTentative.
};

struct alignas(64) Cell {
  Shared<double> calls;
  Shared<double> errors;
  Shared<double> skipped;  // Not timed because of the mask.
  Shared<double> recursive;
  Shared<double> dropped;
  // A call is timed if Header::random has none of these bits. They are the top k, for 1 in 2^k.
  Shared<uint32_t> mask;
  Shared<int32_t> running;  // This tap's frames on the stack.
  Shared<uint32_t> session;
  Shared<Overload> overload;
  Shared<TapKind> kind;
};

constexpr uint32_t kNeverTime = ~0U;
constexpr uint32_t kMaxFrames = 1U << 16U;
constexpr uint32_t kMaxCells = 1U << 18U;
constexpr uint32_t kScratchBytes = 1U << 19U;
constexpr uint32_t kMaxForms = 1U << 8U;
constexpr char kBlank = '\0';  // JSON never holds it.

struct SharedMemory {
  Header header;
  std::array<Frame, kMaxFrames> frames;
  std::array<Cell, kMaxCells> cells;
  std::array<char, kScratchBytes> scratch;  // The argument of Producer::PublishScratch().
};

static_assert(sizeof(Header) == 192 && sizeof(Frame) == 64 && sizeof(Cell) == 64 && sizeof(Slot) == 32);

}  // namespace ringtrace

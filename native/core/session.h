#pragma once

#include <algorithm>
#include <cstdint>
#include <deque>
#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "core/clock.h"
#include "core/recording.h"
#include "core/sampler.h"
#include "core/snapshot.h"
#include "core/stream.h"
#include "core/tap.h"

namespace ringtrace {

struct SessionOptions {
  Overload overload = Overload::kSample;
  double budget = 0;
  // How many timed calls to keep for TakeEvents().
  size_t max_events = 0;
  // The session ends with this thread; -1 for none.
  int32_t owner = -1;
  // Who asked for it; it means nothing to native code.
  std::string client;
  // For a session without an owner, runs under the hub's lock when the stream has something to take.
  std::function<void()> on_stream;
  std::optional<RecordingOptions> recording;
  // Its stream holds bytes, for a reader that polls: see lib/spans/wire.ts.
  bool is_of_bytes = false;
};

// JSON Lines, and how many more there would have been without the bound.
struct EventBatch {
  std::string lines;
  size_t count = 0;
  double dropped = 0;
};

// The results of one trace session. The hub's lock guards it.
class Session {
 public:
  // Ended threads beyond this many are merged into one, kMergedThread.
  static constexpr size_t kMaxEndedThreads = 64;
  static constexpr int32_t kMergedThread = -1;
  static constexpr size_t kMaxNotes = 100000;

  Session(const SessionOptions& options, const Timebase& timebase);

  [[nodiscard]] const SessionOptions& options() const { return options_; }

  // Null unless it has one, open or ended.
  Recording* recording() { return recording_.get(); }
  // After each pass over the rings.
  void TendRecording();

  Tap* AddTap(int32_t thread, Cell& cell, std::string label, TapKind kind);
  // Keeps the thread's figures, and lets go of its cells.
  void EndThread(int32_t thread);

  // `caller` is the tap of Record::caller, or null. `paused` is the part of a kLatency record that was GC.
  void Fold(Tap& tap, Tap* caller, const Record& record, const Timebase& timebase, Ticks paused = 0) {
    const double duration_ns = timebase.ToNs(record.Net());
    const double weighted_ns = duration_ns * record.weight;
    // Whole nanoseconds; and never negative, which a thread that changes cores could otherwise show.
    if ((record.flags & kLatency) != 0) {
      const auto whole_ns = static_cast<double>(std::max<int64_t>(0, static_cast<int64_t>(duration_ns)));
      const double gc_ns = std::min(whole_ns, timebase.ToNs(paused));
      if (whole_ns > tap.histogram.max()) tap.slowest_gc_ns = gc_ns;
      tap.folded.gc_ns += gc_ns * record.weight;
      tap.histogram.Add(whole_ns, record.weight);
    }
    if ((record.flags & kValue) != 0) tap.histogram.AddAny(record.duration, record.weight);
    if ((record.flags & kTotal) != 0) tap.folded.total_ns += weighted_ns;
    if ((record.flags & kSelf) != 0) tap.folded.self_ns += weighted_ns;
    if (caller != nullptr) caller->folded.self_ns -= weighted_ns;
    tap.sampler->CountTiming(tap, record.weight);
    if ((record.flags & kCompletes) == 0) return;
    tap.folded.timed++;
    if ((record.flags & kValue) != 0) return;
    if (events_.count < options_.max_events) {
      KeepEvent(tap, record, timebase);
    } else {
      events_.dropped++;
    }
  }
  void FoldText(Tap& tap, int64_t wall_ns, std::string_view fields);
  // Call after folding: tells the stream of events that threads have dropped.
  void NoteDroppedEvents();
  Stream& stream() { return stream_; }
  // Call after folding a thread's records. `timed_cost_ns` is what one timing costs there.
  void HoldBudget(int32_t thread, double timed_cost_ns);
  // Stops or restarts all timing; counting goes on.
  void SetOverloaded(bool overloaded);

  // Many threads say the same, which is kept once.
  void Note(std::string json);
  Snapshot Read(bool reset);
  EventBatch TakeEvents();

  // JSON for the threads, which means nothing to native code.
  [[nodiscard]] const std::string& plan() const { return plan_; }
  void set_plan(std::string plan) { plan_ = std::move(plan); }

 private:
  using Taps = std::vector<std::unique_ptr<Tap>>;
  struct LiveThread {
    Taps taps;
    Tap* calls = nullptr;
    double dropped_events_told = 0;
    Sampler sampler{static_cast<double>(Clock::MonotonicNs())};
  };

  void KeepEvent(const Tap& tap, const Record& record, const Timebase& timebase);
  void MergeOldestThread();

  const SessionOptions options_;
  std::string plan_;
  int64_t start_ns_;
  bool overloaded_ = false;
  std::map<int32_t, LiveThread> live_;
  std::deque<Taps> ended_;
  std::map<std::string, Tap> merged_;
  std::set<std::string> notes_;
  EventBatch events_;
  Stream stream_;
  std::unique_ptr<Recording> recording_;
};

}  // namespace ringtrace

#include "core/session.h"

#include <cmath>
#include <utility>

#include "core/json.h"

namespace ringtrace {

Session::Session(const SessionOptions& options, const Timebase& timebase)
    : options_(options),
      start_ns_(Clock::MonotonicNs()),
      // An owner reads on its own thread, which must never be made to wait for itself.
      stream_(options.overload == Overload::kWait && options.owner < 0) {
  if (!options.recording) return;
  recording_ = std::make_unique<Recording>(*options.recording, stream_, timebase,
                                           options.overload == Overload::kSample);
}

void Session::TendRecording() {
  if (!recording_) return;
  recording_->Tend();
  for (std::string& warning : recording_->TakeWarnings()) Note(std::move(warning));
  if (!recording_->parts().failure().empty() && !overloaded_) SetOverloaded(true);
}

Tap* Session::AddTap(int32_t thread, Cell& cell, std::string label, TapKind kind) {
  LiveThread& live = live_[thread];
  Tap& tap = *live.taps.emplace_back(std::make_unique<Tap>());
  tap.session = this;
  tap.sampler = &live.sampler;
  tap.cell = &cell;
  tap.thread = thread;
  tap.label = std::move(label);
  cell.kind.set(kind);
  cell.overload.set(options_.overload);
  cell.mask.set(overloaded_ ? kNeverTime : 0);
  if (kind == TapKind::kCalls) {
    live.calls = &tap;
  } else if (kind != TapKind::kCount) {
    live.sampler.Watch(tap);
  }
  return &tap;
}

void Session::EndThread(int32_t thread) {
  const auto live = live_.find(thread);
  if (live == live_.end()) return;
  Taps called;
  for (auto& tap : live->second.taps) {
    const bool was_called = tap->cell->calls.get() > 0;
    tap->folded = tap->Read();
    tap->open_self_ns = tap->open_total_ns = 0;
    tap->cell = nullptr;
    tap->sampler = nullptr;
    tap->forms.clear();
    if (was_called) called.push_back(std::move(tap));
  }
  live_.erase(live);
  ended_.push_back(std::move(called));
  if (ended_.size() > kMaxEndedThreads) MergeOldestThread();
}

void Session::MergeOldestThread() {
  for (const auto& tap : ended_.front()) {
    Tap& merged = merged_[tap->label];
    merged.label = tap->label;
    merged.thread = kMergedThread;
    merged.folded.Add(tap->folded);
    if (tap->histogram.max() > merged.histogram.max()) merged.slowest_gc_ns = tap->slowest_gc_ns;
    merged.histogram.Merge(tap->histogram);
  }
  ended_.pop_front();
}

void Session::FoldText(Tap& tap, int64_t wall_ns, std::string_view fields) {
  if (recording_) {
    if (tap.log != nullptr) tap.log->AddEvent(tap, wall_ns, fields);
    tap.folded.timed++;
  } else if (options_.is_of_bytes ? stream_.AddBytes(fields) : stream_.AddEvent(wall_ns, fields)) {
    tap.folded.timed++;
  } else {
    tap.folded.dropped++;
    if (options_.overload == Overload::kStop && !overloaded_) SetOverloaded(true);
  }
}

void Session::NoteDroppedEvents() {
  if (recording_) return;
  for (auto& [thread, live] : live_) {
    if (live.calls == nullptr) continue;
    const double dropped = live.calls->cell->dropped.get();
    stream_.CountDropped(dropped - std::exchange(live.dropped_events_told, dropped));
  }
}

void Session::HoldBudget(int32_t thread, double timed_cost_ns) {
  const auto live = live_.find(thread);
  if (options_.overload != Overload::kSample || overloaded_ || live == live_.end()) return;
  live->second.sampler.Adjust(options_.budget / timed_cost_ns, static_cast<double>(Clock::MonotonicNs()));
}

void Session::SetOverloaded(bool overloaded) {
  overloaded_ = overloaded;
  for (const auto& [thread, live] : live_) {
    for (const auto& tap : live.taps) tap->cell->mask.set(overloaded ? kNeverTime : 0);
  }
}

void Session::Note(std::string json) {
  if (notes_.size() == kMaxNotes) return;
  const auto [note, is_new] = notes_.insert(std::move(json));
  if (is_new && recording_) recording_->parts().AddNote(*note);
}

Snapshot Session::Read(bool reset) {
  Snapshot snapshot;
  const int64_t now_ns = Clock::MonotonicNs();
  snapshot.overload = options_.overload;
  snapshot.overloaded = overloaded_;
  snapshot.elapsed_ns = static_cast<double>(now_ns - start_ns_);
  if (reset) start_ns_ = now_ns;

  const auto read = [&](Tap& tap) {
    const Totals totals = tap.Read();
    if (totals.IsZero()) return;
    snapshot.rows.push_back({tap.label, tap.thread, totals, tap.histogram, tap.slowest_gc_ns});
    if (!reset) return;
    // Only the traced thread may write its counters, so a reset is a subtraction.
    tap.folded.Add(totals, -1);
    tap.histogram = {};
    tap.slowest_gc_ns = 0;
  };
  for (const auto& [thread, live] : live_) {
    for (const auto& tap : live.taps) read(*tap);
  }
  for (const Taps& taps : ended_) {
    for (const auto& tap : taps) read(*tap);
  }
  for (auto& [label, tap] : merged_) read(tap);
  snapshot.notes.assign(notes_.begin(), notes_.end());
  if (recording_) {
    const Parts& parts = recording_->parts();
    snapshot.recording = {parts.bytes(), parts.saves(), parts.failure()};
  }
  return snapshot;
}

void Session::KeepEvent(const Tap& tap, const Record& record, const Timebase& timebase) {
  JsonWriter json(events_.lines);
  json.Open('{').Key("label").Raw(tap.label).Key("thread").Integer(tap.thread);
  json.Key("timeNs").Integer(timebase.ToWallNs(record.start));
  json.Key("durationNs").Number(std::max(0.0, std::floor(timebase.ToNs(record.Net()))));
  json.Key("weight").Integer(record.weight).Key("failed").Boolean((record.flags & kError) != 0).Close('}');
  events_.lines += '\n';
  events_.count++;
}

EventBatch Session::TakeEvents() { return std::exchange(events_, {}); }

}  // namespace ringtrace

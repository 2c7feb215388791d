#include "core/traced_thread.h"

#include <algorithm>
#include <new>
#include <string>
#include <utility>

namespace ringtrace {
namespace {

uint32_t DepthOf(const SharedMemory& shared) {
  return std::min(static_cast<uint32_t>(shared.header.depth.get()), kMaxFrames - 1);
}

// If `text` is empty, the form is the one that the tap has kept. Either way it ends up there, filled in.
void FillForm(Tap& tap, const Record& heading, std::string& text) {
  if (tap.forms.size() <= heading.caller) tap.forms.resize(heading.caller + 1);
  std::string& form = tap.forms[heading.caller];
  if (text.empty()) {
    text = form;
  } else {
    form = text;
  }
  const size_t blank = text.find(kBlank);
  if (blank == std::string::npos) return;
  text.replace(blank, 1, std::to_string(static_cast<int64_t>(heading.duration)));
}

}  // namespace

uint32_t TracedThread::OpenTap(uint32_t session_id, Session& session, std::string label, TapKind kind) {
  if (free_cells_.empty()) {
    if (taps_.size() == kMaxCells) return 0;
    free_cells_.push_back(static_cast<uint32_t>(taps_.size()));
    taps_.push_back(nullptr);
  }
  const uint32_t index = free_cells_.back();
  free_cells_.pop_back();
  Cell& cell = *new (&producer_->shared().cells[index]) Cell{};
  cell.session.set(session_id);
  Tap& tap = *(taps_[index] = session.AddTap(id_, cell, std::move(label), kind));
  tap.index = index;
  if (Recording* recording = session.recording(); recording != nullptr && recording->parts().IsOpen())
    recording->LogOf(id_, *producer_).Watch(tap);
  return index;
}

void TracedThread::Orphan(const Session& session) {
  for (auto index = static_cast<uint32_t>(taps_.size()); index-- > 0;) {
    if (taps_[index] == nullptr || taps_[index]->session != &session) continue;
    // A thread in a long loop cannot disarm yet, but it can stop reading the clock.
    taps_[index]->cell->mask.set(kNeverTime);
    taps_[index] = nullptr;
    orphaned_cells_.push_back(index);
  }
}

void TracedThread::ReclaimCells() {
  // Calls that are still running must not end in a cell that has a new owner by then.
  SharedMemory& shared = producer_->shared();
  for (uint32_t depth = DepthOf(shared); depth > 0; depth--) {
    if (TapAt(shared.frames[depth].cell.get()) == nullptr) shared.frames[depth].cell.set(0);
  }
  free_cells_.insert(free_cells_.end(), orphaned_cells_.begin(), orphaned_cells_.end());
  orphaned_cells_.clear();
}

uint64_t TracedThread::Drain(const Timebase& timebase) {
  producer_->shared().header.ns_per_tick.set(timebase.ToNs(1));
  const auto visit = [&](const Record& record, std::string& text) {
    if ((record.flags & kPause) != 0) return pauses_.Add(record.start, record.duration);
    Tap* tap = TapAt(record.cell);
    if (tap == nullptr) return;
    if ((record.flags & kText) != 0) {
      if (record.caller != 0) FillForm(*tap, record, text);
      return tap->session->FoldText(*tap, timebase.ToWallNs(record.start), text);
    }
    const bool wants_pauses = (record.flags & kLatency) != 0 || tap->log != nullptr;
    const Ticks paused = wants_pauses ? pauses_.Within(record.start, record.duration) : 0;
    Tap* caller = TapAt(record.caller);
    tap->session->Fold(*tap, caller, record, timebase, paused);
    if (tap->log != nullptr) tap->log->Add(*tap, caller, record, paused);
  };
  return producer_->ring().Drain(visit, [this] {
    if (journaled_ != nullptr) journaled_->Commit();
  });
}

void TracedThread::FollowRecordings(const std::vector<Recording*>& recordings) {
  const auto cells = static_cast<uint32_t>(taps_.size());
  if (journaled_ != nullptr && !journaled_->HasJournal()) journaled_ = nullptr;
  for (Recording* recording : recordings) {
    ThreadLog& log = recording->LogOf(id_, *producer_);
    if (&log == journaled_ || !log.WantsJournal()) continue;
    if (journaled_ != nullptr) {
      recording->Warn(
          "another recording has the ring on disk, so a crash would lose the last second of this one");
      continue;
    }
    is_in_file_ = true;
    if (log.OpenJournal(cells)) journaled_ = &log;
  }
  if (journaled_ == nullptr && std::exchange(is_in_file_, false)) Journal::TakeMemoryBack(*producer_, cells);
}

void TracedThread::EndLog(Recording& recording, Ticks now) {
  ThreadLog* log = recording.Find(id_);
  if (log == nullptr) return;
  // From here on the chunks say what is open, and a journal would say it again.
  log->Seal();
  log->DropJournal();
  if (log == journaled_) journaled_ = nullptr;
  for (uint32_t depth = DepthOf(producer_->shared()); depth > 0; depth--) {
    uint32_t caller_depth = 0;
    Record record = producer_->Measure(depth, now, caller_depth);
    Tap* tap = TapAt(record.cell);
    if (tap == nullptr || tap->log != log) continue;
    if (record.start == 0 || record.duration <= 0)
      record = {record.cell, record.caller, 0, record.flags, now, 0, 0, depth};
    Tap* caller = TapAt(record.caller);
    log->AddOpen(*tap, caller != nullptr && caller->log == log ? caller : nullptr, record);
  }
  for (Tap* tap : taps_) {
    if (tap != nullptr && tap->log == log) tap->log = nullptr;
  }
  recording.EndThread(id_);
}

void TracedThread::MeasureOpenCalls(Ticks now, const Timebase& timebase) {
  for (Tap* tap : taps_) {
    if (tap != nullptr) tap->open_self_ns = tap->open_total_ns = 0;
  }
  for (uint32_t depth = DepthOf(producer_->shared()); depth > 0; depth--) {
    uint32_t caller_depth = 0;
    const Record record = producer_->Measure(depth, now, caller_depth);
    Tap* tap = TapAt(record.cell);
    if (tap == nullptr || record.start == 0 || record.Net() <= 0) continue;
    const double weighted_ns = timebase.ToNs(record.Net()) * record.weight;
    if ((record.flags & kTotal) != 0) tap->open_total_ns += weighted_ns;
    if ((record.flags & kSelf) != 0) tap->open_self_ns += weighted_ns;
    if (Tap* caller = TapAt(record.caller)) caller->open_self_ns -= weighted_ns;
  }
}

}  // namespace ringtrace

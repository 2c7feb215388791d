#include "core/traced_thread.h"

#include <algorithm>
#include <new>
#include <string>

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
  taps_[index] = session.AddTap(id_, cell, std::move(label), kind);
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
  Record heading{};
  std::string text;
  size_t missing = 0;
  const auto fold_if_whole = [&] {
    Tap* tap = missing == 0 ? TapAt(heading.cell) : nullptr;
    if (tap == nullptr) return;
    if (heading.caller != 0) FillForm(*tap, heading, text);
    tap->session->FoldText(*tap, timebase.ToWallNs(heading.start), text);
  };
  return producer_->ring().Drain([&](const Record& record) {
    if (missing > 0) {
      const size_t bytes = std::min(sizeof record, missing);
      text.append(reinterpret_cast<const char*>(&record), bytes);
      missing -= bytes;
      fold_if_whole();
    } else if ((record.flags & kText) != 0) {
      heading = record;
      text.clear();
      missing = record.weight;
      fold_if_whole();
    } else if ((record.flags & kPause) != 0) {
      pauses_.Add(record.start, record.duration);
    } else if (Tap* tap = TapAt(record.cell)) {
      const Ticks paused = (record.flags & kLatency) != 0 ? pauses_.Within(record.start, record.duration) : 0;
      tap->session->Fold(*tap, TapAt(record.caller), record, timebase, paused);
    }
  });
}

void TracedThread::MeasureOpenCalls(Ticks now, const Timebase& timebase) {
  for (Tap* tap : taps_) {
    if (tap != nullptr) tap->open_self_ns = tap->open_total_ns = 0;
  }
  for (uint32_t depth = DepthOf(producer_->shared()); depth > 0; depth--) {
    uint32_t caller_depth = 0;
    const Record record = producer_->Measure(depth, now, caller_depth);
    Tap* tap = TapAt(record.cell);
    if (tap == nullptr || record.start == 0 || record.duration <= 0) continue;
    const double weighted_ns = timebase.ToNs(record.duration) * record.weight;
    if ((record.flags & kTotal) != 0) tap->open_total_ns += weighted_ns;
    if ((record.flags & kSelf) != 0) tap->open_self_ns += weighted_ns;
    if (Tap* caller = TapAt(record.caller)) caller->open_self_ns -= weighted_ns;
  }
}

}  // namespace ringtrace

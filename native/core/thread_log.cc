#include "core/thread_log.h"

#include <algorithm>
#include <utility>

namespace ringtrace {
namespace {

// Without a journal, a death takes the open chunk with it.
constexpr int64_t kOldNs = 1000000000;
constexpr int64_t kOldWithJournalNs = 10 * kOldNs;
// The format bounds the texts of a chunk.
constexpr size_t kMaxTextBytes = size_t{4} << 20U;

size_t ChunkBytes(const RecordingOptions& options) {
  return options.part_bytes == 0
             ? Journal::kChunkBytes
             : static_cast<size_t>(std::min<uint64_t>(Journal::kChunkBytes, options.part_bytes / 8));
}

}  // namespace

ThreadLog::ThreadLog(int32_t thread, Producer& producer, Parts& parts, const Timebase& timebase, bool samples)
    : thread_(thread),
      producer_(producer),
      parts_(parts),
      timebase_(timebase),
      samples_(samples),
      chunk_bytes_(ChunkBytes(parts.options())) {
  StartChunk();
}

// Damage costs a whole chunk, and each chunk repeats its names; so they start small, and grow with the log.
void ThreadLog::StartChunk() {
  constexpr uint64_t kLeastBytes = 2048;
  const uint64_t bytes = std::min<uint64_t>(chunk_bytes_, std::max(kLeastBytes, written_bytes_ / 8));
  entries_.Restart(Clock::WallNs(), static_cast<size_t>(bytes));
}

void ThreadLog::Watch(Tap& tap) {
  tap.log = this;
  taps_.push_back(&tap);
  if (journal_) CheckJournal(journal_->AddName(tap.index, tap.cell->kind.get(), tap.label));
}

bool ThreadLog::OpenJournal(uint32_t cells) {
  Seal();
  journal_ = Journal::Open(parts_.options(), thread_, producer_, cells, samples_);
  CheckJournal(HasJournal());
  for (const Tap* tap : taps_) {
    if (journal_) CheckJournal(journal_->AddName(tap->index, tap->cell->kind.get(), tap->label));
  }
  WriteLedger(chunk_);
  Commit();
  return HasJournal();
}

// A journal that is behind would give wrong figures, so it goes.
void ThreadLog::CheckJournal(bool is_written) {
  if (is_written) return;
  journal_failure_ = platform::LastError();
  DropJournal();
}

void ThreadLog::Define(Tap& tap) {
  if (std::exchange(tap.logged.chunk, chunk_) != chunk_) entries_.AddTap(tap.index, tap.label);
}

void ThreadLog::Add(Tap& tap, Tap* caller, const Record& record, Ticks paused) {
  // All that a tentative record does is to take time from its caller.
  if ((record.flags & kTentative) != 0 && caller == nullptr) return;
  const bool completes = (record.flags & kCompletes) != 0;
  if (parts_.IsBehind()) {
    tap.logged.refused += completes ? 1 : 0;
    return;
  }
  if (completes) {
    tap.logged.calls++;
    tap.logged.errors += (record.flags & kError) != 0 ? 1 : 0;
  }
  if ((record.flags & kValue) != 0) {
    Define(tap);
    entries_.AddValue({tap.index, 0, record.flags, record.weight}, record.duration);
  } else {
    AddSpan(tap, caller, record, completes && paused > 0 ? EntryWriter::kHasGc : 0, paused);
  }
  if (entries_.IsFull()) Seal();
}

void ThreadLog::AddOpen(Tap& tap, Tap* caller, const Record& record) {
  Record open = record;
  open.flags &= ~kCompletes;
  AddSpan(tap, caller, open, EntryWriter::kOpen, 0);
  if (entries_.IsFull()) WriteChunk();
}

void ThreadLog::AddSpan(Tap& tap, Tap* caller, const Record& record, uint32_t flags, Ticks paused) {
  Define(tap);
  if (caller != nullptr) Define(*caller);
  const auto duration_ns = std::max<int64_t>(0, static_cast<int64_t>(timebase_.ToNs(record.duration)));
  entries_.AddSpan({tap.index, caller == nullptr ? 0 : caller->index, record.flags | flags, record.weight},
                   {timebase_.ToWallNs(record.start) + duration_ns, duration_ns, timebase_.ToNs(record.Net()),
                    std::min(duration_ns, static_cast<int64_t>(timebase_.ToNs(paused))), record.depth});
}

void ThreadLog::AddEvent(Tap& tap, int64_t wall_ns, std::string_view fields) {
  if (parts_.IsBehind() || fields.size() > kMaxTextBytes) {
    tap.logged.refused++;
    return;
  }
  entries_.AddEvent(wall_ns, fields);
  if (entries_.IsFull()) Seal();
}

void ThreadLog::AddTally(Tap& tap, bool is_last) {
  const Cell& cell = *tap.cell;
  Logged& logged = tap.logged;
  const auto news = [](const Shared<double>& count, double& told) {
    const double now = count.get();
    return now - std::exchange(told, now);
  };
  const double skipped = news(cell.skipped, logged.skipped);
  const double recursive = news(cell.recursive, logged.recursive);
  const double dropped = news(cell.dropped, logged.dropped) + std::exchange(logged.refused, 0);
  logged.calls += skipped + recursive + dropped;
  // The counters run ahead of the ring. So that a chunk of whole records is exact alone, these two wait for
  // the end unless calls go without a record.
  const bool has_gaps = skipped + recursive + dropped > 0;
  const double errors = has_gaps || is_last ? news(cell.errors, logged.errors) : 0;
  const TapKind kind = cell.kind.get();
  const bool only_counts = kind == TapKind::kCount || kind == TapKind::kValues;
  const double open =
      only_counts || (is_last && kind != TapKind::kCalls) ? news(cell.calls, logged.calls) : 0;
  if (!has_gaps && errors == 0 && open == 0) return;
  Define(tap);
  entries_.AddTally(tap.index,
                    {errors, samples_ ? skipped : 0, dropped + (samples_ ? 0 : skipped), recursive, open});
}

void ThreadLog::Seal(bool is_last) {
  // Tallies belong with the records before them, but cannot be allowed to swell a chunk without bound.
  constexpr size_t kMostTallies = 32768;
  const size_t most_bytes = entries_.payload().size() + chunk_bytes_;
  for (size_t index = 0; index < taps_.size(); index++) {
    AddTally(*taps_[index], is_last);
    const bool is_swollen = entries_.payload().size() >= most_bytes || (index + 1) % kMostTallies == 0;
    if (is_swollen) WriteChunk();
  }
  WriteChunk();
  sealed_ns_ = Clock::MonotonicNs();
}

void ThreadLog::SealIfOld() {
  if (Clock::MonotonicNs() - sealed_ns_ >= (journal_ ? kOldWithJournalNs : kOldNs) && !parts_.IsBehind())
    Seal();
}

void ThreadLog::WriteChunk() {
  if (entries_.payload().empty()) return;
  WriteLedger(chunk_ + 1);
  parts_.Write({ChunkKind::kEvents, thread_, chunk_++, entries_.anchor_ns(), entries_.payload()});
  written_bytes_ += entries_.payload().size();
  StartChunk();
  Commit();
}

void ThreadLog::WriteLedger(uint32_t chunk) {
  if (!journal_) return;
  std::vector<Journal::LedgerRow> rows;
  for (const Tap* tap : taps_) {
    const Logged& logged = tap->logged;
    if (logged.calls == 0 || tap->index >= Journal::kCells) continue;
    const auto index = static_cast<double>(tap->index);
    rows.push_back({index, logged.calls, logged.errors, logged.skipped, logged.recursive, logged.dropped});
  }
  CheckJournal(journal_->WriteLedger(chunk, producer_.ring().position(), rows));
}

void ThreadLog::Commit() {
  if (!parts_.IsOpen()) DropJournal();
  if (journal_)
    journal_->Commit(chunk_, entries_.anchor_ns(), entries_.payload(), producer_.ring().position(),
                     timebase_);
}

}  // namespace ringtrace

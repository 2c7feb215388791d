#pragma once

#include <cstdint>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "core/entry_writer.h"
#include "core/journal.h"
#include "core/parts.h"
#include "core/producer.h"
#include "core/tap.h"

namespace ringtrace {

// One thread's part in a recording: it turns records into chunks, and keeps the journal in step.
class ThreadLog {
 public:
  // `samples` says whether a skipped call was sampled out, or dropped.
  ThreadLog(int32_t thread, Producer& producer, Parts& parts, const Timebase& timebase, bool samples);

  void Watch(Tap& tap);
  // On the thread itself; see Journal::Open(). False if it failed.
  bool OpenJournal(uint32_t cells);
  [[nodiscard]] bool HasJournal() const { return journal_ != nullptr; }
  // One that has failed is not tried again.
  [[nodiscard]] bool WantsJournal() const { return !parts_.IsStreamed() && journal_failure_.empty(); }
  [[nodiscard]] const std::string& journal_failure() const { return journal_failure_; }

  // `paused` is the part of the record that was garbage collection.
  void Add(Tap& tap, Tap* caller, const Record& record, Ticks paused);
  void AddOpen(Tap& tap, Tap* caller, const Record& record);
  void AddEvent(Tap& tap, int64_t wall_ns, std::string_view fields);
  // Before the ring's slots are handed back.
  void Commit();

  // Writes the open chunk, with the counts that have no record. The last one also has the calls that are
  // open.
  void Seal(bool is_last = false);
  void SealIfOld();
  // Once all is sealed, or nothing more can be.
  void DropJournal() { journal_ = nullptr; }

 private:
  void StartChunk();
  void Define(Tap& tap);
  void AddSpan(Tap& tap, Tap* caller, const Record& record, uint32_t flags, Ticks paused);
  void AddTally(Tap& tap, bool is_last);
  void WriteChunk();
  void WriteLedger(uint32_t chunk);
  void CheckJournal(bool is_written);

  const int32_t thread_;
  Producer& producer_;
  Parts& parts_;
  const Timebase& timebase_;
  const bool samples_;
  const size_t chunk_bytes_;
  EntryWriter entries_;
  uint32_t chunk_ = 0;
  uint64_t written_bytes_ = 0;
  int64_t sealed_ns_ = Clock::MonotonicNs();
  std::vector<Tap*> taps_;
  std::unique_ptr<Journal> journal_;
  std::string journal_failure_;
};

}  // namespace ringtrace

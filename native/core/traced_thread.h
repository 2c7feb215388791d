#pragma once

#include <cstdint>
#include <memory>
#include <string>
#include <vector>

#include "core/pauses.h"
#include "core/producer.h"
#include "core/session.h"

namespace ringtrace {

// The consumer's side of one JavaScript thread: which tap each cell belongs to. The hub's lock guards it.
class TracedThread {
 public:
  TracedThread(int32_t id, std::shared_ptr<Producer> producer) : id_(id), producer_(std::move(producer)) {}

  [[nodiscard]] int32_t id() const { return id_; }
  [[nodiscard]] Producer& producer() const { return *producer_; }

  // The index of the new tap's cell, or 0 if all are in use.
  uint32_t OpenTap(uint32_t session_id, Session& session, std::string label, TapKind kind);
  // The session is ending. The thread may go on writing its cells until it calls ReclaimCells().
  void Orphan(const Session& session);
  // Only on the traced thread, which must disarm ended sessions before it runs a probe again.
  void ReclaimCells();

  // Folds what is in the ring into its sessions, and returns how much that was.
  uint64_t Drain(const Timebase& timebase);
  // Brings the taps' time in running calls up to date.
  void MeasureOpenCalls(Ticks now, const Timebase& timebase);

  // Only on the traced thread, after Drain(): gives the first of the open `recordings` that can use it a
  // journal.
  void FollowRecordings(const std::vector<Recording*>& recordings);
  // After Drain(): writes the calls that are open, and ends the thread's part in the recording.
  void EndLog(Recording& recording, Ticks now);

 private:
  [[nodiscard]] Tap* TapAt(uint32_t cell) const { return cell < taps_.size() ? taps_[cell] : nullptr; }

  const int32_t id_;
  const std::shared_ptr<Producer> producer_;
  std::vector<Tap*> taps_{nullptr};
  std::vector<uint32_t> orphaned_cells_;
  std::vector<uint32_t> free_cells_;
  RecentPauses pauses_;
  ThreadLog* journaled_ = nullptr;
  // Whether any of the shared memory may be mapped from a file, which only its own thread can undo.
  bool is_in_file_ = false;
};

}  // namespace ringtrace

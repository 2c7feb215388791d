#include "core/hub.h"

#include <algorithm>
#include <thread>
#include <utility>

namespace ringtrace {

Hub::Hub(bool allow_counter) : clock_(allow_counter) {}

Timebase Hub::ReadTimebase() {
  const std::lock_guard lock(mutex_);
  timebase_.Refresh();
  return timebase_;
}

std::shared_ptr<Producer> Hub::Attach(int32_t thread, uint32_t capacity, std::function<void()> notify) {
  std::shared_ptr<Producer> producer = Producer::Create(clock_, *this, capacity);
  if (producer == nullptr) return nullptr;
  const std::lock_guard lock(mutex_);
  const bool added = members_.emplace(thread, Member{{thread, producer}, std::move(notify)}).second;
  return added ? producer : nullptr;
}

void Hub::Detach(int32_t thread) {
  const std::lock_guard lock(mutex_);
  const auto member = members_.find(thread);
  if (member == members_.end()) return;
  DrainAll();
  member->second.thread.MeasureOpenCalls(clock_.Now(), timebase_);
  std::vector<uint32_t> owned;
  for (auto& [id, session] : sessions_) {
    if (Recording* recording = session.recording()) {
      member->second.thread.EndLog(*recording, clock_.Now());
      if (thread != 0) recording->NoteWorkerEnd(thread);
    }
    session.EndThread(thread);
    if (session.options().owner == thread) owned.push_back(id);
  }
  members_.erase(member);
  for (const uint32_t id : owned) Close(id);
  plans_taken_.notify_all();
}

std::vector<int32_t> Hub::Threads() {
  const std::lock_guard lock(mutex_);
  std::vector<int32_t> ids;
  ids.reserve(members_.size());
  for (const auto& [id, member] : members_) ids.push_back(id);
  return ids;
}

Session* Hub::Find(uint32_t session) {
  const auto found = sessions_.find(session);
  return found == sessions_.end() ? nullptr : &found->second;
}

void Hub::PlansChanged() {
  for (auto& [id, member] : members_) {
    member.has_plans = false;
    member.notify();
  }
}

uint32_t Hub::OpenSession(const SessionOptions& options, std::string plan) {
  const std::lock_guard lock(mutex_);
  if (sessions_.size() == kMaxSessions) return 0;
  if (sessions_.empty()) timebase_.Restart();
  sessions_.try_emplace(++last_session_, options, timebase_).first->second.set_plan(std::move(plan));
  PlansChanged();
  Wake();
  return last_session_;
}

void Hub::SetPlan(uint32_t session, std::string plan) {
  const std::lock_guard lock(mutex_);
  if (Session* found = Find(session)) {
    found->set_plan(std::move(plan));
    PlansChanged();
  }
}

void Hub::Resume(uint32_t session) {
  const std::lock_guard lock(mutex_);
  DrainAll();
  if (Session* found = Find(session)) found->SetOverloaded(false);
}

void Hub::CloseSession(uint32_t session) {
  const std::lock_guard lock(mutex_);
  Close(session);
}

void Hub::ForEachSession(const std::function<void(uint32_t, const Session&)>& visit) {
  const std::lock_guard lock(mutex_);
  for (const auto& [id, session] : sessions_) visit(id, session);
}

void Hub::Close(uint32_t session) {
  Session* found = Find(session);
  if (found == nullptr) return;
  EndRecordingOf(*found, kStopped, false);
  for (auto& [id, member] : members_) member.thread.Orphan(*found);
  sessions_.erase(session);
  stream_taken_.notify_all();
  PlansChanged();
}

std::vector<std::pair<uint32_t, std::string>> Hub::TakePlans(int32_t thread) {
  const std::lock_guard lock(mutex_);
  if (const auto member = members_.find(thread); member != members_.end()) {
    // No record in the ring may outlive its cell's owner.
    DrainAll();
    member->second.thread.ReclaimCells();
    member->second.thread.FollowRecordings(OpenRecordings());
    member->second.is_arming = !std::exchange(member->second.has_plans, true);
    plans_taken_.notify_all();
  }
  std::vector<std::pair<uint32_t, std::string>> plans;
  plans.reserve(sessions_.size());
  for (const auto& [id, session] : sessions_) plans.emplace_back(id, session.plan());
  return plans;
}

void Hub::FinishArming(int32_t thread) {
  const std::lock_guard lock(mutex_);
  if (const auto member = members_.find(thread); member != members_.end()) member->second.is_arming = false;
}

void Hub::AwaitThreads(std::chrono::milliseconds patience) {
  std::unique_lock lock(mutex_);
  plans_taken_.wait_for(lock, patience, [this] {
    return std::all_of(members_.begin(), members_.end(),
                       [](const auto& entry) { return entry.second.has_plans; });
  });
}

uint32_t Hub::OpenTap(int32_t thread, uint32_t session, std::string label, TapKind kind) {
  const std::lock_guard lock(mutex_);
  const auto member = members_.find(thread);
  Session* found = Find(session);
  if (member == members_.end() || found == nullptr) return 0;
  return member->second.thread.OpenTap(session, *found, std::move(label), kind);
}

void Hub::Note(uint32_t session, std::string json) {
  const std::lock_guard lock(mutex_);
  if (Session* found = Find(session)) found->Note(std::move(json));
}

std::optional<Snapshot> Hub::Read(uint32_t session, bool reset) {
  const std::lock_guard lock(mutex_);
  Session* found = Find(session);
  if (found == nullptr) return std::nullopt;
  DrainAll();
  found->TendRecording();
  for (auto& [id, member] : members_) member.thread.MeasureOpenCalls(clock_.Now(), timebase_);
  Snapshot snapshot = found->Read(reset);
  snapshot.uses_counter = clock_.uses_counter();
  for (const auto& [id, member] : members_) {
    if (!member.has_plans || member.is_arming) snapshot.pending_threads.push_back(id);
  }
  return snapshot;
}

EventBatch Hub::TakeEvents(uint32_t session) {
  const std::lock_guard lock(mutex_);
  DrainAll();
  Session* found = Find(session);
  return found == nullptr ? EventBatch{} : found->TakeEvents();
}

std::string Hub::TakeStream(uint32_t session) {
  const std::lock_guard lock(mutex_);
  DrainAll();
  stream_taken_.notify_all();
  Session* found = Find(session);
  return found == nullptr ? std::string() : found->stream().Take(Clock::MonotonicNs());
}

std::pair<std::string, double> Hub::TakeBytes(uint32_t session) {
  const std::lock_guard lock(mutex_);
  DrainAll();
  Session* found = Find(session);
  return found == nullptr ? std::pair<std::string, double>() : found->stream().TakeBytes();
}

void Hub::Tell(uint32_t session, std::string_view json) {
  const std::lock_guard lock(mutex_);
  DrainAll();
  if (Session* found = Find(session)) found->stream().AddNotice(json);
}

void Hub::AlertReaders() {
  for (auto& [id, session] : sessions_) {
    if (session.stream().IsEmpty() || session.options().is_of_bytes) continue;
    if (const auto owner = members_.find(session.options().owner); owner != members_.end())
      owner->second.notify();
    if (session.options().on_stream && session.stream().IsDue(Clock::MonotonicNs()))
      session.options().on_stream();
  }
}

std::unique_lock<std::mutex> Hub::LockForProducer(const std::function<bool()>& no_need) {
  const auto deadline = std::chrono::steady_clock::now() + kMaxWait;
  std::unique_lock lock(mutex_, std::defer_lock);
  while (!lock.try_lock() && !no_need() && std::chrono::steady_clock::now() < deadline) {
    std::this_thread::sleep_for(std::chrono::microseconds(50));
  }
  return lock;
}

bool Hub::DrainNow(Producer& producer, uint32_t slots) {
  // Whoever holds the lock is most likely draining this very ring.
  const auto has_room = [&] { return producer.ring().HasRoom(slots); };
  const auto lock = LockForProducer(has_room);
  if (lock.owns_lock()) DrainAll();
  return has_room();
}

void Hub::AwaitReader(uint32_t session) {
  std::unique_lock lock(mutex_);
  stream_taken_.wait(lock, [&] { return Find(session) == nullptr || !Find(session)->stream().IsBackedUp(); });
}

void Hub::Trip(uint32_t session) {
  const auto lock = LockForProducer([] { return false; });
  if (Session* found = lock.owns_lock() ? Find(session) : nullptr) found->SetOverloaded(true);
}

uint64_t Hub::DrainAll() {
  timebase_.Refresh();
  uint64_t records = 0;
  for (auto& [id, member] : members_) records += member.thread.Drain(timebase_);
  bool any_backed_up = false;
  for (auto& [id, session] : sessions_) {
    session.NoteDroppedEvents();
    any_backed_up = any_backed_up || session.stream().IsBackedUp();
  }
  for (auto& [id, member] : members_) member.thread.producer().SetReaderIsBehind(any_backed_up);
  return records;
}

DrainThread::Pace Hub::Pass() {
  // In one fast period, this many is a rate that would fill a ring within a slow one.
  constexpr uint64_t kBusyRecords = 2048;
  // A timing's cost is known from a tight loop. Amid a service's other work it is about this many times that.
  constexpr double kColdness = 2;
  const std::lock_guard lock(mutex_);
  const uint64_t records = DrainAll();
  for (auto& [thread, member] : members_) {
    const double timed_cost_ns =
        kColdness * timebase_.ToNs(member.thread.producer().shared().header.timed_cost.get());
    for (auto& [id, session] : sessions_) session.HoldBudget(thread, timed_cost_ns);
  }
  for (auto& [id, session] : sessions_) session.TendRecording();
  AlertReaders();
  if (sessions_.empty()) return DrainThread::Pace::kAsleep;
  return records >= kBusyRecords ? DrainThread::Pace::kFast : DrainThread::Pace::kSlow;
}

}  // namespace ringtrace

#pragma once

#include <chrono>
#include <condition_variable>
#include <cstdint>
#include <functional>
#include <map>
#include <memory>
#include <mutex>
#include <optional>
#include <string>
#include <vector>

#include "core/drain_thread.h"
#include "core/producer.h"
#include "core/session.h"
#include "core/traced_thread.h"

namespace ringtrace {

// Where a process's threads and trace sessions meet. Any thread may call any method. One lock guards
// everything, and whoever holds it is the consumer of every ring. An unknown id is ignored, since a
// session or thread can end at any time.
class Hub final : public Consumer {
 public:
  static constexpr size_t kMaxSessions = 256;
  // The longest that a producer waits for the lock before it drops instead.
  static constexpr std::chrono::seconds kMaxWait{2};

  explicit Hub(bool allow_counter);
  ~Hub() override { drain_thread_.Stop(); }
  Hub(const Hub&) = delete;
  Hub& operator=(const Hub&) = delete;

  [[nodiscard]] const Clock& clock() const { return clock_; }
  DrainThread& drain_thread() { return drain_thread_; }
  // A copy, fresh.
  Timebase ReadTimebase();

  // `notify` asks the thread to call TakePlans(), and TakeStream() for the sessions that it owns; it runs
  // under the lock, and must not block. Null without memory, or if the id is in use.
  std::shared_ptr<Producer> Attach(int32_t thread, uint32_t capacity, std::function<void()> notify);
  // On the thread itself, once it runs no more probes. Ends the sessions that it owns.
  void Detach(int32_t thread);
  std::vector<int32_t> Threads();

  // 0 if there are kMaxSessions already. Ids are never used again.
  uint32_t OpenSession(const SessionOptions& options, std::string plan);
  void SetPlan(uint32_t session, std::string plan);
  // Starts timing again after the stop policy has tripped.
  void Resume(uint32_t session);
  void CloseSession(uint32_t session);
  // `visit` runs under the lock.
  void ForEachSession(const std::function<void(uint32_t, const Session&)>& visit);

  // On the thread itself: every open session's id and plan. See TracedThread::ReclaimCells().
  std::vector<std::pair<uint32_t, std::string>> TakePlans(int32_t thread);
  // On the thread itself, once it has acted on them. Until then, snapshots name it as pending.
  void FinishArming(int32_t thread);
  // Waits, for at most `patience`, until every thread has taken the present plans.
  void AwaitThreads(std::chrono::milliseconds patience);
  // The index of the tap's cell, or 0 if the session has ended or the thread has no cell left.
  uint32_t OpenTap(int32_t thread, uint32_t session, std::string label, TapKind kind);

  void Note(uint32_t session, std::string json);
  // These drain first, so they hold every call that has finished.
  std::optional<Snapshot> Read(uint32_t session, bool reset);
  EventBatch TakeEvents(uint32_t session);
  std::string TakeStream(uint32_t session);
  std::pair<std::string, double> TakeBytes(uint32_t session);
  // Puts a notice in the stream, after the events that have been published.
  void Tell(uint32_t session, std::string_view json);

  // Each ends a recording and leaves its session open. `status` is the process's, if that is known.
  void EndRecording(uint32_t session);
  void EndRecordingsAtExit(std::optional<int> status);
  // A fatal signal is about to take the process. True if the session is to be left open until then, since its
  // journals will hold every call up to that instant.
  bool RecordUntilDeath(uint32_t session);
  // For a flight recorder.
  void SaveRecording(uint32_t session, bool now);
  // Returns how many flight recorders there were.
  int SaveRecordings();

  void Wake() override { drain_thread_.Wake(); }
  bool DrainNow(Producer& producer, uint32_t slots) override;
  void AwaitReader(uint32_t session) override;
  void Trip(uint32_t session) override;

 private:
  struct Member {
    TracedThread thread;
    std::function<void()> notify;
    bool has_plans = true;
    bool is_arming = false;
  };

  static constexpr std::string_view kStopped = R"({"reason":"stopped"})";

  // Gives up after kMaxWait, or once there is `no_need`.
  std::unique_lock<std::mutex> LockForProducer(const std::function<bool()>& no_need);
  Session* Find(uint32_t session);
  void Close(uint32_t session);
  void PlansChanged();
  std::vector<Recording*> OpenRecordings();
  void EndRecordingOf(Session& session, std::string_view end, bool worth_saving);
  // Returns how many records there were.
  uint64_t DrainAll();
  DrainThread::Pace Pass();
  void AlertReaders();

  const Clock clock_;
  std::mutex mutex_;
  std::condition_variable plans_taken_;
  std::condition_variable stream_taken_;
  Timebase timebase_{clock_};
  std::map<int32_t, Member> members_;
  std::map<uint32_t, Session> sessions_;
  uint32_t last_session_ = 0;
  DrainThread drain_thread_{[this] { return Pass(); }};
};

}  // namespace ringtrace

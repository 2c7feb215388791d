#include "addon/alarm.h"

#include <chrono>
#include <condition_variable>
#include <limits>
#include <map>
#include <mutex>
#include <utility>

#include "core/clock.h"
#include "core/platform.h"
#include "core/printable.h"

namespace ringtrace {
namespace {

constexpr int64_t kNever = std::numeric_limits<int64_t>::max();
constexpr int64_t kPatienceNs = int64_t{1000000} * JsThread::kPatienceMs;
constexpr size_t kMaxFramesShown = 30;

struct Timetable {
  std::mutex mutex;
  std::condition_variable changed;
  std::map<std::pair<int64_t, Alarm*>, std::shared_ptr<Alarm>> alarms;
  bool is_watched = false;
  // Most alarms are cancelled long before this, and never wake the watching thread.
  int64_t next_look_ns = kNever;
};

// Never destroyed: the watching thread outlives the program's.
Timetable& TheTimetable() {
  static auto* const timetable = new Timetable();
  return *timetable;
}

std::string Describe(const std::vector<CodePlace>& frames) {
  std::string text;
  for (size_t index = 0; index < frames.size(); index++) {
    if (index == kMaxFramesShown) return text + "    ...\n";
    const auto& [name, file, line, column] = frames[index];
    std::string place = file.empty() ? "<anonymous>" : file;
    place += ":" + std::to_string(line) + ":" + std::to_string(column);
    if (!name.empty()) place = std::string(name).append(" (").append(place).append(")");
    text += "    at " + Printable(place) + "\n";
  }
  return text;
}

}  // namespace

std::shared_ptr<Alarm> Alarm::Set(std::shared_ptr<JsThread> thread, Settings settings) {
  const int64_t due_ns = Clock::MonotonicNs() + settings.delay_ns;
  auto alarm = std::make_shared<Alarm>(std::move(thread), std::move(settings));
  Timetable& timetable = TheTimetable();
  const std::lock_guard lock(timetable.mutex);
  if (!timetable.is_watched && platform::StartThread(Watch, nullptr) == nullptr) return nullptr;
  timetable.is_watched = true;
  alarm->Schedule(due_ns);
  return alarm;
}

Alarm::Alarm(std::shared_ptr<JsThread> thread, Settings settings)
    : thread_(std::move(thread)),
      settings_(std::move(settings)),
      look_([this](JsThread& self, JsThread::Occasion occasion) { return Look(self, occasion); }) {}

void Alarm::Schedule(int64_t due_ns) {
  Unschedule();
  Timetable& timetable = TheTimetable();
  due_ns_ = due_ns;
  timetable.alarms[{due_ns, this}] = shared_from_this();
  if (due_ns >= timetable.next_look_ns) return;
  timetable.next_look_ns = due_ns;
  timetable.changed.notify_one();
}

void Alarm::Unschedule() { TheTimetable().alarms.erase({due_ns_, this}); }

void Alarm::Watch(void* /*unused*/) {
  platform::BecomeBackgroundThread("ringtrace-watch");
  Timetable& timetable = TheTimetable();
  std::unique_lock lock(timetable.mutex);
  for (;;) {
    const int64_t now_ns = Clock::MonotonicNs();
    if (timetable.next_look_ns == kNever) {
      timetable.changed.wait(lock);
    } else if (timetable.next_look_ns > now_ns) {
      timetable.changed.wait_for(lock, std::chrono::nanoseconds(timetable.next_look_ns - now_ns));
    } else {
      timetable.next_look_ns = timetable.alarms.empty() ? kNever : timetable.alarms.begin()->first.first;
      if (timetable.next_look_ns > now_ns) continue;
      const auto alarm = timetable.alarms.begin()->second;
      const std::string text = alarm->Advance();
      // A full pipe must hold up nobody but this thread.
      lock.unlock();
      platform::WriteToStandardError(text);
      lock.lock();
    }
  }
}

std::string Alarm::Advance() {
  Unschedule();
  if (state_ == State::kSet) {
    state_ = thread_->Ask({shared_from_this(), &look_}) ? State::kAsking : State::kDismissed;
    if (state_ == State::kAsking && !settings_.has_cause) Schedule(Clock::MonotonicNs() + kPatienceNs);
    return {};
  }
  const bool is_native = std::exchange(state_, State::kReported) == State::kAsking;
  return "ringtrace: " + settings_.headline + (is_native ? ", in native code\n" : "\n") + stack_;
}

bool Alarm::Look(JsThread& thread, JsThread::Occasion occasion) {
  std::unique_lock lock(TheTimetable().mutex);
  if (state_ != State::kAsking) return true;
  Unschedule();
  state_ = State::kDismissed;
  lock.unlock();
  // An event loop that answers is not blocked: the process was suspended, or the block has just ended.
  if (occasion != JsThread::Occasion::kInterrupt || (settings_.has_cause && !settings_.has_cause()))
    return true;
  std::string stack = Describe(CurrentStack(thread.env()));
  lock.lock();
  stack_ = std::move(stack);
  state_ = State::kFound;
  Schedule(Clock::MonotonicNs());
  return true;
}

std::optional<std::string> Alarm::Cancel() {
  std::unique_lock lock(TheTimetable().mutex);
  Unschedule();
  // The program may be about to exit, so a report that is ready is not left to the watching thread.
  const std::string text = state_ == State::kFound ? Advance() : "";
  const bool went_off = std::exchange(state_, State::kDismissed) == State::kReported;
  lock.unlock();
  platform::WriteToStandardError(text);
  return went_off ? std::optional(stack_) : std::nullopt;
}

}  // namespace ringtrace

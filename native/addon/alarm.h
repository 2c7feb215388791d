#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <string>

#include "addon/js_thread.h"

namespace ringtrace {

// Unless it is cancelled in time, a native thread writes to standard error where the thread that set it is.
class Alarm : public std::enable_shared_from_this<Alarm> {
 public:
  struct Settings {
    int64_t delay_ns = 0;
    // Already printable.
    std::string headline;
    // Whether there is still cause. Only the thread can tell, so with this it is waited for, however long.
    std::function<bool()> has_cause;
  };

  // Null if no thread could be started to watch it.
  static std::shared_ptr<Alarm> Set(std::shared_ptr<JsThread> thread, Settings settings);

  Alarm(std::shared_ptr<JsThread> thread, Settings settings);

  // By the thread that set it. If it has gone off, the stack: a line for each frame, or none for native code.
  std::optional<std::string> Cancel();

 private:
  enum class State : uint8_t { kSet, kAsking, kFound, kReported, kDismissed };

  static void Watch(void* unused);
  // These three need the schedule's lock.
  void Schedule(int64_t due_ns);
  void Unschedule();
  // What is to be written now, if anything.
  std::string Advance();

  bool Look(JsThread& thread, JsThread::Occasion occasion);

  const std::shared_ptr<JsThread> thread_;
  const Settings settings_;
  JsThread::Task look_;
  State state_ = State::kSet;
  int64_t due_ns_ = 0;
  std::string stack_;
};

}  // namespace ringtrace

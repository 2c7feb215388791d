#pragma once

#include <functional>
#include <memory>
#include <mutex>
#include <string>

#include "addon/js_thread.h"

namespace ringtrace {

// One reader's profile of every thread, those that start later included.
class Profile : public std::enable_shared_from_this<Profile> {
 public:
  // Each thread begins at its first occasion. `on_ended` is called, on any thread, when TakeEnded() has news.
  static std::shared_ptr<Profile> Start(int interval_us, std::function<void()> on_ended);
  // Has `thread`, which is the caller, sample for the profiles that are running and for no others.
  static void Follow(JsThread& thread);

  Profile(int interval_us, std::function<void()> on_ended)
      : interval_us_(interval_us), on_ended_(std::move(on_ended)) {}

  void Stop();
  // Sets the calling thread's samples aside for TakeCollected().
  void Collect();
  // Each gives ThreadProfiles, as JSON with commas between them.
  std::string TakeCollected();
  std::string TakeEnded();

 private:
  static void FinishThread();
  void Add(std::string& list, const std::string& samples);

  const int interval_us_;
  const std::function<void()> on_ended_;
  std::mutex mutex_;
  std::string collected_;
  std::string ended_;
};

}  // namespace ringtrace

#include "core/drain_thread.h"

#include <thread>
#include <utility>

#include "core/platform.h"

namespace ringtrace {

void DrainThread::Wake() {
  {
    const std::lock_guard lock(mutex_);
    woken_ = true;
    if (!stopped_ && thread_ == nullptr) {
      thread_ = platform::StartThread([](void* self) { static_cast<DrainThread*>(self)->Run(); }, this);
    }
  }
  wake_.notify_one();
}

void DrainThread::Stop() {
  {
    const std::lock_guard lock(mutex_);
    stopped_ = true;
  }
  wake_.notify_one();
  if (thread_ != nullptr) platform::JoinThread(std::exchange(thread_, nullptr));
}

void DrainThread::Run() {
  platform::BecomeBackgroundThread("ringtrace-drain");
  const auto called = [this] { return woken_ || stopped_; };
  std::unique_lock lock(mutex_);
  while (!stopped_) {
    woken_ = false;
    lock.unlock();
    const Pace pace = pass_();
    // Not on the condition variable: with nobody waiting there, a producer's Wake() needs no system call.
    if (pace == Pace::kFast) std::this_thread::sleep_for(kFastPeriod);
    lock.lock();
    if (pace == Pace::kSlow) {
      wake_.wait_for(lock, kSlowPeriod, called);
    } else if (pace == Pace::kAsleep) {
      wake_.wait(lock, called);
    }
  }
}

}  // namespace ringtrace

#include "core/drain_thread.h"

#include "core/platform.h"

namespace ringtrace {

void DrainThread::Wake() {
  {
    const std::lock_guard lock(mutex_);
    woken_ = true;
    if (!stopped_ && !thread_.joinable()) thread_ = std::thread([this] { Run(); });
  }
  wake_.notify_one();
}

void DrainThread::Stop() {
  {
    const std::lock_guard lock(mutex_);
    stopped_ = true;
  }
  wake_.notify_one();
  if (thread_.joinable()) thread_.join();
}

void DrainThread::Run() {
  platform::BecomeBackgroundThread("ringtrace-drain");
  const auto called = [this] { return woken_ || stopped_; };
  std::unique_lock lock(mutex_);
  while (!stopped_) {
    woken_ = false;
    lock.unlock();
    const bool armed = pass_();
    lock.lock();
    if (armed) {
      wake_.wait_for(lock, kPeriod, called);
    } else {
      wake_.wait(lock, called);
    }
  }
}

}  // namespace ringtrace

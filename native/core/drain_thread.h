#pragma once

#include <chrono>
#include <condition_variable>
#include <functional>
#include <mutex>

namespace ringtrace {

// Runs `pass` when woken, and again at the pace that it returns. The thread starts at the first Wake()
// that the system allows.
class DrainThread {
 public:
  enum class Pace { kAsleep, kSlow, kFast };
  static constexpr std::chrono::milliseconds kSlowPeriod{25};
  static constexpr std::chrono::microseconds kFastPeriod{400};

  explicit DrainThread(std::function<Pace()> pass) : pass_(std::move(pass)) {}
  ~DrainThread() { Stop(); }
  DrainThread(const DrainThread&) = delete;
  DrainThread& operator=(const DrainThread&) = delete;

  void Wake();
  // Ends the thread for good.
  void Stop();

 private:
  void Run();

  const std::function<Pace()> pass_;
  std::mutex mutex_;
  std::condition_variable wake_;
  bool woken_ = false;
  bool stopped_ = false;
  void* thread_ = nullptr;
};

}  // namespace ringtrace

#pragma once

#include <chrono>
#include <condition_variable>
#include <functional>
#include <mutex>

namespace ringtrace {

// Runs `pass` when woken, and again every kPeriod for as long as it returns true. Otherwise it
// sleeps. The thread starts at the first Wake() that the system allows.
class DrainThread {
 public:
  static constexpr std::chrono::milliseconds kPeriod{25};

  explicit DrainThread(std::function<bool()> pass) : pass_(std::move(pass)) {}
  ~DrainThread() { Stop(); }
  DrainThread(const DrainThread&) = delete;
  DrainThread& operator=(const DrainThread&) = delete;

  void Wake();
  // Ends the thread for good.
  void Stop();

 private:
  void Run();

  const std::function<bool()> pass_;
  std::mutex mutex_;
  std::condition_variable wake_;
  bool woken_ = false;
  bool stopped_ = false;
  void* thread_ = nullptr;
};

}  // namespace ringtrace

#pragma once

#include <node_api.h>
#include <uv.h>

#include <cstdint>
#include <functional>
#include <memory>
#include <mutex>
#include <optional>
#include <vector>

#include "addon/v8_inspection.h"
#include "core/platform.h"

namespace ringtrace {

// A thread that runs JavaScript, as other threads can reach it. They may hold it after it has ended.
class JsThread {
 public:
  // A thread that has done nothing for a task in this time is taken to be in native code.
  static constexpr int kPatienceMs = 500;

  enum class Occasion : uint8_t { kInterrupt, kEventLoop, kEnd };
  // Runs on the thread, and must not run JavaScript. After an interrupt it may return false, to be run again.
  using Task = std::function<bool(JsThread&, Occasion)>;

  struct Load {
    std::optional<int64_t> cpu_ns;
    int64_t idle_ns = 0;
    int64_t delay_ns = 0;
    std::optional<size_t> heap_used_bytes;
  };

  // The calling thread, which is listed from its first call until it ends.
  static std::shared_ptr<JsThread> Enlist(napi_env env, int32_t id);
  // Null if the calling thread is not listed.
  static JsThread* Current();
  // In the order of their ids.
  static std::vector<std::shared_ptr<JsThread>> All();

  JsThread(napi_env env, int32_t id) : env_(env), id_(id) {}

  [[nodiscard]] int32_t id() const { return id_; }
  [[nodiscard]] napi_env env() const { return env_; }

  // Runs `task` at the first occasion, unless its owner lets go of it before. False if the thread has ended.
  bool Ask(const std::shared_ptr<Task>& task);
  // Nothing once it has ended.
  std::optional<Load> ReadLoad();

  // Only the thread itself may call these.
  void MeasureHeap();
  void AtEnd(std::function<void()> callback) { at_end_.push_back(std::move(callback)); }

 private:
  void Open();
  void RunTasks(Occasion occasion);
  void End();

  napi_env env_;
  const int32_t id_;
  v8::Isolate* const isolate_ = CurrentIsolate();
  const platform::ThreadCpuClock cpu_clock_;
  std::vector<std::function<void()>> at_end_;
  // Not a thread-safe function: that would run the program's async hooks, where the interrupt would find an
  // idle thread running.
  uv_async_t wake_{};
  napi_async_cleanup_hook_handle cleanup_ = nullptr;

  // The isolate, the loop and the clock are valid while this is held and the thread has not ended.
  std::mutex mutex_;
  bool ended_ = false;
  std::vector<std::weak_ptr<Task>> tasks_;
  // V8 queues interrupts without limit, and cannot take one back.
  bool interrupt_is_due_ = false;
  std::optional<int64_t> woken_at_ns_;
  int64_t last_delay_ns_ = 0;
  std::optional<size_t> heap_used_bytes_;
};

}  // namespace ringtrace

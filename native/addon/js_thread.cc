#include "addon/js_thread.h"

#include <algorithm>
#include <map>
#include <utility>

#include "core/clock.h"

namespace ringtrace {
namespace {

struct Roll {
  std::mutex mutex;
  std::map<int32_t, std::shared_ptr<JsThread>> threads;
};

// Never destroyed: at exit, other threads may still be using it.
Roll& TheRoll() {
  static auto* const roll = new Roll();
  return *roll;
}

// An interrupt finds its thread here, since it may come after that has ended. The pointer is deleted once
// libuv has let go of the thread's handle.
thread_local std::shared_ptr<JsThread>* this_thread = nullptr;

}  // namespace

std::shared_ptr<JsThread> JsThread::Enlist(napi_env env, int32_t id) {
  if (this_thread == nullptr) {
    this_thread = new std::shared_ptr<JsThread>(std::make_shared<JsThread>(env, id));
    (*this_thread)->Open();
    const std::lock_guard lock(TheRoll().mutex);
    TheRoll().threads[id] = *this_thread;
  }
  return *this_thread;
}

JsThread* JsThread::Current() {
  return this_thread == nullptr || (*this_thread)->ended_ ? nullptr : this_thread->get();
}

std::vector<std::shared_ptr<JsThread>> JsThread::All() {
  const std::lock_guard lock(TheRoll().mutex);
  std::vector<std::shared_ptr<JsThread>> threads;
  threads.reserve(TheRoll().threads.size());
  for (const auto& [id, thread] : TheRoll().threads) threads.push_back(thread);
  return threads;
}

void JsThread::Open() {
  uv_loop_t* loop = nullptr;
  napi_get_uv_event_loop(env_, &loop);
  // It cannot fail: Node has async handles on this loop already, and they share one descriptor.
  uv_async_init(loop, &wake_, [](uv_async_t*) {
    if (JsThread* thread = Current()) thread->RunTasks(Occasion::kEventLoop);
  });
  uv_unref(reinterpret_cast<uv_handle_t*>(&wake_));
  BeforeThreadExits([](void*) {
    if (JsThread* thread = Current()) thread->End();
  });
  const napi_async_cleanup_hook close = [](napi_async_cleanup_hook_handle, void*) {
    if (JsThread* thread = Current()) thread->End();
    uv_close(reinterpret_cast<uv_handle_t*>(&(*this_thread)->wake_), [](uv_handle_t*) {
      napi_remove_async_cleanup_hook((*this_thread)->cleanup_);
      delete std::exchange(this_thread, nullptr);
    });
  };
  napi_add_async_cleanup_hook(env_, close, nullptr, &cleanup_);
}

bool JsThread::Ask(const std::shared_ptr<Task>& task) {
  const std::lock_guard lock(mutex_);
  if (ended_) return false;
  // A stuck thread therefore holds at most one task for each asker that still waits.
  const auto is_stale = [&task](const std::weak_ptr<Task>& other) {
    return other.expired() || (!other.owner_before(task) && !task.owner_before(other));
  };
  tasks_.erase(std::remove_if(tasks_.begin(), tasks_.end(), is_stale), tasks_.end());
  tasks_.push_back(task);
  if (!std::exchange(interrupt_is_due_, true)) {
    RequestInterrupt(isolate_, [](v8::Isolate*, void*) {
      if (JsThread* thread = Current()) thread->RunTasks(Occasion::kInterrupt);
    });
  }
  if (!woken_at_ns_) {
    woken_at_ns_ = Clock::MonotonicNs();
    uv_async_send(&wake_);
  }
  return true;
}

void JsThread::RunTasks(Occasion occasion) {
  std::unique_lock lock(mutex_);
  if (occasion == Occasion::kInterrupt) interrupt_is_due_ = false;
  if (occasion == Occasion::kEventLoop && woken_at_ns_)
    last_delay_ns_ = Clock::MonotonicNs() - *std::exchange(woken_at_ns_, std::nullopt);
  const auto tasks = std::exchange(tasks_, {});
  lock.unlock();
  for (const auto& weak_task : tasks) {
    const auto task = weak_task.lock();
    if (task == nullptr || (*task)(*this, occasion) || occasion != Occasion::kInterrupt) continue;
    // The event loop was woken when this was asked, and has not had its turn.
    const std::lock_guard relock(mutex_);
    tasks_.push_back(task);
  }
}

void JsThread::End() {
  {
    const std::lock_guard lock(TheRoll().mutex);
    TheRoll().threads.erase(id_);
  }
  {
    const std::lock_guard lock(mutex_);
    ended_ = true;
  }
  for (const auto& callback : std::exchange(at_end_, {})) callback();
  RunTasks(Occasion::kEnd);
}

void JsThread::MeasureHeap() {
  const size_t bytes = HeapUsedBytes();
  const std::lock_guard lock(mutex_);
  heap_used_bytes_ = bytes;
}

std::optional<JsThread::Load> JsThread::ReadLoad() {
  const std::lock_guard lock(mutex_);
  if (ended_) return std::nullopt;
  const int64_t delay_ns = woken_at_ns_ ? Clock::MonotonicNs() - *woken_at_ns_ : last_delay_ns_;
  return Load{cpu_clock_.ReadNs(), static_cast<int64_t>(uv_metrics_idle_time(wake_.loop)), delay_ns,
              heap_used_bytes_};
}

}  // namespace ringtrace

#include "addon/profile.h"

#include <iterator>
#include <map>
#include <set>
#include <utility>

namespace ringtrace {
namespace {

struct Running {
  std::mutex mutex;
  std::set<std::shared_ptr<Profile>> profiles;
  // It outlives every profile, so that a thread that was stuck still stops sampling when it can.
  std::shared_ptr<JsThread::Task> follow =
      std::make_shared<JsThread::Task>([](JsThread& thread, JsThread::Occasion occasion) {
        if (occasion != JsThread::Occasion::kEnd) Profile::Follow(thread);
        return true;
      });
};

// Never destroyed: at exit, other threads may still be using it.
Running& TheRunning() {
  static auto* const running = new Running();
  return *running;
}

void TellThreads() {
  for (const auto& thread : JsThread::All()) thread->Ask(TheRunning().follow);
}

using Samplers = std::map<std::shared_ptr<Profile>, StackSampler>;
// A pointer, so that no destructor calls V8 after it has shut down.
thread_local Samplers* samplers = nullptr;

}  // namespace

std::shared_ptr<Profile> Profile::Start(int interval_us, std::function<void()> on_ended) {
  auto profile = std::make_shared<Profile>(interval_us, std::move(on_ended));
  {
    const std::lock_guard lock(TheRunning().mutex);
    TheRunning().profiles.insert(profile);
  }
  TellThreads();
  return profile;
}

void Profile::Stop() {
  {
    const std::lock_guard lock(TheRunning().mutex);
    TheRunning().profiles.erase(shared_from_this());
  }
  TellThreads();
}

void Profile::Follow(JsThread& thread) {
  std::unique_lock lock(TheRunning().mutex);
  const auto wanted = TheRunning().profiles;
  lock.unlock();
  if (samplers == nullptr) {
    samplers = new Samplers();
    thread.AtEnd(FinishThread);
  }
  for (auto entry = samplers->begin(); entry != samplers->end();)
    entry = wanted.count(entry->first) == 0 ? samplers->erase(entry) : std::next(entry);
  for (const auto& profile : wanted)
    samplers->try_emplace(profile, thread.env(), thread.id(), profile->interval_us_);
}

void Profile::FinishThread() {
  const std::unique_ptr<Samplers> last(std::exchange(samplers, nullptr));
  for (auto& [profile, sampler] : *last) {
    profile->Add(profile->ended_, sampler.Finish());
    profile->on_ended_();
  }
}

void Profile::Collect() {
  if (samplers == nullptr) return;
  const auto entry = samplers->find(shared_from_this());
  if (entry != samplers->end()) Add(collected_, entry->second.Take());
}

void Profile::Add(std::string& list, const std::string& samples) {
  const std::lock_guard lock(mutex_);
  if (!list.empty()) list += ',';
  list += samples;
}

std::string Profile::TakeCollected() {
  const std::lock_guard lock(mutex_);
  return std::exchange(collected_, {});
}

std::string Profile::TakeEnded() {
  const std::lock_guard lock(mutex_);
  return std::exchange(ended_, {});
}

}  // namespace ringtrace

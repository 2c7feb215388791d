#include "addon/inquiry.h"

#include <uv.h>

#include <utility>

#include "addon/process_state.h"
#include "core/clock.h"

namespace ringtrace::link {
namespace {

using Occasion = JsThread::Occasion;

template <typename Number>
void WriteIfKnown(JsonWriter& json, const std::optional<Number>& value) {
  value ? json.Integer(static_cast<int64_t>(*value)) : json.Raw("null");
}

void WriteProcessLoad(JsonWriter& json) {
  uv_rusage_t usage{};
  size_t rss_bytes = 0;
  uv_getrusage(&usage);
  uv_resident_set_memory(&rss_bytes);
  const auto to_ns = [](uv_timeval_t time) { return (int64_t{1000000} * time.tv_sec + time.tv_usec) * 1000; };
  json.Open('{').Key("timeNs").Integer(Clock::MonotonicNs());
  json.Key("cpuNs").Integer(to_ns(usage.ru_utime) + to_ns(usage.ru_stime));
  json.Key("rssBytes").Integer(static_cast<int64_t>(rss_bytes)).Close('}');
}

}  // namespace

std::shared_ptr<Inquiry> Inquiry::Put(Subject subject, std::shared_ptr<Profile> profile,
                                      std::function<void()> on_answered) {
  auto inquiry = std::make_shared<Inquiry>(subject, std::move(profile), std::move(on_answered));
  // It shares the inquiry's count, so a thread that is running the task keeps the inquiry alive.
  const std::shared_ptr<JsThread::Task> task(inquiry, &inquiry->task_);
  for (const auto& thread : inquiry->threads_) {
    if (!thread->Ask(task)) inquiry->Note(thread->id(), {Occasion::kEnd, {}});
  }
  if (inquiry->threads_.empty()) inquiry->on_answered_();
  return inquiry;
}

Inquiry::Inquiry(Subject subject, std::shared_ptr<Profile> profile, std::function<void()> on_answered)
    : subject_(subject),
      profile_(std::move(profile)),
      on_answered_(std::move(on_answered)),
      task_([this](JsThread& thread, Occasion occasion) { return AnswerOn(thread, occasion); }) {}

bool Inquiry::AnswerOn(JsThread& thread, Occasion occasion) {
  Answer answer = {occasion, {}};
  if (occasion != Occasion::kEnd) {
    if (subject_ == Subject::kThreads) thread.MeasureHeap();
    if (subject_ == Subject::kProfile) profile_->Collect();
  }
  if (occasion == Occasion::kInterrupt) {
    // Only the event loop can show that it is not blocked.
    if (subject_ == Subject::kThreads) return false;
    if (subject_ == Subject::kStacks) answer.frames = CurrentStack(thread.env());
  }
  Note(thread.id(), std::move(answer));
  return true;
}

void Inquiry::Note(int32_t thread, Answer answer) {
  const std::lock_guard lock(mutex_);
  answers_.emplace(thread, std::move(answer));
  if (answers_.size() == threads_.size()) on_answered_();
}

bool Inquiry::IsAnswered() {
  const std::lock_guard lock(mutex_);
  return answers_.size() == threads_.size();
}

std::string Inquiry::Frame() {
  const std::lock_guard lock(mutex_);
  std::string frame;
  JsonWriter json(frame);
  json.Open('{').Key("type");
  if (subject_ == Subject::kThreads) WriteThreads(json.String("threads"));
  if (subject_ == Subject::kStacks) WriteStacks(json.String("stacks"));
  if (subject_ == Subject::kProfileStart) json.String("ok");
  if (subject_ == Subject::kProfile) WriteProfile(json.String("profile"));
  json.Close('}');
  return frame + "\n";
}

void Inquiry::WriteThreads(JsonWriter& json) {
  WriteProcessLoad(json.Key("process"));
  json.Key("threads").Open('[');
  for (const auto& thread : threads_) {
    const auto load = thread->ReadLoad();
    if (!load) continue;
    WriteIfKnown(json.Open('{').Key("thread").Integer(thread->id()).Key("cpuNs"), load->cpu_ns);
    json.Key("idleNs").Integer(load->idle_ns).Key("delayNs").Integer(load->delay_ns);
    json.Key("blocked").Boolean(answers_.count(thread->id()) == 0);
    WriteIfKnown(json.Key("heapUsedBytes"), load->heap_used_bytes);
    WriteIfKnown(json.Key("queuedMessages"), TheMailboxes().QueuedFor(thread->id()));
    json.Close('}');
  }
  json.Close(']');
}

void Inquiry::WriteStacks(JsonWriter& json) {
  json.Key("threads").Open('[');
  for (const auto& thread : threads_) {
    const auto found = answers_.find(thread->id());
    const Answer* answer = found == answers_.end() ? nullptr : &found->second;
    if (answer != nullptr && answer->occasion == Occasion::kEnd) continue;
    const char* state = "native";
    if (answer != nullptr) state = answer->occasion == Occasion::kInterrupt ? "running" : "idle";
    json.Open('{').Key("thread").Integer(thread->id()).Key("state").String(state).Key("frames").Open('[');
    for (size_t index = 0; answer != nullptr && index < answer->frames.size(); index++) {
      answer->frames[index].WriteFields(json.Open('{'));
      json.Close('}');
    }
    json.Close(']').Close('}');
  }
  json.Close(']');
}

void Inquiry::WriteProfile(JsonWriter& json) {
  json.Key("threads").Raw("[" + profile_->TakeCollected() + "]").Key("unanswered").Open('[');
  for (const auto& thread : threads_) {
    if (answers_.count(thread->id()) == 0) json.Integer(thread->id());
  }
  json.Close(']');
}

}  // namespace ringtrace::link

#pragma once

#include <cstdint>
#include <functional>
#include <map>
#include <memory>
#include <mutex>
#include <string>
#include <vector>

#include "addon/js_thread.h"
#include "addon/profile.h"

namespace ringtrace::link {

// One request that is put to every thread. Letting go of it withdraws it from those that have not answered.
class Inquiry {
 public:
  enum class Subject : uint8_t { kThreads, kStacks, kProfileStart, kProfile };

  // `on_answered` is called, on any thread, once IsAnswered(). `profile` is needed for kProfile only.
  static std::shared_ptr<Inquiry> Put(Subject subject, std::shared_ptr<Profile> profile,
                                      std::function<void()> on_answered);

  Inquiry(Subject subject, std::shared_ptr<Profile> profile, std::function<void()> on_answered);

  bool IsAnswered();
  // The frame, with the answers that have come.
  std::string Frame();

 private:
  struct Answer {
    JsThread::Occasion occasion;
    std::vector<CodePlace> frames;
  };

  bool AnswerOn(JsThread& thread, JsThread::Occasion occasion);
  void Note(int32_t thread, Answer answer);
  void WriteThreads(JsonWriter& json);
  void WriteStacks(JsonWriter& json);
  void WriteProfile(JsonWriter& json);

  const Subject subject_;
  const std::shared_ptr<Profile> profile_;
  const std::function<void()> on_answered_;
  const std::vector<std::shared_ptr<JsThread>> threads_ = JsThread::All();
  JsThread::Task task_;
  std::mutex mutex_;
  std::map<int32_t, Answer> answers_;
};

}  // namespace ringtrace::link

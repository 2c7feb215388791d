#include "core/recording.h"

#include <algorithm>

#include "core/json.h"

namespace ringtrace {

ThreadLog& Recording::LogOf(int32_t thread, Producer& producer) {
  return logs_.try_emplace(thread, thread, producer, parts_, timebase_, samples_).first->second;
}

ThreadLog* Recording::Find(int32_t thread) {
  const auto log = logs_.find(thread);
  return log == logs_.end() ? nullptr : &log->second;
}

bool Recording::IsJournaled() const {
  return !parts_.IsStreamed() &&
         std::all_of(logs_.begin(), logs_.end(), [](const auto& entry) { return entry.second.HasJournal(); });
}

void Recording::EndThread(int32_t thread) {
  if (ThreadLog* log = Find(thread)) log->Seal(true);
  logs_.erase(thread);
}

void Recording::NoteWorkerEnd(int32_t thread) {
  std::string note;
  JsonWriter(note).Open('{').Key("type").String("threadEnd").Key("thread").Integer(thread).Close('}');
  parts_.AddNote(note);
}

void Recording::Tend() {
  constexpr int64_t kSecond = 1000000000;
  for (auto& [thread, log] : logs_) {
    log.SealIfOld();
    if (!log.journal_failure().empty() && !std::exchange(has_told_of_journal_, true))
      Warn("a crash would lose the last second, since no journal could be kept: " + log.journal_failure());
  }
  if (save_is_due_ && (!saved_ns_ || Clock::MonotonicNs() - *saved_ns_ >= kSecond)) Save();
}

bool Recording::Save() {
  save_is_due_ = false;
  saved_ns_ = Clock::MonotonicNs();
  if (!parts_.options().is_flight) return false;
  for (auto& [thread, log] : logs_) log.Seal();
  if (parts_.Save()) return true;
  Warn("the flight recorder has saved ten times its size, or 1,000 times, and now saves only at a crash");
  return false;
}

void Recording::Close(std::string_view end, bool worth_saving) {
  if (save_is_due_ && !worth_saving) Save();
  parts_.Close(end, worth_saving);
}

void Recording::Warn(std::string_view text) {
  JsonWriter(warnings_.emplace_back())
      .Open('{')
      .Key("type")
      .String("warning")
      .Key("text")
      .String(text)
      .Close('}');
}

}  // namespace ringtrace

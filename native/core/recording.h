#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "core/parts.h"
#include "core/thread_log.h"

namespace ringtrace {

// A trace session that goes to disk. The hub's lock guards it.
class Recording {
 public:
  Recording(RecordingOptions options, Stream& stream, const Timebase& timebase, bool samples)
      : parts_(std::move(options), stream), timebase_(timebase), samples_(samples) {}

  Parts& parts() { return parts_; }
  [[nodiscard]] const Parts& parts() const { return parts_; }

  ThreadLog& LogOf(int32_t thread, Producer& producer);
  [[nodiscard]] ThreadLog* Find(int32_t thread);
  // Whether every thread has a journal.
  [[nodiscard]] bool IsJournaled() const;
  // Writes the last of the thread, and forgets its log.
  void EndThread(int32_t thread);
  // So that the calls which it left open are not taken to have run until the recording ended.
  void NoteWorkerEnd(int32_t thread);

  // After each pass over the rings: writes what has waited long enough, and saves if that was asked for.
  void Tend();
  // A flight recorder does so at the next pass, but at most once a second.
  void SaveSoon() { save_is_due_ = true; }
  // False if it is no flight recorder, or could not save.
  bool Save();
  // Once every thread has ended. See Parts::Close().
  void Close(std::string_view end, bool worth_saving);

  void Warn(std::string_view text);
  // As the JSON of notes.
  std::vector<std::string> TakeWarnings() { return std::exchange(warnings_, {}); }

 private:
  Parts parts_;
  const Timebase& timebase_;
  const bool samples_;
  std::map<int32_t, ThreadLog> logs_;
  bool has_told_of_journal_ = false;
  bool save_is_due_ = false;
  std::optional<int64_t> saved_ns_;
  std::vector<std::string> warnings_;
};

}  // namespace ringtrace

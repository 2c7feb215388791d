#pragma once

#include <cstdint>
#include <deque>
#include <memory>
#include <optional>
#include <string>
#include <string_view>

#include "core/chunk.h"
#include "core/platform_file.h"
#include "core/stream.h"

namespace ringtrace {

// What `recordingText` in lib/session/recording.ts says.
struct RecordingOptions {
  // The start of each file's name. Without one, chunks go to the session's stream.
  std::string path;
  // Without a limit, both are 0.
  uint64_t part_bytes = 0;
  uint32_t parts = 0;
  bool is_flight = false;
  std::string about;
  uint32_t pid = 0;

  static std::optional<RecordingOptions> Parse(std::string_view text, uint32_t pid, bool uses_counter);
};

// Where a recording's chunks go: one file, a bounded series of files, or the stream.
class Parts {
 public:
  // A flight recorder stops saving after this many times, or this many times its size.
  static constexpr uint32_t kMaxSaves = 1000;
  static constexpr uint64_t kMaxSavedSizes = 10;

  Parts(RecordingOptions options, Stream& stream);

  [[nodiscard]] const RecordingOptions& options() const { return options_; }
  [[nodiscard]] bool IsOpen() const { return is_open_; }
  [[nodiscard]] bool IsStreamed() const { return options_.path.empty(); }
  // While the stream's reader is behind, records are to be dropped.
  [[nodiscard]] bool IsBehind() const { return IsStreamed() && stream_.IsFull(); }
  [[nodiscard]] uint64_t bytes() const { return bytes_; }
  [[nodiscard]] uint32_t saves() const { return saves_; }
  // Why it has closed by itself.
  [[nodiscard]] const std::string& failure() const { return failure_; }

  void Write(const Chunk& chunk);
  void AddNote(std::string_view json);
  // Keeps a flight recorder's parts for good, and starts anew. False once it has saved all that it may.
  bool Save();
  // `end` is the end chunk's JSON. Unless they are `worth_saving`, a flight recorder's parts are removed.
  void Close(std::string_view end, bool worth_saving);

 private:
  [[nodiscard]] std::string NameOf(uint32_t part, bool is_saved) const;
  [[nodiscard]] Chunk OwnChunk(ChunkKind kind, std::string_view json) const;
  void OpenPart();
  void ClosePart(std::string_view end);
  void SaveParts();
  bool Append(const Chunk& chunk);
  void Fail(const std::string& why);

  const RecordingOptions options_;
  Stream& stream_;
  std::unique_ptr<platform::File> file_;
  bool is_open_ = true;
  uint32_t part_ = 0;
  uint64_t part_bytes_ = 0;
  uint64_t opening_bytes_ = 0;
  // The sizes of the parts before this one that may yet be removed, oldest first.
  std::deque<uint64_t> held_;
  // For each new part to repeat, up to a quarter of its size.
  std::string notes_;
  uint64_t bytes_ = 0;
  uint64_t saved_bytes_ = 0;
  uint32_t saves_ = 0;
  std::string failure_;
};

}  // namespace ringtrace

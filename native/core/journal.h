#pragma once

#include <array>
#include <cstdint>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "core/clock.h"
#include "core/parts.h"
#include "core/platform_file.h"
#include "core/producer.h"

namespace ringtrace {

// The file that holds what one thread has yet to write to its recording, whenever the process dies.
// docs/recording-format.md specifies it, and how to recover from it. The file goes when this does.
class Journal {
 public:
  static constexpr size_t kChunkBytes = size_t{1} << 20U;
  // Deeper frames and later cells stay in plain memory. Their finished calls are in the ring all the same.
  static constexpr uint32_t kFrames = 1U << 14U;
  static constexpr uint32_t kCells = 1U << 15U;

  // A tap, then its calls, errors, skipped, recursive and dropped.
  using LedgerRow = std::array<double, 6>;

  // Both move the thread's shared memory, so they run on that thread, with its ring empty and `cells` in use.
  // The first gives null if it fails, and the second is then due all the same.
  static std::unique_ptr<Journal> Open(const RecordingOptions& options, int32_t thread, Producer& producer,
                                       uint32_t cells, bool samples);
  static void TakeMemoryBack(Producer& producer, uint32_t cells);

  ~Journal();
  Journal(const Journal&) = delete;
  Journal& operator=(const Journal&) = delete;

  [[nodiscard]] bool AddName(uint32_t tap, TapKind kind, std::string_view label);
  // Before the chunk ahead of `chunk` is written.
  [[nodiscard]] bool WriteLedger(uint32_t chunk, uint64_t position, const std::vector<LedgerRow>& rows);
  // `payload` only grows until the chunk's number changes, and is shorter than kChunkBytes.
  void Commit(uint32_t chunk, int64_t anchor_ns, std::string_view payload, uint64_t position,
              const Timebase& timebase);

 private:
  struct Control;

  Journal(std::string path, std::unique_ptr<platform::File> file);
  [[nodiscard]] bool Append(const std::string& line);

  const std::string path_;
  const std::unique_ptr<platform::File> file_;
  Control* control_ = nullptr;
  uint64_t end_ = 0;
};

}  // namespace ringtrace

#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "core/histogram.h"
#include "core/layout.h"
#include "core/tap.h"

namespace ringtrace {

// A copy of a session's figures, which can be formatted without holding up the drain thread.
// lib/session/snapshot.ts describes its JSON.
struct Snapshot {
  struct Row {
    std::string label;
    int32_t thread = 0;
    Totals totals;
    Histogram histogram;
    double slowest_gc_ns = 0;
  };

  struct RecordingState {
    uint64_t bytes;
    uint32_t saves;
    std::string failure;
  };

  Overload overload = Overload::kWait;
  bool overloaded = false;
  bool uses_counter = false;
  double elapsed_ns = 0;
  std::vector<int32_t> pending_threads;
  std::vector<Row> rows;
  std::vector<std::string> notes;
  std::optional<RecordingState> recording;

  [[nodiscard]] std::string ToJson(int pid) const;
};

}  // namespace ringtrace

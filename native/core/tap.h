#pragma once

#include <cmath>
#include <cstdint>
#include <string>
#include <vector>

#include "core/histogram.h"
#include "core/layout.h"

namespace ringtrace {

class Sampler;
class Session;
class ThreadLog;

// The figures of a tap that add up.
struct Totals {
  double calls = 0;
  double errors = 0;
  double timed = 0;
  double skipped = 0;
  double recursive = 0;
  double dropped = 0;
  double self_ns = 0;
  double total_ns = 0;
  double gc_ns = 0;

  void Add(const Totals& other, double sign = 1) {
    calls += sign * other.calls;
    errors += sign * other.errors;
    timed += sign * other.timed;
    skipped += sign * other.skipped;
    recursive += sign * other.recursive;
    dropped += sign * other.dropped;
    self_ns += sign * other.self_ns;
    total_ns += sign * other.total_ns;
    gc_ns += sign * other.gc_ns;
  }

  // Subtraction can leave a fraction of a nanosecond behind.
  [[nodiscard]] bool IsZero() const {
    return calls == 0 && errors == 0 && timed == 0 && skipped == 0 && dropped == 0 &&
           std::fabs(self_ns) < 1 && std::fabs(total_ns) < 1;
  }
};

// How much of each of a tap's counters its recording holds.
struct Logged {
  double calls = 0;
  double errors = 0;
  double skipped = 0;
  double recursive = 0;
  double dropped = 0;
  // Records that it had no room for, and has yet to tally.
  double refused = 0;
  // The last chunk that has the tap's label.
  uint32_t chunk = ~0U;
};

// The drain thread's side of a tap (see layout.h).
struct Tap {
  Session* session = nullptr;
  Sampler* sampler = nullptr;
  Cell* cell = nullptr;  // Null once the thread has ended.
  uint32_t index = 0;    // Of the cell.
  int32_t thread = 0;
  ThreadLog* log = nullptr;  // While it is being recorded.
  Logged logged;
  std::string label;               // JSON, which means nothing to native code.
  std::vector<std::string> forms;  // See kText.

  // What the ring has brought, less what resets have taken. The cell and open frames hold the rest.
  Totals folded;
  Histogram histogram;
  // The pauses within the call that is the histogram's maximum.
  double slowest_gc_ns = 0;

  // Time in calls that are still running, as of the last read.
  double open_self_ns = 0;
  double open_total_ns = 0;

  // The sampler's: calls that could have been timed before its window, and timings asked for within it.
  double calls_before_window = 0;
  double weight_in_window = 0;

  [[nodiscard]] Totals Read() const {
    Totals totals = folded;
    totals.self_ns += open_self_ns;
    totals.total_ns += open_total_ns;
    if (cell == nullptr) return totals;
    totals.errors += cell->errors.get();
    totals.skipped += cell->skipped.get();
    totals.recursive += cell->recursive.get();
    totals.dropped += cell->dropped.get();
    // Last, so that a running thread never shows more outcomes than calls.
    totals.calls += cell->calls.get();
    return totals;
  }
};

}  // namespace ringtrace

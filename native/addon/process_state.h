#pragma once

#include <cstdlib>
#include <cstring>
#include <mutex>

#include "core/catalogue.h"
#include "core/counters.h"
#include "core/hub.h"
#include "core/mailboxes.h"
#include "core/platform.h"

namespace ringtrace {

// One of each per process. None is ever destroyed: at exit, other threads may still be using them.

inline Hub& TheHub() {
  static Hub* const hub = [] {
    const char* clock = std::getenv("RINGTRACE_CLOCK");  // NOLINT(concurrency-mt-unsafe)
    return new Hub(clock == nullptr || std::strcmp(clock, "monotonic") != 0);
  }();
  return *hub;
}

// Call after the link has started, if one is about to: the last exit handler runs first, and a recording must
// end before the link says goodbye.
inline void EndRecordingsAtExit() {
  static std::once_flag once;
  std::call_once(once, platform::AtExit,
                 [](std::optional<int> status) { TheHub().EndRecordingsAtExit(status); });
}

inline Mailboxes& TheMailboxes() {
  static auto* const mailboxes = new Mailboxes();
  return *mailboxes;
}

inline Counters& TheCounters() {
  static auto* const counters = new Counters();
  return *counters;
}

inline Catalogue& TheCatalogue() {
  static auto* const catalogue = new Catalogue();
  return *catalogue;
}

}  // namespace ringtrace

#pragma once

#include <cstdlib>
#include <cstring>

#include "core/catalogue.h"
#include "core/hub.h"
#include "core/mailboxes.h"

namespace ringtrace {

// One of each per process. None is ever destroyed: at exit, other threads may still be using them.

inline Hub& TheHub() {
  static Hub* const hub = [] {
    const char* clock = std::getenv("RINGTRACE_CLOCK");  // NOLINT(concurrency-mt-unsafe)
    return new Hub(clock == nullptr || std::strcmp(clock, "monotonic") != 0);
  }();
  return *hub;
}

inline Mailboxes& TheMailboxes() {
  static auto* const mailboxes = new Mailboxes();
  return *mailboxes;
}

inline Catalogue& TheCatalogue() {
  static auto* const catalogue = new Catalogue();
  return *catalogue;
}

}  // namespace ringtrace

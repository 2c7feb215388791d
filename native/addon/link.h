// The traced process's end of the link that lib/control/protocol.ts describes. It has a thread and
// an event loop of its own, so it neither keeps the program alive nor waits for it.
#pragma once

#include <string>

#include "core/session.h"

namespace ringtrace::link {

// Opens a session, which is armed at once, for the reader that listens at `path`. It ends when that
// reader goes away, as does the profile that any interval but 0 starts. False if the link's thread could not
// be started.
bool Connect(const std::string& path, SessionOptions options, std::string plan, int profile_interval_us);

// Serves readers at `path`, and tells each of them `info`, which is JSON. Returns why not, or nothing.
// A process can either connect or listen, once.
std::string Listen(const std::string& path, std::string info);

// Sends every reader its last frames, and waits a bounded time for them to leave. Async-signal-safe.
void SayGoodbye();

}  // namespace ringtrace::link

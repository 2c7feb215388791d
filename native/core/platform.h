// The one seam between the core and the operating system or CPU.
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string_view>

#if defined(_MSC_VER)
#include <intrin.h>
#endif

// For a variable that is read on every event. In a library, glibc on x86-64 otherwise finds it by a call.
// This puts all of the library's thread-local variables in the spare room that glibc keeps for that, so they
// must be few.
#if defined(__GLIBC__) && defined(__x86_64__)
#define RINGTRACE_HOT_THREAD_LOCAL [[gnu::tls_model("initial-exec")]] thread_local
#else
#define RINGTRACE_HOT_THREAD_LOCAL thread_local
#endif

namespace ringtrace::platform {

// The CPU's own counter. It is meaningful only where CounterIsTrusted().
inline uint64_t ReadCounter() {
#if defined(_M_X64) && defined(_MSC_VER)
  return __rdtsc();
#elif defined(__x86_64__)
  return __builtin_ia32_rdtsc();
#elif defined(__aarch64__)
  uint64_t ticks = 0;
  asm volatile("mrs %0, cntvct_el0" : "=r"(ticks));
  return ticks;
#else
  return 0;
#endif
}

inline void PrefetchForWrite([[maybe_unused]] const void* address) {
#if defined(__x86_64__)
  // The builtin gives a plain prefetch unless the whole build asks for newer CPUs; older ones ignore this.
  asm("prefetchw (%0)" : : "r"(address));
#elif defined(__GNUC__)
  __builtin_prefetch(address, 1);
#endif
}

// Whether the counter ticks at one rate on all cores, and the kernel relies on it too.
bool CounterIsTrusted();

// Zeroed memory that costs nothing until it is touched; null if there is none.
void* MapZeroed(size_t bytes);
void Unmap(void* memory, size_t bytes);

// A thread to join, or null if the system has none to give; std::thread would abort the program.
void* StartThread(void (*run)(void*), void* argument);
void JoinThread(void* thread);

// Names the calling thread, and keeps signals that are meant for the program away from it.
void BecomeBackgroundThread(const char* name);

// The CPU time of the thread that made it. Any thread may read it, for as long as that one lives.
class ThreadCpuClock {
 public:
  ThreadCpuClock();
  // Nothing where the system does not tell.
  [[nodiscard]] std::optional<int64_t> ReadNs() const;

 private:
  std::optional<int64_t> id_;
};

// Keeps this library loaded for good: its threads outlive the worker that first loaded it.
void PinLibrary();

// Has `exit` call `last_words`, with the status where the C library tells it.
void AtExit(void (*last_words)(std::optional<int> status));

// Calls `last_words` before a signal with no listener ends the process, which then ends as it would
// have. `last_words` must be async-signal-safe. Does nothing where there are no signals.
void BeforeFatalSignal(int signal, void (*last_words)());

// Past the C library, whose lock an exit would wait for. What a full or closed stream does not take is lost.
void WriteToStandardError(std::string_view text);

// Async-signal-safe.
void SleepOneMillisecond();

}  // namespace ringtrace::platform

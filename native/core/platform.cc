#include "core/platform.h"

#include <cstdlib>

#if defined(_WIN32)
#include <process.h>
#include <windows.h>
#else
#include <dlfcn.h>
#include <pthread.h>
#include <sys/mman.h>
#include <unistd.h>

#include <array>
#include <csignal>
#include <cstdio>
#include <ctime>
#include <string>
#endif

#if defined(__APPLE__)
#include <mach/mach.h>
#endif

#if defined(__x86_64__) && !defined(_MSC_VER)
#include <cpuid.h>
#endif

namespace ringtrace::platform {
namespace {

struct Thread {
  void (*run)(void*);
  void* argument;
#if defined(_WIN32)
  uintptr_t handle;
#else
  pthread_t handle;
#endif
};

bool CounterIsInvariant() {
  [[maybe_unused]] constexpr unsigned kPowerLeaf = 0x80000007;
  [[maybe_unused]] constexpr unsigned kInvariantBit = 1U << 8U;
#if defined(_M_X64) && defined(_MSC_VER)
  int registers[4] = {};
  __cpuid(registers, static_cast<int>(kPowerLeaf));
  return (static_cast<unsigned>(registers[3]) & kInvariantBit) != 0;
#elif defined(__x86_64__)
  unsigned eax = 0;
  unsigned ebx = 0;
  unsigned ecx = 0;
  unsigned edx = 0;
  return __get_cpuid(kPowerLeaf, &eax, &ebx, &ecx, &edx) != 0 && (edx & kInvariantBit) != 0;
#elif defined(__aarch64__)
  return true;  // The architecture requires it.
#else
  return false;
#endif
}

#if defined(__linux__)
bool FileMentions(const char* path, const char* word) {
  FILE* file = std::fopen(path, "re");
  if (file == nullptr) return false;
  std::string start(4096, '\0');
  start.resize(std::fread(start.data(), 1, start.size(), file));
  (void)std::fclose(file);
  return start.find(word) != std::string::npos;
}
#endif

}  // namespace

bool CounterIsTrusted() {
  if (!CounterIsInvariant()) return false;
#if defined(__linux__)
  // The kernel takes a counter off this list once it has seen it drift.
  const char* sources = "/sys/devices/system/clocksource/clocksource0/available_clocksource";
  if (FileMentions(sources, "tsc ") || FileMentions(sources, "arch_sys_counter")) return true;
  // kvm-clock is the same counter, scaled by the host; the flag says that its cores are in step.
  return FileMentions(sources, "kvm-clock") && FileMentions("/proc/cpuinfo", " tsc_reliable ");
#else
  return true;
#endif
}

void AtExit(void (*last_words)(std::optional<int> status)) {
  static void (*speak)(std::optional<int>) = nullptr;
  speak = last_words;
#if defined(__GLIBC__)
  on_exit([](int status, void*) { speak(status); }, nullptr);
#else
  (void)std::atexit([] { speak(std::nullopt); });
#endif
}

#if defined(_WIN32)

void* MapZeroed(size_t bytes) {
  return VirtualAlloc(nullptr, bytes, MEM_RESERVE | MEM_COMMIT, PAGE_READWRITE);
}

void Unmap(void* memory, size_t /*bytes*/) { VirtualFree(memory, 0, MEM_RELEASE); }

void* StartThread(void (*run)(void*), void* argument) {
  auto* thread = new Thread{run, argument, 0};
  const auto main = [](void* self) -> unsigned {
    static_cast<Thread*>(self)->run(static_cast<Thread*>(self)->argument);
    return 0;
  };
  thread->handle = _beginthreadex(nullptr, 0, main, thread, 0, nullptr);
  if (thread->handle != 0) return thread;
  delete thread;
  return nullptr;
}

void JoinThread(void* thread) {
  HANDLE handle = reinterpret_cast<HANDLE>(static_cast<Thread*>(thread)->handle);
  WaitForSingleObject(handle, INFINITE);
  CloseHandle(handle);
  delete static_cast<Thread*>(thread);
}

void BecomeBackgroundThread(const char* /*name*/) {}

ThreadCpuClock::ThreadCpuClock() : id_(GetCurrentThreadId()) {}

std::optional<int64_t> ThreadCpuClock::ReadNs() const {
  HANDLE thread = OpenThread(THREAD_QUERY_LIMITED_INFORMATION, FALSE, static_cast<DWORD>(*id_));
  if (thread == nullptr) return std::nullopt;
  FILETIME created, exited, kernel, user;
  const bool known = GetThreadTimes(thread, &created, &exited, &kernel, &user) != 0;
  CloseHandle(thread);
  if (!known) return std::nullopt;
  const auto to_ns = [](FILETIME time) {
    return ((int64_t{time.dwHighDateTime} << 32) + time.dwLowDateTime) * 100;
  };
  return to_ns(kernel) + to_ns(user);
}

void PinLibrary() {
  HMODULE module = nullptr;
  GetModuleHandleExW(GET_MODULE_HANDLE_EX_FLAG_FROM_ADDRESS | GET_MODULE_HANDLE_EX_FLAG_PIN,
                     reinterpret_cast<LPCWSTR>(&PinLibrary), &module);
}

void BeforeFatalSignal(int /*signal*/, void (* /*last_words*/)()) {}

void WriteToStandardError(std::string_view text) {
  DWORD written = 0;
  if (!text.empty())
    WriteFile(GetStdHandle(STD_ERROR_HANDLE), text.data(), static_cast<DWORD>(text.size()), &written,
              nullptr);
}

void SleepOneMillisecond() { Sleep(1); }

#else

void* MapZeroed(size_t bytes) {
  void* memory = mmap(nullptr, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANON, -1, 0);
  if (memory == MAP_FAILED) return nullptr;
#if defined(MADV_NOHUGEPAGE)
  // A huge page would turn the first touch of each table into 2 MB of memory.
  madvise(memory, bytes, MADV_NOHUGEPAGE);
#endif
  return memory;
}

void Unmap(void* memory, size_t bytes) { munmap(memory, bytes); }

void* StartThread(void (*run)(void*), void* argument) {
  auto* thread = new Thread{run, argument, {}};
  const auto main = [](void* self) -> void* {
    static_cast<Thread*>(self)->run(static_cast<Thread*>(self)->argument);
    return nullptr;
  };
  if (pthread_create(&thread->handle, nullptr, main, thread) == 0) return thread;
  delete thread;
  return nullptr;
}

void JoinThread(void* thread) {
  pthread_join(static_cast<Thread*>(thread)->handle, nullptr);
  delete static_cast<Thread*>(thread);
}

void BecomeBackgroundThread(const char* name) {
  sigset_t all;
  sigfillset(&all);
  pthread_sigmask(SIG_BLOCK, &all, nullptr);
#if defined(__APPLE__)
  pthread_setname_np(name);
#elif defined(__linux__)
  pthread_setname_np(pthread_self(), name);
#endif
}

#if defined(__APPLE__)

ThreadCpuClock::ThreadCpuClock() : id_(pthread_mach_thread_np(pthread_self())) {}

std::optional<int64_t> ThreadCpuClock::ReadNs() const {
  thread_basic_info_data_t info = {};
  mach_msg_type_number_t count = THREAD_BASIC_INFO_COUNT;
  const auto thread = static_cast<thread_act_t>(*id_);
  if (thread_info(thread, THREAD_BASIC_INFO, reinterpret_cast<thread_info_t>(&info), &count) != KERN_SUCCESS)
    return std::nullopt;
  const auto to_ns = [](time_value_t time) {
    return (int64_t{1000000} * time.seconds + time.microseconds) * 1000;
  };
  return to_ns(info.user_time) + to_ns(info.system_time);
}

#else

ThreadCpuClock::ThreadCpuClock() {
  clockid_t clock = 0;
  if (pthread_getcpuclockid(pthread_self(), &clock) == 0) id_ = clock;
}

std::optional<int64_t> ThreadCpuClock::ReadNs() const {
  timespec time = {};
  if (!id_ || clock_gettime(static_cast<clockid_t>(*id_), &time) != 0) return std::nullopt;
  return int64_t{1000000000} * time.tv_sec + time.tv_nsec;
}

#endif

void PinLibrary() {
  Dl_info info;
  if (dladdr(reinterpret_cast<void*>(&PinLibrary), &info) != 0) {
    dlopen(info.dli_fname, RTLD_LAZY | RTLD_NOLOAD | RTLD_NODELETE);
  }
}

namespace {

std::array<struct sigaction, NSIG> replaced_actions;
void (*on_fatal_signal)() = nullptr;

void HandleFatalSignal(int signal) {
  on_fatal_signal();
  // The signal is blocked until this handler returns, and then meets the action that was there before.
  sigaction(signal, &replaced_actions[signal], nullptr);
  (void)raise(signal);
}

}  // namespace

void BeforeFatalSignal(int signal, void (*last_words)()) {
  struct sigaction current = {};
  if (signal <= 0 || signal >= NSIG || sigaction(signal, nullptr, &current) != 0) return;
  if (current.sa_handler == SIG_IGN || current.sa_handler == HandleFatalSignal) return;
  replaced_actions[signal] = current;
  on_fatal_signal = last_words;
  struct sigaction action = {};
  action.sa_handler = HandleFatalSignal;
  sigfillset(&action.sa_mask);
  sigaction(signal, &action, nullptr);
}

void WriteToStandardError(std::string_view text) {
  while (!text.empty()) {
    const ssize_t written = write(STDERR_FILENO, text.data(), text.size());
    if (written <= 0) return;
    text.remove_prefix(static_cast<size_t>(written));
  }
}

void SleepOneMillisecond() {
  const timespec span = {0, 1000000};
  nanosleep(&span, nullptr);
}

#endif

}  // namespace ringtrace::platform

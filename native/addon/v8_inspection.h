// What V8 can tell about the thread that calls. None of it runs JavaScript, so all of it may be called in an
// interrupt.
#pragma once

#include <node_api.h>

#include <cstddef>
#include <cstdint>
#include <string>
#include <vector>

#include "core/json.h"

namespace v8 {
class CpuProfiler;
class Isolate;
}  // namespace v8

namespace ringtrace {

// As in lib/session/inspection.ts.
struct CodePlace {
  std::string name;
  std::string file;
  int line = 0;
  int column = 0;

  void WriteFields(JsonWriter& json) const;
};

v8::Isolate* CurrentIsolate();

// From any thread. `callback` runs on the isolate's, the next time that it is in JavaScript.
void RequestInterrupt(v8::Isolate* isolate, void (*callback)(v8::Isolate*, void*));

// `process.exit` and an uncaught error skip the main thread's cleanup hooks, and `atexit` is too late for V8.
void BeforeThreadExits(void (*callback)(void*));

// The innermost frames first.
std::vector<CodePlace> CurrentStack(napi_env env);
size_t HeapUsedBytes();
bool IsPending(napi_value promise);

// V8's sampling profiler, which runs for as long as this exists. It belongs to the thread that made it.
class StackSampler {
 public:
  static constexpr int kMinIntervalUs = 50;
  static constexpr int kMaxIntervalUs = 1000000;

  StackSampler(napi_env env, int32_t thread, int interval_us);
  ~StackSampler();
  StackSampler(const StackSampler&) = delete;
  StackSampler& operator=(const StackSampler&) = delete;

  // Both give a ThreadProfile, as JSON, of the samples not yet taken. After Finish() there are no more.
  std::string Take();
  std::string Finish();

 private:
  void StartStretch();
  std::string EndStretch(uint64_t stretch);

  napi_env env_;
  int32_t thread_;
  int interval_us_;
  v8::CpuProfiler* profiler_;
  uint64_t stretch_ = 0;
  bool finished_ = false;
};

}  // namespace ringtrace

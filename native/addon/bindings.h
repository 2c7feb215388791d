// lib/probe/native.ts declares what these export. JavaScript checks what users pass; here only state is
// guarded.
#pragma once

#include <napi.h>

namespace v8 {
template <typename T>
class FunctionCallbackInfo;
class Value;
}  // namespace v8

namespace ringtrace {

// Exports a function that takes and returns nothing, straight to V8: Node-API's wrapper would add up to
// a third to a timed call. `callback` must not look at its argument, whose layout differs between versions.
using HotArguments = v8::FunctionCallbackInfo<v8::Value>;
void ExportHot(Napi::Object exports, const char* name, void (*callback)(const HotArguments&));

// An ArrayBuffer over memory that V8 does not count against the heap's limit. Counted, these megabytes bring
// collections forward; and one that a compiler thread needs as the event loop ends deadlocks Node.
Napi::ArrayBuffer LendMemory(Napi::Env env, void* memory, size_t bytes);

// What a thread does for itself: attach, arm, and time calls.
void BindThread(Napi::Object exports);
// What the owner of a trace session does.
void BindSessions(Napi::Object exports);
// What a thread does to inspect itself: alarms and profiles.
void BindInspection(Napi::Object exports);
// What threads share about the messages between them.
void BindMailboxes(Napi::Object exports);
// What span rules count.
void BindCounters(Napi::Object exports);
// What a thread does to follow its garbage collections.
void BindGc(Napi::Object exports);
// What is done before a fatal signal takes its course.
void BindSignals(Napi::Object exports);
// What Node-API cannot do.
void BindV8(Napi::Object exports);

class Producer;
// Null unless the calling thread is attached.
Producer* ThisProducer();

inline uint32_t Uint32At(const Napi::CallbackInfo& info, size_t index) {
  return info[index].As<Napi::Number>().Uint32Value();
}

inline std::string StringAt(const Napi::CallbackInfo& info, size_t index) {
  return info[index].As<Napi::String>().Utf8Value();
}

template <typename Callback>
void Export(Napi::Object exports, const char* name, Callback callback) {
  exports.Set(name, Napi::Function::New(exports.Env(), callback, name));
}

}  // namespace ringtrace

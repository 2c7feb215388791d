#include "addon/bindings.h"
#include "addon/v8_local.h"

namespace ringtrace {
namespace {

// promiseState(promise): 0 while pending, 1 if fulfilled, 2 if rejected. It does not mark it as handled.
Napi::Value PromiseState(const Napi::CallbackInfo& info) {
  if (!info[0].IsPromise()) return {};
  return Napi::Number::New(info.Env(), ToLocal<v8::Promise>(info[0])->State());
}

Napi::Value PromiseResult(const Napi::CallbackInfo& info) {
  if (!info[0].IsPromise()) return {};
  const auto promise = ToLocal<v8::Promise>(info[0]);
  if (promise->State() == v8::Promise::kPending) return {};
  return {info.Env(), FromLocal(promise->Result())};
}

// functionPlace(function): { line, column }, each from 1, or 0 for a function without source
Napi::Value FunctionPlace(const Napi::CallbackInfo& info) {
  if (!info[0].IsFunction()) return {};
  const auto function = ToLocal<v8::Function>(info[0]);
  Napi::Object place = Napi::Object::New(info.Env());
  place.Set("line", function->GetScriptLineNumber() + 1);
  place.Set("column", function->GetScriptColumnNumber() + 1);
  return place;
}

}  // namespace

void ExportHot(Napi::Object exports, const char* name, void (*callback)(const HotArguments&)) {
  v8::Isolate* isolate = v8::Isolate::GetCurrent();
  const auto maker = v8::FunctionTemplate::New(isolate, callback, {}, {}, 0, v8::ConstructorBehavior::kThrow);
  v8::Local<v8::Function> function;
  if (maker->GetFunction(isolate->GetCurrentContext()).ToLocal(&function))
    exports.Set(name, FromLocal(function));
}

Napi::ArrayBuffer LendMemory(Napi::Env env, void* memory, size_t bytes) {
  // V8 knows this deleter by its address, and counts no store that has it.
  auto store = v8::ArrayBuffer::NewBackingStore(memory, bytes, v8::BackingStore::EmptyDeleter, nullptr);
  return {env, FromLocal(v8::ArrayBuffer::New(v8::Isolate::GetCurrent(), std::move(store)))};
}

void BindV8(Napi::Object exports) {
  Export(exports, "functionPlace", FunctionPlace);
  Export(exports, "promiseState", PromiseState);
  Export(exports, "promiseResult", PromiseResult);
}

}  // namespace ringtrace

#include <map>
#include <memory>
#include <utility>

#include "addon/alarm.h"
#include "addon/bindings.h"
#include "addon/js_thread.h"

namespace ringtrace {
namespace {

using Info = const Napi::CallbackInfo&;

constexpr size_t kMaxAlarms = 100000;
// Each has a thread of V8's.
constexpr size_t kMaxSamplers = 16;

// What the calling thread has started, by number. It all ends with the thread.
struct Holdings {
  struct HeldAlarm {
    std::shared_ptr<Alarm> alarm;
    Napi::ObjectReference promise;
  };

  std::shared_ptr<JsThread> thread;
  std::map<int64_t, HeldAlarm> alarms;
  std::map<int64_t, StackSampler> samplers;
  int64_t last_number = 0;
};

thread_local Holdings* holdings = nullptr;

// Takes the thread's id from the first argument. False once the thread has begun to end.
bool OpenHoldings(Info info) {
  if (holdings != nullptr) return true;
  auto thread = JsThread::Enlist(info.Env(), static_cast<int32_t>(Uint32At(info, 0)));
  if (JsThread::Current() == nullptr) return false;
  thread->AtEnd([] {
    const std::unique_ptr<Holdings> last(std::exchange(holdings, nullptr));
    for (const auto& [number, held] : last->alarms) held.alarm->Cancel();
  });
  holdings = new Holdings{std::move(thread), {}, {}};
  return true;
}

int64_t NumberAt(Info info, size_t index) { return info[index].As<Napi::Number>().Int64Value(); }

Napi::Value ToValue(Info info, int64_t number) {
  return Napi::Number::New(info.Env(), static_cast<double>(number));
}

// setAlarm(thread, milliseconds, headline, promise?): its number, or 0
Napi::Value SetAlarm(Info info) {
  if (!OpenHoldings(info) || holdings->alarms.size() == kMaxAlarms) return ToValue(info, 0);
  const int64_t number = ++holdings->last_number;
  Alarm::Settings settings;
  settings.delay_ns = static_cast<int64_t>(info[1].As<Napi::Number>().DoubleValue() * 1e6);
  settings.headline = StringAt(info, 2);
  Napi::ObjectReference promise;
  if (info[3].IsPromise()) {
    promise = Napi::Persistent(info[3].As<Napi::Object>());
    // It runs on this thread, and never after Cancel().
    settings.has_cause = [number] {
      const Napi::HandleScope scope(holdings->thread->env());
      return IsPending(holdings->alarms[number].promise.Value());
    };
  }
  auto alarm = Alarm::Set(holdings->thread, std::move(settings));
  if (alarm == nullptr) return ToValue(info, 0);
  holdings->alarms[number] = {std::move(alarm), std::move(promise)};
  return ToValue(info, number);
}

// cancelAlarm(number): the stack, if it went off
Napi::Value CancelAlarm(Info info) {
  if (holdings == nullptr) return {};
  const auto held = holdings->alarms.extract(NumberAt(info, 0));
  const auto stack = held ? held.mapped().alarm->Cancel() : std::nullopt;
  return stack ? Napi::String::New(info.Env(), *stack) : Napi::Value();
}

// startSampling(thread, intervalUs): its number, or 0
Napi::Value StartSampling(Info info) {
  if (!OpenHoldings(info) || holdings->samplers.size() == kMaxSamplers) return ToValue(info, 0);
  holdings->samplers.try_emplace(++holdings->last_number, info.Env(), holdings->thread->id(),
                                 static_cast<int>(Uint32At(info, 1)));
  return ToValue(info, holdings->last_number);
}

// stopSampling(number): JSON, unless it has been stopped before
Napi::Value StopSampling(Info info) {
  if (holdings == nullptr) return {};
  const auto held = holdings->samplers.extract(NumberAt(info, 0));
  return held ? Napi::String::New(info.Env(), held.mapped().Finish()) : Napi::Value();
}

}  // namespace

void BindInspection(Napi::Object exports) {
  Export(exports, "setAlarm", SetAlarm);
  Export(exports, "cancelAlarm", CancelAlarm);
  Export(exports, "startSampling", StartSampling);
  Export(exports, "stopSampling", StopSampling);
}

}  // namespace ringtrace

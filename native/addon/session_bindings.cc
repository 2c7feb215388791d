#include <uv.h>

#include "addon/bindings.h"
#include "addon/link.h"
#include "addon/process_state.h"

namespace ringtrace {
namespace {

using Info = const Napi::CallbackInfo&;

SessionOptions OptionsAt(Info info) {
  SessionOptions options;
  options.overload = static_cast<Overload>(Uint32At(info, 1));
  options.budget = info[2].As<Napi::Number>().DoubleValue();
  if (info[5].IsString())
    options.recording =
        RecordingOptions::Parse(StringAt(info, 5), uv_os_getpid(), TheHub().clock().uses_counter());
  return options;
}

// openSession(plan, overload, budget, maxEvents, owner, recording?): session
Napi::Value OpenSession(Info info) {
  SessionOptions options = OptionsAt(info);
  options.max_events = Uint32At(info, 3);
  options.owner = info[4].As<Napi::Number>().Int32Value();
  if (options.recording) EndRecordingsAtExit();
  return Napi::Number::New(info.Env(), TheHub().OpenSession(options, StringAt(info, 0)));
}

// connect(plan, overload, budget, socket, profileIntervalUs, recording?): whether it could try
Napi::Value Connect(Info info) {
  const auto interval_us = static_cast<int>(Uint32At(info, 4));
  const SessionOptions options = OptionsAt(info);
  const bool could = link::Connect(StringAt(info, 3), options, StringAt(info, 0), interval_us);
  if (options.recording) EndRecordingsAtExit();
  return Napi::Boolean::New(info.Env(), could);
}

// read(session, reset): JSON, or undefined once the session has ended
Napi::Value Read(Info info) {
  const auto snapshot = TheHub().Read(Uint32At(info, 0), info[1].ToBoolean());
  if (!snapshot) return info.Env().Undefined();
  return Napi::String::New(info.Env(), snapshot->ToJson(uv_os_getpid()));
}

Napi::Value TakeEvents(Info info) {
  const EventBatch batch = TheHub().TakeEvents(Uint32At(info, 0));
  Napi::Object result = Napi::Object::New(info.Env());
  result.Set("lines", batch.lines);
  result.Set("dropped", batch.dropped);
  return result;
}

// openByteSession(plan, owner): session
Napi::Value OpenByteSession(Info info) {
  SessionOptions options;
  options.overload = Overload::kDrop;
  options.owner = info[1].As<Napi::Number>().Int32Value();
  options.is_of_bytes = true;
  return Napi::Number::New(info.Env(), TheHub().OpenSession(options, StringAt(info, 0)));
}

Napi::Value TakeBytes(Info info) {
  const auto [bytes, dropped] = TheHub().TakeBytes(Uint32At(info, 0));
  Napi::Object result = Napi::Object::New(info.Env());
  result.Set("bytes", Napi::Buffer<char>::Copy(info.Env(), bytes.data(), bytes.size()));
  result.Set("dropped", dropped);
  return result;
}

Napi::Value ReadTimebase(Info info) {
  const Timebase timebase = TheHub().ReadTimebase();
  Napi::Object result = Napi::Object::New(info.Env());
  result.Set("ticks", timebase.latest());
  result.Set("wallNs", Napi::BigInt::New(info.Env(), timebase.ToWallNs(timebase.latest())));
  result.Set("nsPerTick", timebase.ToNs(1));
  return result;
}

Napi::Value Threads(Info info) {
  Napi::Array ids = Napi::Array::New(info.Env());
  for (const int32_t id : TheHub().Threads()) ids.Set(ids.Length(), id);
  return ids;
}

}  // namespace

void BindSessions(Napi::Object exports) {
  Export(exports, "openSession", OpenSession);
  Export(exports, "read", Read);
  Export(exports, "takeEvents", TakeEvents);
  Export(exports, "openByteSession", OpenByteSession);
  Export(exports, "takeBytes", TakeBytes);
  Export(exports, "timebase", ReadTimebase);
  Export(exports, "threads", Threads);
  Export(exports, "setPlan", [](Info info) { TheHub().SetPlan(Uint32At(info, 0), StringAt(info, 1)); });
  Export(exports, "resume", [](Info info) { TheHub().Resume(Uint32At(info, 0)); });
  Export(exports, "closeSession", [](Info info) { TheHub().CloseSession(Uint32At(info, 0)); });
  Export(exports, "endRecording", [](Info info) { TheHub().EndRecording(Uint32At(info, 0)); });
  Export(exports, "saveRecording",
         [](Info info) { TheHub().SaveRecording(Uint32At(info, 0), info[1].ToBoolean()); });
  Export(exports, "awaitThreads",
         [](Info info) { TheHub().AwaitThreads(std::chrono::milliseconds(Uint32At(info, 0))); });
  Export(exports, "catalogue",
         [](Info info) { return Napi::String::New(info.Env(), TheCatalogue().ToJson()); });
  Export(exports, "connect", Connect);
  Export(exports, "listen", [](Info info) {
    return Napi::String::New(info.Env(), link::Listen(StringAt(info, 0), StringAt(info, 1)));
  });
  Export(exports, "takeStream",
         [](Info info) { return Napi::String::New(info.Env(), TheHub().TakeStream(Uint32At(info, 0))); });
}

}  // namespace ringtrace

#include <cstddef>
#include <memory>

#include "addon/bindings.h"
#include "addon/process_state.h"
#include "addon/profile.h"
#include "core/platform.h"

namespace ringtrace {
namespace {

// Thread-local, so that the hot calls need no napi_get_cb_info to find it.
RINGTRACE_HOT_THREAD_LOCAL Producer* this_producer = nullptr;
thread_local int32_t this_thread = -1;

template <void (Producer::*kMethod)()>
void Call(const HotArguments& /*unused*/) {
  if (Producer* producer = this_producer) (producer->*kMethod)();
}

// attach(threadId, ringCapacity, onPlansChanged): ArrayBuffer
Napi::Value Attach(const Napi::CallbackInfo& info) {
  Napi::Env env = info.Env();
  const auto thread = static_cast<int32_t>(Uint32At(info, 0));
  // A queue of one: the thread takes all plans at once, however many changes there were.
  auto notifier = Napi::ThreadSafeFunction::New(env, info[2].As<Napi::Function>(), "ringtrace", 1, 1);
  if (env.IsExceptionPending()) return {};
  notifier.Unref(env);
  const uint32_t capacity = Uint32At(info, 1) == 0 ? Producer::kDefaultCapacity : Uint32At(info, 1);
  const auto producer = TheHub().Attach(thread, capacity, [notifier] { (void)notifier.NonBlockingCall(); });
  if (producer == nullptr) {
    notifier.Release();
    Napi::Error::New(env, "there is no memory for a ring, or this thread has one already")
        .ThrowAsJavaScriptException();
    return {};
  }
  this_producer = producer.get();
  this_thread = thread;
  Profile::Follow(*JsThread::Enlist(env, thread));

  // Hooks run in reverse order, so the hub forgets the notifier before Node destroys it.
  env.AddCleanupHook([thread] {
    this_producer = nullptr;
    TheHub().Detach(thread);
  });
  // The memory must outlive every typed array over it, so the buffer shares ownership.
  Napi::ArrayBuffer buffer = LendMemory(env, &producer->shared(), sizeof(SharedMemory));
  buffer.AddFinalizer([](Napi::Env, std::shared_ptr<Producer>* owner) { delete owner; },
                      new std::shared_ptr<Producer>(producer));
  return buffer;
}

Napi::Value TakePlans(const Napi::CallbackInfo& info) {
  std::string text;
  JsonWriter json(text);
  json.Open('[');
  for (const auto& [id, plan] : TheHub().TakePlans(this_thread))
    json.Open('[').Integer(id).String(plan).Close(']');
  json.Close(']');
  return Napi::String::New(info.Env(), text);
}

// openTap(session, label, kind): cell
Napi::Value OpenTap(const Napi::CallbackInfo& info) {
  const auto kind = static_cast<TapKind>(Uint32At(info, 2));
  return Napi::Number::New(info.Env(),
                           TheHub().OpenTap(this_thread, Uint32At(info, 0), StringAt(info, 1), kind));
}

// publishText(cell, ticks, text, form, number): whether it fitted
Napi::Value PublishText(const Napi::CallbackInfo& info) {
  const Ticks time = info[1].As<Napi::Number>().DoubleValue();
  const double number = info[4].As<Napi::Number>().DoubleValue();
  const bool fitted =
      this_producer != nullptr &&
      this_producer->PublishText(Uint32At(info, 0), time, StringAt(info, 2), Uint32At(info, 3), number);
  return Napi::Boolean::New(info.Env(), fitted);
}

// For the test that holds lib/probe/layout.ts to core/layout.h.
Napi::Value Layout(const Napi::CallbackInfo& info) {
  std::string text;
  JsonWriter json(text);
  json.Open('{');
  const auto add = [&json](const char* name, auto value) {
    json.Key(name).Integer(static_cast<int64_t>(value));
  };
  add("DEPTH", offsetof(Header, depth) / 4);
  add("RANDOM", offsetof(Header, random) / 4);
  add("LOST_STRETCH", offsetof(Header, lost_stretch) / 4);
  add("DEBT", offsetof(Header, debt) / 8);
  add("INNER_COST", offsetof(Header, inner_cost) / 8);
  add("TIMED_COST", offsetof(Header, timed_cost) / 8);
  add("UNTIMED_COST", offsetof(Header, untimed_cost) / 8);
  add("NOW", offsetof(Header, now) / 8);
  add("STAGED_CELL", offsetof(Header, staged.cell) / 4);
  add("STAGED_CALLER", offsetof(Header, staged.caller) / 4);
  add("STAGED_WEIGHT", offsetof(Header, staged.weight) / 4);
  add("STAGED_FLAGS", offsetof(Header, staged.flags) / 4);
  add("STAGED_START", offsetof(Header, staged.start) / 8);
  add("STAGED_DURATION", offsetof(Header, staged.duration) / 8);
  add("STAGED_COST", offsetof(Header, staged.cost) / 8);
  add("CLOCK_COST", offsetof(Header, clock_cost) / 8);
  add("NS_PER_TICK", offsetof(Header, ns_per_tick) / 8);
  add("FRAMES_AT", offsetof(SharedMemory, frames));
  add("FRAME_BYTES", sizeof(Frame));
  add("MAX_FRAMES", kMaxFrames);
  add("FRAME_CELL", offsetof(Frame, cell) / 4);
  add("FRAME_WEIGHT", offsetof(Frame, weight) / 4);
  add("FRAME_FLAGS", offsetof(Frame, flags) / 4);
  add("FRAME_DEBT", offsetof(Frame, debt) / 8);
  add("FRAME_SELF", offsetof(Frame, self) / 8);
  add("FRAME_START", offsetof(Frame, start) / 8);
  add("CELLS_AT", offsetof(SharedMemory, cells));
  add("CELL_BYTES", sizeof(Cell));
  add("MAX_CELLS", kMaxCells);
  add("SCRATCH_AT", offsetof(SharedMemory, scratch));
  add("SCRATCH_BYTES", kScratchBytes);
  add("MAX_FORMS", kMaxForms);
  add("CALLS", offsetof(Cell, calls) / 8);
  add("ERRORS", offsetof(Cell, errors) / 8);
  add("SKIPPED", offsetof(Cell, skipped) / 8);
  add("RECURSIVE", offsetof(Cell, recursive) / 8);
  add("DROPPED", offsetof(Cell, dropped) / 8);
  add("MASK", offsetof(Cell, mask) / 4);
  add("RUNNING", offsetof(Cell, running) / 4);
  add("SELF", kSelf);
  add("TOTAL", kTotal);
  add("LATENCY", kLatency);
  add("COMPLETES", kCompletes);
  add("ERROR", kError);
  add("VALUE", kValue);
  add("TENTATIVE", kTentative);
  add("NESTED", kNested);
  json.Close('}');
  return Napi::String::New(info.Env(), text);
}

}  // namespace

Producer* ThisProducer() { return this_producer; }

void BindThread(Napi::Object exports) {
  using Info = const Napi::CallbackInfo&;
  ExportHot(exports, "enter", Call<&Producer::Enter>);
  ExportHot(exports, "leave", Call<&Producer::Leave>);
  ExportHot(exports, "stamp", Call<&Producer::Stamp>);
  ExportHot(exports, "publish", Call<&Producer::PublishStaged>);
  ExportHot(exports, "repeatForm", Call<&Producer::RepeatForm>);
  ExportHot(exports, "publishScratch", Call<&Producer::PublishScratch>);
  Export(exports, "attach", Attach);
  Export(exports, "takePlans", TakePlans);
  Export(exports, "finishArming", [](Info) { TheHub().FinishArming(this_thread); });
  Export(exports, "openTap", OpenTap);
  Export(exports, "publishText", PublishText);
  Export(exports, "tell", [](Info info) { TheHub().Tell(Uint32At(info, 0), StringAt(info, 1)); });
  Export(exports, "layout", Layout);
  Export(exports, "nsPerTick",
         [](Info info) { return Napi::Number::New(info.Env(), TheHub().ReadTimebase().ToNs(1)); });
  Export(exports, "note", [](Info info) { TheHub().Note(Uint32At(info, 0), StringAt(info, 1)); });
  Export(exports, "addModule", [](Info info) { TheCatalogue().Add(StringAt(info, 0), StringAt(info, 1)); });
}

}  // namespace ringtrace

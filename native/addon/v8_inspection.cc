#include "addon/v8_inspection.h"

#include <napi.h>
// Node 20's node.h defines it again.
#undef NAPI_VERSION
#include <node.h>
#include <v8-profiler.h>

#include <algorithm>
#include <array>

#include "addon/v8_local.h"

namespace ringtrace {
namespace {

constexpr int kMaxStackFrames = 200;
constexpr size_t kMaxProfileNodes = 50000;
// A script's name can be a data: URL with the whole script in it.
constexpr size_t kMaxNameBytes = 1024;

std::string TextOf(napi_env env, v8::Local<v8::String> string) {
  std::array<char, kMaxNameBytes + 1> text{};
  size_t size = 0;
  if (!string.IsEmpty()) napi_get_value_string_utf8(env, FromLocal(string), text.data(), text.size(), &size);
  return {text.data(), size};
}

std::string TextOf(const char* text) { return {text, strnlen(text, kMaxNameBytes)}; }

v8::Local<v8::String> TitleOf(napi_env env, uint64_t stretch) {
  return ToLocal<v8::String>(Napi::String::New(env, "ringtrace " + std::to_string(stretch)));
}

// Breadth first, so that it is the deepest nodes that do not fit. Their samples go to the nearest that does.
void WriteNodes(JsonWriter& json, const v8::CpuProfileNode* root) {
  struct Entry {
    const v8::CpuProfileNode* node;
    int64_t parent;
    int64_t samples;
  };
  std::vector<Entry> entries = {{root, -1, root->GetHitCount()}};
  for (size_t index = 0; index < entries.size(); index++) {
    const v8::CpuProfileNode* node = entries[index].node;
    const int64_t kept = index < kMaxProfileNodes ? static_cast<int64_t>(index) : entries[index].parent;
    if (index >= kMaxProfileNodes) entries[kept].samples += entries[index].samples;
    for (int child = 0; child < node->GetChildrenCount(); child++)
      entries.push_back({node->GetChild(child), kept, node->GetChild(child)->GetHitCount()});
  }
  entries.resize(std::min(entries.size(), kMaxProfileNodes));
  for (const auto& [node, parent, samples] : entries) {
    const CodePlace place = {TextOf(node->GetFunctionNameStr()), TextOf(node->GetScriptResourceNameStr()),
                             node->GetLineNumber(), node->GetColumnNumber()};
    place.WriteFields(json.Open('{'));
    json.Key("parent").Integer(parent).Key("samples").Integer(samples).Close('}');
  }
}

}  // namespace

void CodePlace::WriteFields(JsonWriter& json) const {
  json.Key("name").String(name).Key("file").String(file);
  json.Key("line").Integer(line).Key("column").Integer(column);
}

v8::Isolate* CurrentIsolate() { return v8::Isolate::GetCurrent(); }

void RequestInterrupt(v8::Isolate* isolate, void (*callback)(v8::Isolate*, void*)) {
  isolate->RequestInterrupt(callback, nullptr);
}

void BeforeThreadExits(void (*callback)(void*)) {
  if (node::Environment* environment = node::GetCurrentEnvironment(CurrentIsolate()->GetCurrentContext()))
    node::AtExit(environment, callback, nullptr);
}

std::vector<CodePlace> CurrentStack(napi_env env) {
  const Napi::HandleScope scope(env);
  v8::Isolate* isolate = CurrentIsolate();
  const auto trace = v8::StackTrace::CurrentStackTrace(isolate, kMaxStackFrames,
                                                       v8::StackTrace::kExposeFramesAcrossSecurityOrigins);
  std::vector<CodePlace> frames;
  for (int index = 0; index < trace->GetFrameCount(); index++) {
    const auto frame = trace->GetFrame(isolate, index);
    v8::Location location = frame->GetLocation();
    frames.push_back({TextOf(env, frame->GetFunctionName()), TextOf(env, frame->GetScriptName()),
                      location.GetLineNumber() + 1, location.GetColumnNumber() + 1});
  }
  return frames;
}

size_t HeapUsedBytes() {
  // Later versions of V8 have added fields at the end, and fill them in.
  struct {
    v8::HeapStatistics statistics;
    std::array<size_t, 64> spare_room{};
  } heap;
  CurrentIsolate()->GetHeapStatistics(&heap.statistics);
  return heap.statistics.used_heap_size();
}

bool IsPending(napi_value promise) { return ToLocal<v8::Promise>(promise)->State() == v8::Promise::kPending; }

StackSampler::StackSampler(napi_env env, int32_t thread, int interval_us)
    : env_(env),
      thread_(thread),
      interval_us_(std::clamp(interval_us, kMinIntervalUs, kMaxIntervalUs)),
      profiler_(v8::CpuProfiler::New(CurrentIsolate())) {
  profiler_->SetSamplingInterval(interval_us_);
  StartStretch();
}

StackSampler::~StackSampler() {
  if (!finished_) {
    const Napi::HandleScope scope(env_);
    if (v8::CpuProfile* profile = profiler_->StopProfiling(TitleOf(env_, stretch_))) profile->Delete();
  }
  profiler_->Dispose();
}

std::string StackSampler::Take() {
  // The two overlap, because V8 would otherwise stop, and list all compiled code again as it restarts.
  StartStretch();
  return EndStretch(stretch_ - 1);
}

std::string StackSampler::Finish() {
  finished_ = true;
  return EndStretch(stretch_);
}

void StackSampler::StartStretch() {
  const Napi::HandleScope scope(env_);
  profiler_->StartProfiling(TitleOf(env_, ++stretch_), false);
}

std::string StackSampler::EndStretch(uint64_t stretch) {
  const Napi::HandleScope scope(env_);
  std::string text;
  JsonWriter json(text);
  json.Open('{').Key("thread").Integer(thread_).Key("intervalNs").Integer(int64_t{1000} * interval_us_);
  json.Key("nodes").Open('[');
  if (v8::CpuProfile* profile = profiler_->StopProfiling(TitleOf(env_, stretch))) {
    WriteNodes(json, profile->GetTopDownRoot());
    profile->Delete();
  }
  json.Close(']').Close('}');
  return text;
}

}  // namespace ringtrace

#include "addon/bindings.h"
#include "addon/process_state.h"

namespace ringtrace {

void BindCounters(Napi::Object exports) {
  using Info = const Napi::CallbackInfo&;
  Export(exports, "addToCounter", [](Info info) {
    return Napi::Number::New(info.Env(), static_cast<double>(TheCounters().Add(StringAt(info, 0))));
  });
  Export(exports, "keepSnapshot", [](Info info) {
    TheCounters().Keep(StringAt(info, 0), info[1].As<Napi::Number>().DoubleValue(), StringAt(info, 2));
  });
  Export(exports, "readCounters", [](Info info) {
    return Napi::String::New(info.Env(), TheCounters().Read(StringAt(info, 0), info[1].ToBoolean()));
  });
}

}  // namespace ringtrace

// What happens between a fatal signal and the death that it brings.
#include <atomic>

#include "addon/bindings.h"
#include "addon/link.h"
#include "core/platform.h"

namespace ringtrace {
namespace {

// The exporter of spans takes 2 s at most, once it has noticed.
constexpr int kExporterPatienceMs = 4000;

std::atomic<bool> is_dying{false};
std::atomic<bool> awaits_exporter{false};

// Async-signal-safe.
void LastWords() {
  is_dying = true;
  link::SayGoodbye();
  for (int waited = 0; waited < kExporterPatienceMs && awaits_exporter; waited++)
    platform::SleepOneMillisecond();
}

}  // namespace

void BindSignals(Napi::Object exports) {
  using Info = const Napi::CallbackInfo&;
  Export(exports, "reportBeforeSignal",
         [](Info info) { platform::BeforeFatalSignal(static_cast<int>(Uint32At(info, 0)), LastWords); });
  Export(exports, "expectLetDie", [](Info) { awaits_exporter = true; });
  Export(exports, "isDying", [](Info info) { return Napi::Boolean::New(info.Env(), is_dying); });
  Export(exports, "letDie", [](Info) { awaits_exporter = false; });
}

}  // namespace ringtrace

#include <napi.h>

#include "addon/bindings.h"
#include "core/platform.h"

namespace {

Napi::Object Initialize(Napi::Env /*env*/, Napi::Object exports) {
  ringtrace::platform::PinLibrary();
  ringtrace::BindThread(exports);
  ringtrace::BindSessions(exports);
  ringtrace::BindInspection(exports);
  ringtrace::BindMailboxes(exports);
  ringtrace::BindCounters(exports);
  ringtrace::BindGc(exports);
  ringtrace::BindSignals(exports);
  ringtrace::BindV8(exports);
  return exports;
}

}  // namespace

NODE_API_MODULE(ringtrace, Initialize)

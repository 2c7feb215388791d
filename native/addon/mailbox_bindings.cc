#include <cstddef>

#include "addon/bindings.h"
#include "addon/process_state.h"

namespace ringtrace {
namespace {

using Info = const Napi::CallbackInfo&;

Mailboxes::Address AddressAt(Info info) {
  return {Uint32At(info, 0), Uint32At(info, 1), info[2].As<Napi::Number>().DoubleValue()};
}

// mailboxes(thread): ArrayBuffer. The thread's ends are closed when it ends.
Napi::Value Map(Info info) {
  Napi::Env env = info.Env();
  const auto thread = static_cast<int32_t>(Uint32At(info, 0));
  Channel* channels = TheMailboxes().channels();
  if (channels == nullptr) return Napi::ArrayBuffer::New(env, 0);
  TheMailboxes().Join(thread);
  env.AddCleanupHook([thread] { TheMailboxes().Leave(thread); });
  return LendMemory(env, channels, sizeof(Channel) * Mailboxes::kMaxChannels);
}

Napi::Value TakeNote(Info info) {
  const auto note = TheMailboxes().TakeNote(AddressAt(info), info[3].ToBoolean());
  return note ? Napi::String::New(info.Env(), *note) : info.Env().Undefined();
}

Napi::Value Layout(Info info) {
  Napi::Object layout = Napi::Object::New(info.Env());
  layout.Set("CHANNEL_BYTES", sizeof(Channel));
  layout.Set("END_BYTES", sizeof(Mailbox));
  layout.Set("COUNTS_BYTES", sizeof(Counts));
  layout.Set("SENT", offsetof(Counts, sent) / 8);
  layout.Set("RECEIVED", offsetof(Counts, received) / 8);
  layout.Set("THREAD", (offsetof(Channel, ends) + offsetof(Mailbox, thread)) / 4);
  layout.Set("NOTES", (offsetof(Channel, ends) + offsetof(Mailbox, notes)) / 4);
  layout.Set("SERIAL", offsetof(Channel, serial) / 4);
  layout.Set("IN_FLIGHT", offsetof(Channel, sends_in_flight) / 4);
  layout.Set("OVERLAPPED_UNTIL", offsetof(Channel, overlapped_until) / 4);
  layout.Set("BROADCASTS", offsetof(Channel, broadcasts) / 4);
  return layout;
}

}  // namespace

void BindMailboxes(Napi::Object exports) {
  Export(exports, "mailboxes", Map);
  Export(exports, "mailboxLayout", Layout);
  Export(exports, "takeNote", TakeNote);
  Export(exports, "putNote", [](Info info) { TheMailboxes().PutNote(AddressAt(info), StringAt(info, 3)); });
  Export(exports, "openChannel", [](Info info) {
    return Napi::Number::New(info.Env(), TheMailboxes().Open(static_cast<int32_t>(Uint32At(info, 0))));
  });
  Export(exports, "openBroadcast", [](Info info) {
    return Napi::Number::New(info.Env(), TheMailboxes().OpenBroadcast(StringAt(info, 0)));
  });
  Export(exports, "closeChannel", [](Info info) {
    TheMailboxes().Close(Uint32At(info, 0), Uint32At(info, 1), static_cast<int32_t>(Uint32At(info, 2)));
  });
}

}  // namespace ringtrace

// For the files named v8_*.cc, the only ones that touch V8. One binary serves every Node version, so they
// call only functions that are out of line and have the same symbol in all of them: an inline one would bake
// in a layout.
#pragma once

#include <node_api.h>
#include <v8.h>

#include <cstring>

namespace ringtrace {

// A napi_value and a v8::Local are both the address of a handle.
template <typename T>
v8::Local<T> ToLocal(napi_value value) {
  v8::Local<T> local;
  static_assert(sizeof local == sizeof(void*));
  std::memcpy(static_cast<void*>(&local), static_cast<void*>(&value), sizeof local);
  return local;
}

inline napi_value FromLocal(v8::Local<v8::Value> local) { return reinterpret_cast<napi_value>(*local); }

}  // namespace ringtrace

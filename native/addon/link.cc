#include "addon/link.h"

#include <uv.h>

#include <algorithm>
#include <atomic>
#include <cstdlib>
#include <map>
#include <memory>

#include "addon/connection.h"
#include "addon/process_state.h"
#include "core/platform.h"

namespace ringtrace::link {
namespace {

constexpr int kGoodbyeMilliseconds = 3000;

// Once the link's thread has started, others touch only the atomics, and send to the async handles.
struct Link {
  uv_loop_t loop{};
  uv_async_t goodbye{};
  uv_async_t stream_ready{};
  uv_connect_t connecting{};
  std::map<Connection*, std::unique_ptr<Connection>> connections;
  // The reader that launched the process under the wait policy, and so must get every event.
  Connection* lossless = nullptr;
  bool leaving = false;
  std::atomic<bool> must_linger{false};
  std::atomic<bool> finished{false};

  Connection& Add() {
    auto connection = std::make_unique<Connection>(&loop, [this](Connection* closed) {
      if (closed == lossless) lossless = nullptr;
      connections.erase(closed);
      NoteProgress();
    });
    return *(connections[connection.get()] = std::move(connection));
  }

  void NoteProgress() {
    must_linger = leaving && lossless != nullptr && lossless->IsStreaming();
    finished = leaving && connections.empty();
  }
};

// Never freed: a signal handler may look at it at any time.
std::atomic<Link*> the_link{nullptr};

void OnGoodbye(uv_async_t* /*handle*/) {
  Link& link = *the_link;
  link.leaving = true;
  for (const auto& [connection, owner] : link.connections) connection->Leave();
  link.NoteProgress();
}

void OnStreamReady(uv_async_t* /*handle*/) {
  for (const auto& [connection, owner] : the_link.load()->connections) connection->Pump();
}

void AtExit() {
  SayGoodbye();
  while (the_link.load()->must_linger) platform::SleepOneMillisecond();
}

}  // namespace

bool Connect(const std::string& path, SessionOptions options, std::string plan) {
  if (the_link != nullptr) return false;
  auto* link = new Link();
  if (uv_loop_init(&link->loop) != 0 || uv_async_init(&link->loop, &link->goodbye, OnGoodbye) != 0 ||
      uv_async_init(&link->loop, &link->stream_ready, OnStreamReady) != 0) {
    return false;
  }
  options.on_stream = [link] { uv_async_send(&link->stream_ready); };
  const uint32_t session = TheHub().OpenSession(options, std::move(plan));
  Connection& connection = link->Add();
  connection.set_session(session);
  if (options.overload == Overload::kWait) link->lossless = &connection;
  uv_pipe_connect(&link->connecting, connection.pipe(), path.c_str(), [](uv_connect_t* request, int status) {
    Connection& connected = *static_cast<Connection*>(request->handle->data);
    status == 0 ? connected.Start() : connected.Close();
    the_link.load()->NoteProgress();
  });

  the_link = link;
  const auto run = [](void* loop) {
    platform::BecomeBackgroundThread("ringtrace-link");
    uv_run(static_cast<uv_loop_t*>(loop), UV_RUN_DEFAULT);
  };
  if (platform::StartThread(run, &link->loop) != nullptr) return std::atexit(AtExit) == 0;
  the_link = nullptr;
  TheHub().CloseSession(session);
  return false;
}

void SayGoodbye() {
  Link* link = the_link;
  if (link == nullptr) return;
  uv_async_send(&link->goodbye);
  for (int waited = 0; waited < kGoodbyeMilliseconds && !link->finished; waited++)
    platform::SleepOneMillisecond();
}

}  // namespace ringtrace::link

#include "addon/link.h"

#include <uv.h>

#include <atomic>
#include <cstdio>
#include <cstdlib>
#include <map>
#include <memory>

#include "addon/connection.h"
#include "core/platform.h"

namespace ringtrace::link {
namespace {

// How long an exit waits for the command that launched the process, and for readers that merely attached.
constexpr int kLauncherPatienceMs = 3000;
constexpr int kVisitorPatienceMs = 200;
constexpr size_t kMaxConnections = 64;

// Once the link's thread has started, others touch only the atomics and constants, and send to the async
// handles.
struct Link {
  struct Entry {
    std::unique_ptr<Connection> connection;
    uint64_t number = 0;
  };

  uv_loop_t loop{};
  uv_async_t goodbye{};
  uv_async_t stream_ready{};
  uv_connect_t connecting{};
  uv_pipe_t server{};
  std::string server_path;
  std::string info;
  std::map<Connection*, Entry> connections;
  uint64_t added = 0;
  // The reader that launched the process under the wait policy, and so must get every event.
  Connection* lossless = nullptr;
  bool leaving = false;
  std::atomic<bool> must_linger{false};
  std::atomic<bool> finished{false};

  Connection& Add() {
    const auto on_closed = [this](Connection* closed) {
      if (closed == lossless) lossless = nullptr;
      connections.erase(closed);
      NoteProgress();
    };
    auto connection = std::make_unique<Connection>(
        &loop, [this] { uv_async_send(&stream_ready); }, on_closed);
    Connection& result = *connection;
    connections[&result] = {std::move(connection), added++};
    return result;
  }

  // The oldest that has yet to say hello, so that silent ones cannot lock an operator out; else the newest.
  Connection* LeastWanted() {
    Connection* chosen = nullptr;
    for (const auto& [connection, entry] : connections) {
      if (connection->IsOpen() && !connection->IsGreeted() &&
          (chosen == nullptr || entry.number < connections[chosen].number))
        chosen = connection;
    }
    return chosen;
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
  for (const auto& [connection, entry] : link.connections) connection->Leave();
  link.NoteProgress();
}

void OnStreamReady(uv_async_t* /*handle*/) {
  for (const auto& [connection, entry] : the_link.load()->connections) connection->Pump();
}

void OnConnected(uv_connect_t* request, int status) {
  Connection& connection = *static_cast<Connection*>(request->handle->data);
  status == 0 ? connection.Start("") : connection.Close();
  the_link.load()->NoteProgress();
}

void OnVisitor(uv_stream_t* server, int status) {
  if (status != 0) return;
  Link& link = *the_link;
  Connection& connection = link.Add();
  if (uv_accept(server, reinterpret_cast<uv_stream_t*>(connection.pipe())) != 0 || link.leaving) {
    return connection.Close();
  }
  size_t open = 0;
  for (const auto& [other, entry] : link.connections) open += other->IsOpen() ? 1 : 0;
  if (open > kMaxConnections) link.LeastWanted()->Close();
  if (connection.IsOpen()) connection.Start(link.info);
}

void AtExit() {
  const Link& link = *the_link;
  if (!link.server_path.empty()) (void)std::remove(link.server_path.c_str());
  SayGoodbye();
  while (link.must_linger) platform::SleepOneMillisecond();
}

// Null if the process has a link already, or is out of descriptors.
Link* NewLink() {
  if (the_link != nullptr) return nullptr;
  auto* link = new Link();
  const bool works = uv_loop_init(&link->loop) == 0 &&
                     uv_async_init(&link->loop, &link->goodbye, OnGoodbye) == 0 &&
                     uv_async_init(&link->loop, &link->stream_ready, OnStreamReady) == 0;
  return works ? link : nullptr;  // NOLINT(clang-analyzer-cplusplus.NewDeleteLeaks): libuv may point into it.
}

bool Run(Link* link) {
  the_link = link;
  const auto run = [](void* loop) {
    platform::BecomeBackgroundThread("ringtrace-link");
    uv_run(static_cast<uv_loop_t*>(loop), UV_RUN_DEFAULT);
  };
  if (platform::StartThread(run, &link->loop) != nullptr) return std::atexit(AtExit) == 0;
  the_link = nullptr;
  return false;
}

}  // namespace

bool Connect(const std::string& path, SessionOptions options, std::string plan, int profile_interval_us) {
  Link* link = NewLink();
  if (link == nullptr) return false;
  Connection& connection = link->Add();
  connection.Trust("{}");
  if (options.overload == Overload::kWait) link->lossless = &connection;
  connection.OpenSession(std::move(options), std::move(plan));
  if (profile_interval_us != 0) connection.OpenProfile(profile_interval_us);
  if (JsThread* thread = JsThread::Current()) Profile::Follow(*thread);
  uv_pipe_connect(&link->connecting, connection.pipe(), path.c_str(), OnConnected);
  if (Run(link)) return true;
  connection.Close();
  return false;
}

std::string Listen(const std::string& path, std::string info) {
  Link* link = NewLink();
  if (link == nullptr) return "the process is out of descriptors, or has a link already";
  link->info = std::move(info);
  link->server_path = path;
  uv_pipe_init(&link->loop, &link->server, 0);
  int status = uv_pipe_bind(&link->server, path.c_str());
  if (status == 0)
    status = uv_listen(reinterpret_cast<uv_stream_t*>(&link->server), kMaxConnections, OnVisitor);
  if (status != 0) return uv_strerror(status);
  return Run(link) ? "" : "no thread could be started";
}

void SayGoodbye() {
  Link* link = the_link;
  if (link == nullptr) return;
  uv_async_send(&link->goodbye);
  const int patience = link->server_path.empty() ? kLauncherPatienceMs : kVisitorPatienceMs;
  for (int waited = 0; waited < patience && !link->finished; waited++) platform::SleepOneMillisecond();
}

}  // namespace ringtrace::link

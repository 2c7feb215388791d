#include "addon/link.h"

#include <uv.h>

#include <array>
#include <atomic>
#include <cstdlib>
#include <memory>

#include "addon/process_state.h"
#include "core/platform.h"

namespace ringtrace::link {
namespace {

constexpr int kProtocolVersion = 1;
constexpr size_t kMaxRequestBytes = 64;
// A reader that has left this much unread gets no more answers until it catches up.
constexpr size_t kMaxUnsentBytes = size_t{16} << 20U;
constexpr int kGoodbyeMilliseconds = 3000;

// Only the link's thread touches this once it has started, but for `goodbye` and `finished`.
struct Link {
  uv_loop_t loop{};
  uv_async_t goodbye{};
  uv_pipe_t pipe{};
  uv_connect_t connecting{};
  uv_shutdown_t closing{};
  uv_thread_t thread{};
  uint32_t session = 0;
  bool connected = false;
  bool leaving = false;
  std::array<char, 256> input{};
  std::string request;
  std::atomic<bool> finished{false};

  uv_stream_t* stream() { return reinterpret_cast<uv_stream_t*>(&pipe); }
};

std::atomic<Link*> the_link{nullptr};

Link& LinkOf(const uv_loop_t* loop) { return *static_cast<Link*>(loop->data); }

void Finish(Link& link) {
  if (link.finished.exchange(true)) return;
  TheHub().CloseSession(link.session);
  uv_close(reinterpret_cast<uv_handle_t*>(&link.pipe), nullptr);
}

void Send(Link& link, std::string frame) {
  struct Write {
    uv_write_t request;
    std::string bytes;
  };
  auto* write = new Write{{}, std::move(frame) + "\n"};
  write->request.data = write;
  const uv_buf_t buffer = uv_buf_init(write->bytes.data(), static_cast<unsigned>(write->bytes.size()));
  const uv_write_cb done = [](uv_write_t* request, int) { delete static_cast<Write*>(request->data); };
  if (uv_write(&write->request, link.stream(), &buffer, 1, done) != 0) delete write;
}

void SendSnapshot(Link& link, bool last) {
  const auto snapshot = TheHub().Read(link.session, false);
  if (!snapshot) return;
  const std::string head = last ? R"({"type":"snapshot","last":true,)" : R"({"type":"snapshot",)";
  Send(link, head + R"("snapshot":)" + snapshot->ToJson(uv_os_getpid()) + "}");
}

void SendCatalogue(Link& link) {
  Send(link, R"({"type":"catalogue","modules":)" + TheCatalogue().ToJson() + "}");
}

void Leave(Link& link) {
  SendCatalogue(link);
  SendSnapshot(link, true);
  const uv_shutdown_cb sent = [](uv_shutdown_t* request, int) { Finish(LinkOf(request->handle->loop)); };
  if (uv_shutdown(&link.closing, link.stream(), sent) != 0) Finish(link);
}

void OnRead(uv_stream_t* stream, ssize_t size, const uv_buf_t* buffer) {
  Link& link = LinkOf(stream->loop);
  if (size < 0) return Finish(link);
  for (const char byte : std::string_view(buffer->base, static_cast<size_t>(size))) {
    if (byte != '\n') {
      if (link.request.size() == kMaxRequestBytes) return Finish(link);
      link.request += byte;
      continue;
    }
    if (!link.leaving && uv_stream_get_write_queue_size(stream) < kMaxUnsentBytes) {
      if (link.request == "read") SendSnapshot(link, false);
      if (link.request == "functions") SendCatalogue(link);
    }
    link.request.clear();
  }
}

void OnConnect(uv_connect_t* request, int status) {
  Link& link = LinkOf(request->handle->loop);
  if (status != 0) return Finish(link);
  link.connected = true;
  Send(link, R"({"type":"hello","version":)" + std::to_string(kProtocolVersion) + R"(,"pid":)" +
                 std::to_string(uv_os_getpid()) + "}");
  const uv_alloc_cb lend = [](uv_handle_t* handle, size_t, uv_buf_t* buffer) {
    auto& input = LinkOf(handle->loop).input;
    *buffer = uv_buf_init(input.data(), static_cast<unsigned>(input.size()));
  };
  uv_read_start(link.stream(), lend, OnRead);
  if (link.leaving) Leave(link);
}

void OnGoodbye(uv_async_t* handle) {
  Link& link = LinkOf(handle->loop);
  if (link.leaving || link.finished) return;
  link.leaving = true;
  if (link.connected) Leave(link);
}

}  // namespace

bool Connect(const std::string& path, uint32_t session) {
  if (the_link != nullptr) return false;
  // Never freed: a signal handler may look at it at any time.
  auto* link = new Link();
  link->session = session;
  if (uv_loop_init(&link->loop) != 0 || uv_async_init(&link->loop, &link->goodbye, OnGoodbye) != 0)
    return false;
  link->loop.data = link;
  uv_pipe_init(&link->loop, &link->pipe, 0);
  uv_pipe_connect(&link->connecting, &link->pipe, path.c_str(), OnConnect);
  const uv_thread_cb run = [](void* loop) {
    platform::BecomeBackgroundThread("ringtrace-link");
    uv_run(static_cast<uv_loop_t*>(loop), UV_RUN_DEFAULT);
  };
  if (uv_thread_create(&link->thread, run, &link->loop) != 0) return false;
  the_link = link;
  return std::atexit(SayGoodbye) == 0;
}

void SayGoodbye() {
  Link* link = the_link;
  if (link == nullptr) return;
  uv_async_send(&link->goodbye);
  for (int waited = 0; waited < kGoodbyeMilliseconds && !link->finished; waited++)
    platform::SleepOneMillisecond();
}

}  // namespace ringtrace::link

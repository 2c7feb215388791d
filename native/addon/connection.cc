#include "addon/connection.h"

#include <array>
#include <utility>

#include "addon/process_state.h"

namespace ringtrace::link {
namespace {

constexpr int kProtocolVersion = 1;
constexpr size_t kMaxRequestBytes = 64;
// With this much unsent, events wait in the session's stream, whose own bound then applies.
constexpr size_t kStreamingWindow = size_t{256} << 10U;
// A reader that has left this much unread gets no more answers until it catches up.
constexpr size_t kMaxUnsentBytes = size_t{32} << 20U;

template <typename Handle>
Connection& ConnectionOf(Handle* handle) {
  return *static_cast<Connection*>(handle->data);
}

}  // namespace

Connection::Connection(uv_loop_t* loop, std::function<void(Connection*)> on_closed)
    : on_closed_(std::move(on_closed)) {
  uv_pipe_init(loop, &pipe_, 0);
  pipe_.data = this;
}

void Connection::Start() {
  started_ = true;
  Send(R"({"type":"hello","version":)" + std::to_string(kProtocolVersion) + R"(,"pid":)" +
       std::to_string(uv_os_getpid()) + "}\n");
  const uv_alloc_cb lend = [](uv_handle_t*, size_t, uv_buf_t* buffer) {
    static std::array<char, 16384> input;
    *buffer = uv_buf_init(input.data(), static_cast<unsigned>(input.size()));
  };
  uv_read_start(stream(), lend, [](uv_stream_t* stream, ssize_t size, const uv_buf_t* buffer) {
    if (size < 0) return ConnectionOf(stream).Close();
    ConnectionOf(stream).Receive({buffer->base, static_cast<size_t>(size)});
  });
  if (std::exchange(leaving_, false)) Leave();
}

void Connection::Receive(std::string_view bytes) {
  while (!bytes.empty() && !closed_) {
    const size_t end = bytes.find('\n');
    request_ += bytes.substr(0, end);
    if (request_.size() > kMaxRequestBytes) return Close();
    if (end == std::string_view::npos) return;
    bytes.remove_prefix(end + 1);
    const std::string request = std::exchange(request_, {});
    if (!leaving_ && uv_stream_get_write_queue_size(stream()) < kMaxUnsentBytes) Answer(request);
  }
}

void Connection::Answer(std::string_view request) {
  if (request == "read") SendSnapshot(false);
  if (request == "functions") SendCatalogue();
}

void Connection::Send(std::string lines) {
  struct Write {
    uv_write_t request;
    std::string bytes;
  };
  auto* write = new Write{{}, std::move(lines)};
  write->request.data = write;
  const uv_buf_t buffer = uv_buf_init(write->bytes.data(), static_cast<unsigned>(write->bytes.size()));
  const uv_write_cb done = [](uv_write_t* request, int status) {
    Connection& connection = ConnectionOf(request->handle);
    delete static_cast<Write*>(request->data);
    if (status != 0) return connection.Close();
    connection.Pump();
  };
  if (uv_write(&write->request, stream(), &buffer, 1, done) != 0) delete write;
}

void Connection::Pump() {
  if (started_ && !leaving_ && !closed_ && uv_stream_get_write_queue_size(stream()) < kStreamingWindow)
    SendStream();
}

void Connection::SendStream() {
  std::string lines = TheHub().TakeStream(session_);
  if (lines.empty()) return;
  has_streamed_ = true;
  Send(std::move(lines));
}

void Connection::SendSnapshot(bool last) {
  const auto snapshot = TheHub().Read(session_, false);
  if (!snapshot) return;
  // A reader that polls while it is behind must not draw the whole stream past its bound.
  if (last || uv_stream_get_write_queue_size(stream()) < Stream::kMaxBytes) SendStream();
  const std::string head = last ? R"({"type":"snapshot","last":true,)" : R"({"type":"snapshot",)";
  Send(head + R"("snapshot":)" + snapshot->ToJson(uv_os_getpid()) + "}\n");
}

void Connection::SendCatalogue() {
  Send(R"({"type":"catalogue","modules":)" + TheCatalogue().ToJson() + "}\n");
}

void Connection::Leave() {
  if (closed_ || std::exchange(leaving_, true) || !started_) return;
  SendCatalogue();
  SendSnapshot(true);
  const uv_shutdown_cb sent = [](uv_shutdown_t* request, int) { ConnectionOf(request->handle).Close(); };
  if (uv_shutdown(&shutdown_, stream(), sent) != 0) Close();
}

void Connection::Close() {
  if (std::exchange(closed_, true)) return;
  TheHub().CloseSession(session_);
  uv_close(reinterpret_cast<uv_handle_t*>(&pipe_), [](uv_handle_t* handle) {
    Connection& connection = ConnectionOf(handle);
    std::exchange(connection.on_closed_, {})(&connection);
  });
}

}  // namespace ringtrace::link

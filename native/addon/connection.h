#pragma once

#include <uv.h>

#include <cstdint>
#include <functional>
#include <string>
#include <string_view>

namespace ringtrace::link {

// One reader, and the session that lasts as long as it stays. Only the link's thread touches it.
class Connection {
 public:
  // `on_closed` runs last, and may delete the connection.
  Connection(uv_loop_t* loop, std::function<void(Connection*)> on_closed);

  uv_pipe_t* pipe() { return &pipe_; }
  void set_session(uint32_t session) { session_ = session; }
  // Whether events are still on their way to the reader.
  [[nodiscard]] bool IsStreaming() const { return has_streamed_ && !closed_; }

  // Once the pipe is connected.
  void Start();
  // Sends the events that are due, unless the reader is behind.
  void Pump();
  // Sends the last frames, then closes.
  void Leave();
  void Close();

 private:
  uv_stream_t* stream() { return reinterpret_cast<uv_stream_t*>(&pipe_); }
  void Receive(std::string_view bytes);
  void Answer(std::string_view request);
  void Send(std::string lines);
  void SendStream();
  void SendSnapshot(bool last);
  void SendCatalogue();

  uv_pipe_t pipe_{};
  uv_shutdown_t shutdown_{};
  std::function<void(Connection*)> on_closed_;
  std::string request_;
  uint32_t session_ = 0;
  bool started_ = false;
  bool leaving_ = false;
  bool closed_ = false;
  bool has_streamed_ = false;
};

}  // namespace ringtrace::link

#pragma once

#include <uv.h>

#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <string_view>

#include "addon/inquiry.h"
#include "addon/profile.h"
#include "core/session.h"

namespace ringtrace::link {

// One reader, and the session that lasts as long as it stays. Only the link's thread touches it.
class Connection {
 public:
  // `on_closed` runs last, and may delete the connection. `on_stream` may be called from any thread, and
  // must lead to Pump().
  Connection(uv_loop_t* loop, std::function<void()> on_stream, std::function<void(Connection*)> on_closed);

  uv_pipe_t* pipe() { return &pipe_; }
  // False if the process has too many.
  bool OpenSession(SessionOptions options, std::string plan);
  void OpenProfile(int interval_us) { profile_ = Profile::Start(interval_us, on_stream_); }
  // For a reader that need not say hello.
  void Trust(std::string client) { client_ = std::move(client); }
  [[nodiscard]] bool IsGreeted() const { return !client_.empty(); }
  [[nodiscard]] bool IsOpen() const { return !closed_; }
  // Whether events are still on their way to the reader.
  [[nodiscard]] bool IsStreaming() const { return has_streamed_ && !closed_; }

  // Once the pipe is connected. `info` is JSON, or empty.
  void Start(std::string_view info);
  // Sends what other threads have left for the reader; events, only if it is not behind.
  void Pump();
  // Sends the last frames, then closes.
  void Leave();
  void Close();

 private:
  uv_stream_t* stream() { return reinterpret_cast<uv_stream_t*>(&pipe_); }
  void Listen();
  void Receive(std::string_view bytes);
  void Answer(std::string_view request);
  void Greet(std::string_view arguments);
  void StartSession(std::string_view arguments);
  void PrepareRecording(std::string_view arguments);
  void StartProfile(std::string_view arguments);
  void StopProfile();
  // Later requests wait until every thread has answered, or JsThread::kPatienceMs has passed.
  void Inquire(Inquiry::Subject subject);
  void FinishInquiry();
  // Says why, then closes.
  void Refuse(std::string_view message);
  void Hangup();
  void SendSessions();
  void Send(std::string lines);
  void SendStream();
  void SendSnapshot(bool reset, bool last);
  void SendCatalogue(bool last);
  void SendLastProfiles(const std::string& threads);

  uv_pipe_t pipe_{};
  uv_timer_t patience_{};
  int open_handles_ = 2;
  uv_shutdown_t shutdown_{};
  std::function<void(Connection*)> on_closed_;
  std::function<void()> on_stream_;
  std::string client_;
  std::string request_;
  // What was read after the request that is being inquired into: less than one read.
  std::string held_back_;
  std::shared_ptr<Inquiry> inquiry_;
  std::shared_ptr<Profile> profile_;
  // For the session that is yet to start.
  std::optional<RecordingOptions> recording_;
  uint32_t session_ = 0;
  bool started_ = false;
  bool leaving_ = false;
  bool closed_ = false;
  bool is_behind_ = false;
  bool has_streamed_ = false;
};

}  // namespace ringtrace::link

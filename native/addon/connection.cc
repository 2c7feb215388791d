#include "addon/connection.h"

#include <algorithm>
#include <array>
#include <sstream>
#include <utility>

#include "addon/process_state.h"

namespace ringtrace::link {
namespace {

constexpr int kProtocolVersion = 1;
constexpr size_t kMaxRequestBytes = size_t{1} << 20U;
constexpr size_t kMaxClientBytes = 4096;
constexpr std::string_view kOk = "{\"type\":\"ok\"}\n";
// With this much unsent, events wait in the session's stream, whose own bound then applies.
constexpr size_t kStreamingWindow = size_t{256} << 10U;
// A reader that has left this much unread and still asks for more is cut off.
constexpr size_t kMaxUnsentBytes = size_t{32} << 20U;

template <typename Handle>
Connection& ConnectionOf(Handle* handle) {
  return *static_cast<Connection*>(handle->data);
}

// Cuts the first word off `text`.
std::string_view TakeWord(std::string_view& text) {
  const std::string_view word = text.substr(0, text.find(' '));
  text.remove_prefix(std::min(text.size(), word.size() + 1));
  return word;
}

// By streams, which can be told to ignore the program's locale.
double ToNumber(std::string_view word) {
  std::istringstream input{std::string(word)};
  input.imbue(std::locale::classic());
  double number = 0;
  return input >> number && input.eof() ? number : -1;
}

}  // namespace

Connection::Connection(uv_loop_t* loop, std::function<void()> on_stream,
                       std::function<void(Connection*)> on_closed)
    : on_closed_(std::move(on_closed)), on_stream_(std::move(on_stream)) {
  uv_pipe_init(loop, &pipe_, 0);
  uv_timer_init(loop, &patience_);
  pipe_.data = this;
  patience_.data = this;
}

bool Connection::OpenSession(SessionOptions options, std::string plan) {
  options.client = client_;
  options.on_stream = on_stream_;
  session_ = TheHub().OpenSession(options, std::move(plan));
  return session_ != 0;
}

void Connection::Start(std::string_view info) {
  started_ = true;
  std::string hello;
  JsonWriter json(hello);
  json.Open('{')
      .Key("type")
      .String("hello")
      .Key("version")
      .Integer(kProtocolVersion)
      .Key("pid")
      .Integer(uv_os_getpid());
  if (!info.empty()) json.Key("info").Raw(info);
  json.Close('}');
  Send(hello + "\n");
  Listen();
  if (std::exchange(leaving_, false)) Leave();
}

void Connection::Listen() {
  const uv_alloc_cb lend = [](uv_handle_t*, size_t, uv_buf_t* buffer) {
    static std::array<char, 16384> input;
    *buffer = uv_buf_init(input.data(), static_cast<unsigned>(input.size()));
  };
  uv_read_start(stream(), lend, [](uv_stream_t* stream, ssize_t size, const uv_buf_t* buffer) {
    if (size < 0) return ConnectionOf(stream).Close();
    ConnectionOf(stream).Receive({buffer->base, static_cast<size_t>(size)});
  });
}

void Connection::Receive(std::string_view bytes) {
  while (!bytes.empty() && !closed_ && !leaving_) {
    if (inquiry_) {
      held_back_ = bytes;
      return;
    }
    const size_t end = bytes.find('\n');
    request_ += bytes.substr(0, end);
    if (request_.size() > kMaxRequestBytes) return Refuse("a request may have at most 1 MB");
    if (end == std::string_view::npos) return;
    if (uv_stream_get_write_queue_size(stream()) > kMaxUnsentBytes) return Close();
    bytes.remove_prefix(end + 1);
    Answer(std::exchange(request_, {}));
  }
}

void Connection::Answer(std::string_view request) {
  const std::string_view verb = TakeWord(request);
  if (!IsGreeted()) return verb == "hello" ? Greet(request) : Refuse("the first request must be hello");
  if (verb == "start") return StartSession(request);
  if (verb == "record") return PrepareRecording(request);
  if (verb == "save")
    return Send(R"({"type":"saved","recorders":)" + std::to_string(TheHub().SaveRecordings()) + "}\n");
  if (verb == "clock")
    return Send(R"({"type":"clock","timeNs":")" + std::to_string(Clock::WallNs()) + "\"}\n");
  if (verb == "counters" || verb == "counters-delete")
    return Send(R"({"type":"counters","table":)" + TheCounters().Read(request, verb != "counters") + "}\n");
  if (verb == "functions") return SendCatalogue(false);
  if (verb == "sessions") return SendSessions();
  if (verb == "threads") return Inquire(Inquiry::Subject::kThreads);
  if (verb == "stacks") return Inquire(Inquiry::Subject::kStacks);
  if (verb == "profile-start") return StartProfile(request);
  if (verb == "profile-stop") return StopProfile();
  if (verb == "profile")
    return profile_ ? Inquire(Inquiry::Subject::kProfile) : Refuse("no profile has been started");
  const bool needs_session =
      verb == "read" || verb == "reset" || verb == "plan" || verb == "resume" || verb == "record-end";
  if (!needs_session) return Refuse("unknown request");
  if (session_ == 0) return Refuse("no trace session has been started");
  if (verb == "read" || verb == "reset") return SendSnapshot(verb == "reset", false);
  if (verb == "plan") TheHub().SetPlan(session_, std::string(request));
  if (verb == "resume") TheHub().Resume(session_);
  if (verb == "record-end") {
    TheHub().EndRecording(session_);
    SendStream();
  }
  Send(std::string(kOk));
}

void Connection::Greet(std::string_view arguments) {
  if (ToNumber(TakeWord(arguments)) != kProtocolVersion) {
    return Refuse("this process speaks version " + std::to_string(kProtocolVersion) + " of the protocol");
  }
  if (arguments.empty() || arguments.size() > kMaxClientBytes)
    return Refuse("hello must name its client, in at most 4 kB");
  client_ = arguments;
  Send(std::string(kOk));
}

void Connection::StartSession(std::string_view arguments) {
  const double overload = ToNumber(TakeWord(arguments));
  SessionOptions options;
  options.budget = ToNumber(TakeWord(arguments));
  if (overload < 0 || overload > static_cast<double>(Overload::kStop) || options.budget <= 0 ||
      options.budget > 1) {
    return Refuse("start needs an overload policy, a budget and a plan");
  }
  options.overload = static_cast<Overload>(static_cast<int32_t>(overload));
  if (session_ != 0) return Refuse("this connection has a trace session already");
  options.recording = std::move(recording_);
  if (options.recording) EndRecordingsAtExit();
  if (!OpenSession(options, std::string(arguments))) return Refuse("the process has too many trace sessions");
  Send(std::string(kOk));
}

void Connection::PrepareRecording(std::string_view arguments) {
  if (session_ != 0) return Refuse("record must come before start");
  recording_ = RecordingOptions::Parse(arguments, uv_os_getpid(), TheHub().clock().uses_counter());
  if (!recording_) return Refuse("record needs a size, a count, a mode, a path and a description");
  Send(std::string(kOk));
}

void Connection::StartProfile(std::string_view arguments) {
  const double interval_us = ToNumber(arguments);
  if (interval_us < StackSampler::kMinIntervalUs || interval_us > StackSampler::kMaxIntervalUs)
    return Refuse("profile-start needs an interval from 50 to 1000000 microseconds");
  if (profile_) return Refuse("this connection has a profile already");
  OpenProfile(static_cast<int>(interval_us));
  // Each thread runs its tasks in order, so one that has answered this is sampling.
  Inquire(Inquiry::Subject::kProfileStart);
}

void Connection::StopProfile() {
  if (profile_) std::exchange(profile_, nullptr)->Stop();
  Send(std::string(kOk));
}

void Connection::Inquire(Inquiry::Subject subject) {
  uv_read_stop(stream());
  inquiry_ = Inquiry::Put(subject, profile_, on_stream_);
  const uv_timer_cb give_up = [](uv_timer_t* timer) { ConnectionOf(timer).FinishInquiry(); };
  uv_timer_start(&patience_, give_up, JsThread::kPatienceMs, 0);
}

void Connection::FinishInquiry() {
  uv_timer_stop(&patience_);
  Send(std::exchange(inquiry_, nullptr)->Frame());
  if (leaving_) return;
  Listen();
  Receive(std::exchange(held_back_, {}));
}

void Connection::SendLastProfiles(const std::string& threads) {
  if (threads.empty()) return;
  if (uv_stream_get_write_queue_size(stream()) > kMaxUnsentBytes) return Close();
  Send(R"({"type":"profile","last":true,"threads":[)" + threads + "]}\n");
}

void Connection::Refuse(std::string_view message) {
  std::string frame;
  JsonWriter(frame).Open('{').Key("type").String("error").Key("message").String(message).Close('}');
  Send(frame + "\n");
  // A reader that is behind may never take the message, so it is not waited for.
  if (uv_stream_get_write_queue_size(stream()) > 0) return Close();
  leaving_ = true;
  Hangup();
}

void Connection::SendSessions() {
  std::string frame;
  JsonWriter json(frame);
  json.Open('{').Key("type").String("sessions").Key("threads").Open('[');
  for (const int32_t thread : TheHub().Threads()) json.Integer(thread);
  json.Close(']').Key("sessions").Open('[');
  TheHub().ForEachSession([&json](uint32_t id, const Session& session) {
    json.Open('{').Key("id").Integer(id).Key("client").String(session.options().client);
    json.Key("plan").String(session.plan()).Close('}');
  });
  json.Close(']').Close('}');
  Send(frame + "\n");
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
    // Only to catch up. Otherwise each write would fetch the few events made during it, and so never rest.
    if (connection.is_behind_) connection.Pump();
  };
  if (uv_write(&write->request, stream(), &buffer, 1, done) != 0) delete write;
}

void Connection::Pump() {
  if (!started_ || leaving_ || closed_) return;
  is_behind_ = uv_stream_get_write_queue_size(stream()) >= kStreamingWindow;
  if (session_ != 0 && !is_behind_) SendStream();
  if (profile_) SendLastProfiles(profile_->TakeEnded());
  if (inquiry_ && inquiry_->IsAnswered()) FinishInquiry();
}

void Connection::SendStream() {
  std::string lines = TheHub().TakeStream(session_);
  if (lines.empty()) return;
  has_streamed_ = true;
  Send(std::move(lines));
}

void Connection::SendSnapshot(bool reset, bool last) {
  const auto snapshot = TheHub().Read(session_, reset);
  if (!snapshot) return;
  // A reader that polls while it is behind must not draw the whole stream past its bound.
  if (last || uv_stream_get_write_queue_size(stream()) < Stream::kMaxBytes) SendStream();
  const std::string head = last ? R"({"type":"snapshot","last":true,)" : R"({"type":"snapshot",)";
  Send(head + R"("snapshot":)" + snapshot->ToJson(uv_os_getpid()) + "}\n");
}

void Connection::SendCatalogue(bool last) {
  const std::string head = last ? R"({"type":"catalogue","last":true,)" : R"({"type":"catalogue",)";
  Send(head + R"("modules":)" + TheCatalogue().ToJson() + "}\n");
}

void Connection::Leave() {
  if (closed_ || std::exchange(leaving_, true) || !started_) return;
  if (session_ == 0 && !profile_) return Close();
  // A thread that has not answered yet is not known to be stuck, so a pending request gets no answer.
  uv_timer_stop(&patience_);
  inquiry_ = nullptr;
  if (profile_) SendLastProfiles(profile_->TakeCollected());
  if (profile_) SendLastProfiles(profile_->TakeEnded());
  if (session_ != 0) {
    // An exit has ended its recording by now, so one that is open has met a fatal signal.
    const bool is_left_open = TheHub().RecordUntilDeath(session_);
    SendCatalogue(true);
    SendSnapshot(false, true);
    if (is_left_open) session_ = 0;
  }
  Hangup();
}

void Connection::Hangup() {
  const uv_shutdown_cb sent = [](uv_shutdown_t* request, int) { ConnectionOf(request->handle).Close(); };
  if (uv_shutdown(&shutdown_, stream(), sent) != 0) Close();
}

void Connection::Close() {
  if (std::exchange(closed_, true)) return;
  TheHub().CloseSession(session_);
  inquiry_ = nullptr;
  if (profile_) std::exchange(profile_, nullptr)->Stop();
  const uv_close_cb closed = [](uv_handle_t* handle) {
    Connection& connection = ConnectionOf(handle);
    if (--connection.open_handles_ == 0) std::exchange(connection.on_closed_, {})(&connection);
  };
  uv_close(reinterpret_cast<uv_handle_t*>(&patience_), closed);
  uv_close(reinterpret_cast<uv_handle_t*>(&pipe_), closed);
}

}  // namespace ringtrace::link

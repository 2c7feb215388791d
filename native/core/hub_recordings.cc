// What the hub does for the sessions that record.
#include "core/hub.h"
#include "core/json.h"

namespace ringtrace {

std::vector<Recording*> Hub::OpenRecordings() {
  std::vector<Recording*> open;
  for (auto& [id, session] : sessions_) {
    Recording* recording = session.recording();
    if (recording != nullptr && recording->parts().IsOpen()) open.push_back(recording);
  }
  return open;
}

void Hub::EndRecordingOf(Session& session, std::string_view end, bool worth_saving) {
  Recording* recording = session.recording();
  if (recording == nullptr) return;
  DrainAll();
  for (auto& [id, member] : members_) member.thread.EndLog(*recording, clock_.Now());
  recording->Close(end, worth_saving);
}

void Hub::EndRecording(uint32_t session) {
  const std::lock_guard lock(mutex_);
  if (Session* found = Find(session)) EndRecordingOf(*found, kStopped, false);
}

void Hub::EndRecordingsAtExit(std::optional<int> status) {
  std::string end;
  JsonWriter json(end);
  json.Open('{').Key("reason").String("exit");
  if (status) json.Key("status").Integer(*status);
  json.Close('}');
  const std::lock_guard lock(mutex_);
  for (auto& [id, session] : sessions_) EndRecordingOf(session, end, status != 0);
}

bool Hub::RecordUntilDeath(uint32_t session) {
  const std::lock_guard lock(mutex_);
  Session* found = Find(session);
  Recording* recording = found == nullptr ? nullptr : found->recording();
  if (recording == nullptr || !recording->parts().IsOpen()) return false;
  if (recording->IsJournaled()) return true;
  EndRecordingOf(*found, R"({"reason":"died"})", true);
  return false;
}

void Hub::SaveRecording(uint32_t session, bool now) {
  const std::lock_guard lock(mutex_);
  Session* found = Find(session);
  if (found == nullptr || found->recording() == nullptr) return;
  if (!now) return found->recording()->SaveSoon();
  DrainAll();
  found->recording()->Save();
}

int Hub::SaveRecordings() {
  const std::lock_guard lock(mutex_);
  DrainAll();
  int saved = 0;
  for (Recording* recording : OpenRecordings()) saved += recording->Save() ? 1 : 0;
  return saved;
}

}  // namespace ringtrace

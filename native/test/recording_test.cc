// The JavaScript tests read what is recorded. These run the writer under the sanitizers, and check its
// framing.
#include <cstring>
#include <filesystem>
#include <fstream>
#include <random>
#include <sstream>

#include "test/support.h"

namespace ringtrace {
namespace {

namespace fs = std::filesystem;

constexpr uint64_t kPartBytes = 16384;

struct Folder {
  fs::path path = fs::temp_directory_path() / ("ringtrace-" + std::to_string(std::random_device()()));

  Folder() { fs::create_directory(path); }
  ~Folder() { fs::remove_all(path); }
  Folder(const Folder&) = delete;
  Folder& operator=(const Folder&) = delete;

  [[nodiscard]] std::vector<fs::path> FilesWith(const char* extension) const {
    std::vector<fs::path> files;
    for (const auto& entry : fs::directory_iterator(path)) {
      if (entry.path().extension() == extension) files.push_back(entry.path());
    }
    return files;
  }
};

uint32_t StartRecording(Hub& hub, const fs::path& folder, uint32_t parts, bool is_flight = false) {
  SessionOptions options;
  options.overload = Overload::kWait;
  options.recording = {(folder / "id").string(), parts == 0 ? 0 : kPartBytes, parts, is_flight, "{}", 1};
  return hub.OpenSession(options, "{}");
}

// The kinds of a file's chunks, each of whose checksums must hold.
std::vector<ChunkKind> KindsIn(const fs::path& file) {
  std::ostringstream contents;
  contents << std::ifstream(file, std::ios::binary).rdbuf();
  const std::string bytes = contents.str();
  std::vector<ChunkKind> kinds;
  for (std::string_view rest = bytes; !rest.empty();) {
    std::array<uint32_t, Chunk::kHeaderBytes / 4> words{};
    REQUIRE(rest.size() >= sizeof words);
    std::memcpy(words.data(), rest.data(), sizeof words);
    REQUIRE(Crc32(rest.substr(0, 36)) == words[9]);
    REQUIRE(Crc32(rest.substr(sizeof words, words[2])) == words[8]);
    kinds.push_back(static_cast<ChunkKind>(words[1] >> 16U));
    rest.remove_prefix(sizeof words + words[2]);
  }
  return kinds;
}

TEST_CASE("the checksum is zlib's") {
  CHECK(Crc32("") == 0);
  CHECK(Crc32("123456789") == 0xCBF43926);
}

TEST_CASE("malformed options are refused") {
  CHECK(RecordingOptions::Parse(R"(0 0 0 2f78 {"a":1})", 1, true).value_or(RecordingOptions{}).path == "/x");
  for (const char* text : {"", "0 0 0", R"(0 0 0 2f7 {"a":1})", R"(0 0 0 2f00 {"a":1})",
                           R"(-1 0 0 - {"a":1})", R"(0 0 0  {"a":1})", "0 0 0 - []"}) {
    CHECK_FALSE(RecordingOptions::Parse(text, 1, true).has_value());
  }
}

TEST_CASE("threads that come and go fill a bounded number of whole files") {
  const Folder folder;
  Hub hub(true);
  const uint32_t session = StartRecording(hub, folder.path, 3);
  const auto run = [&](int32_t id) {
    ProbedThread thread(hub, id);
    hub.TakePlans(id);
    thread.Call(thread.OpenTap(session), 20000);
  };
  std::thread other(run, 1);
  run(2);
  other.join();
  CHECK(ReadTotals(hub, session).timed == 40000);
  hub.CloseSession(session);
  CHECK(folder.FilesWith(".live").empty());
  CHECK(folder.FilesWith(".rtrace").size() == 3);
  for (const fs::path& file : folder.FilesWith(".rtrace")) {
    CHECK(fs::file_size(file) <= kPartBytes);
    const auto kinds = KindsIn(file);
    CHECK((kinds.front() == ChunkKind::kAbout && kinds.back() == ChunkKind::kEnd));
  }
}

TEST_CASE("counters and running calls survive the move into a journal and back") {
  const Folder folder;
  Hub hub(true);
  ProbedThread thread(hub, 0);
  const uint32_t other = OpenSession(hub, Overload::kWait);
  const uint32_t tap = thread.OpenTap(other);
  thread.Call(tap, 100);
  thread.Enter(tap);
  const uint32_t session = StartRecording(hub, folder.path, 0);
  hub.TakePlans(0);
  CHECK(folder.FilesWith(".live").size() == 1);
  thread.Leave();
  thread.Enter(tap);
  hub.CloseSession(session);
  hub.TakePlans(0);
  thread.Leave();
  const Totals totals = ReadTotals(hub, other);
  CHECK((totals.calls == 102 && totals.timed == 102));
}

TEST_CASE("a flight recorder keeps only what it saves, and saves a bounded amount") {
  const Folder folder;
  Hub hub(true);
  ProbedThread thread(hub, 0);
  const uint32_t session = StartRecording(hub, folder.path, 2, true);
  const uint32_t tap = thread.OpenTap(session);
  for (int round = 0; round < 30; round++) {
    thread.Call(tap, 8000);
    hub.SaveRecording(session, true);
  }
  hub.CloseSession(session);
  uint64_t bytes = 0;
  for (const fs::path& file : folder.FilesWith(".rtrace")) bytes += fs::file_size(file);
  CHECK(bytes >= Parts::kMaxSavedSizes * 2 * kPartBytes);
  CHECK(bytes <= (Parts::kMaxSavedSizes + 1) * 2 * kPartBytes);
  CHECK(folder.FilesWith(".flight").empty());
}

TEST_CASE("a recording that cannot be written says why, and counting goes on") {
  const Folder folder;
  Hub hub(true);
  ProbedThread thread(hub, 0);
  const uint32_t session = StartRecording(hub, folder.path / "missing", 0);
  hub.TakePlans(0);
  thread.Call(thread.OpenTap(session), 10);
  CHECK(ReadTotals(hub, session).calls == 10);
  const std::string json = hub.Read(session, false).value_or(Snapshot{}).ToJson(1);
  CHECK(json.find(R"("failure":"No such file or directory")") != std::string::npos);
}

}  // namespace
}  // namespace ringtrace

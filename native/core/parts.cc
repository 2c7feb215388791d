#include "core/parts.h"

#include <algorithm>
#include <charconv>
#include <utility>

#include "core/clock.h"
#include "core/json.h"

namespace ringtrace {
namespace {

constexpr uint64_t kMinPartBytes = 16384;
constexpr uint64_t kEndBytes = Chunk::kHeaderBytes + 64;
constexpr uint64_t kMaxRepeatedNoteBytes = uint64_t{4} << 20U;

template <typename Number>
bool TakeNumber(std::string_view& text, Number& number) {
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), number);
  text.remove_prefix(std::min(text.size(), static_cast<size_t>(end - text.data()) + 1));
  return error == std::errc();
}

bool FromHex(std::string_view hex, std::string& bytes) {
  for (; hex.size() >= 2; hex.remove_prefix(2)) {
    uint8_t byte = 0;
    if (std::from_chars(hex.data(), hex.data() + 2, byte, 16).ptr != hex.data() + 2 || byte == 0)
      return false;
    bytes += static_cast<char>(byte);
  }
  return hex.empty() && !bytes.empty();
}

std::string ToBase64(std::string_view bytes) {
  constexpr std::string_view kDigits = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
  std::string text;
  uint32_t bits = 0;
  unsigned count = 0;
  for (const char byte : bytes) {
    bits = bits << 8U | static_cast<uint8_t>(byte);
    for (count += 8; count >= 6; count -= 6) text += kDigits[(bits >> (count - 6)) & 63U];
  }
  if (count > 0) text += kDigits[(bits << (6 - count)) & 63U];
  return text.append((4 - text.size() % 4) % 4, '=');
}

}  // namespace

std::optional<RecordingOptions> RecordingOptions::Parse(std::string_view text, uint32_t pid,
                                                        bool uses_counter) {
  RecordingOptions options;
  int is_flight = 0;
  if (!TakeNumber(text, options.part_bytes) || !TakeNumber(text, options.parts) ||
      !TakeNumber(text, is_flight))
    return std::nullopt;
  const size_t path_end = text.find(" {\"");
  const std::string_view path = text.substr(0, path_end);
  if (path_end == std::string_view::npos || (path != "-" && !FromHex(path, options.path)))
    return std::nullopt;
  options.part_bytes = options.parts == 0 ? 0 : std::max(options.part_bytes, kMinPartBytes);
  // The reader of a stream does its own wrapping, and needs only chunks that fit.
  if (path == "-") options.parts = 0;
  options.is_flight = is_flight != 0 && options.parts > 0;
  options.about = uses_counter ? R"({"clock":"counter",)" : R"({"clock":"monotonic",)";
  options.about += text.substr(path_end + 2);
  options.pid = pid;
  return options;
}

Parts::Parts(RecordingOptions options, Stream& stream) : options_(std::move(options)), stream_(stream) {
  OpenPart();
}

std::string Parts::NameOf(uint32_t part, bool is_saved) const {
  if (options_.parts == 0) return options_.path + ".rtrace";
  std::string number = std::to_string(part);
  number.insert(0, 6 - std::min<size_t>(6, number.size()), '0');
  return options_.path + "." + number + (options_.is_flight && !is_saved ? ".rtrace.flight" : ".rtrace");
}

Chunk Parts::OwnChunk(ChunkKind kind, std::string_view json) const {
  return {kind, -1, part_, Clock::WallNs(), json};
}

void Parts::OpenPart() {
  part_bytes_ = 0;
  if (!IsStreamed()) {
    file_ = platform::File::Create(NameOf(part_, false));
    if (file_ == nullptr) return Fail(platform::LastError());
  }
  const bool is_written = Append(OwnChunk(ChunkKind::kAbout, options_.about)) &&
                          (notes_.empty() || Append(OwnChunk(ChunkKind::kNotes, notes_)));
  if (!is_written) return Fail(platform::LastError());
  opening_bytes_ = part_bytes_;
}

void Parts::ClosePart(std::string_view end) {
  if (file_ == nullptr && !IsStreamed()) return;
  if (!Append(OwnChunk(ChunkKind::kEnd, end))) file_->Truncate(part_bytes_);
  file_ = nullptr;
  held_.push_back(part_bytes_);
  part_++;
}

bool Parts::Append(const Chunk& chunk) {
  const std::string bytes = chunk.ToBytes(options_.pid);
  if (IsStreamed()) {
    stream_.AddNotice(R"({"type":"chunk","data":")" + ToBase64(bytes) + "\"}");
  } else if (!file_->WriteAt(part_bytes_, bytes)) {
    return false;
  }
  part_bytes_ += bytes.size();
  bytes_ += bytes.size();
  return true;
}

void Parts::Write(const Chunk& chunk) {
  const uint64_t needed = part_bytes_ + Chunk::kHeaderBytes + chunk.payload.size() + kEndBytes;
  if (is_open_ && options_.parts > 0 && needed > options_.part_bytes && part_bytes_ > opening_bytes_) {
    ClosePart(R"({"reason":"continued"})");
    for (; held_.size() >= options_.parts; held_.pop_front())
      platform::Remove(NameOf(part_ - static_cast<uint32_t>(held_.size()), false));
    OpenPart();
  }
  if (is_open_ && !Append(chunk)) Fail(platform::LastError());
}

void Parts::AddNote(std::string_view json) {
  const std::string line = std::string(json) + "\n";
  Write(OwnChunk(ChunkKind::kNotes, line));
  if (notes_.size() + line.size() <= std::min(options_.part_bytes / 4, kMaxRepeatedNoteBytes)) notes_ += line;
}

void Parts::SaveParts() {
  for (; !held_.empty(); held_.pop_front()) {
    const uint32_t part = part_ - static_cast<uint32_t>(held_.size());
    // A part that keeps its old name is still read, as after a death.
    platform::Rename(NameOf(part, false), NameOf(part, true));
    saved_bytes_ += held_.front();
  }
  saves_++;
}

bool Parts::Save() {
  if (!is_open_ || !options_.is_flight) return true;
  if (saves_ == kMaxSaves || saved_bytes_ / kMaxSavedSizes >= options_.part_bytes * options_.parts)
    return false;
  ClosePart(R"({"reason":"saved"})");
  SaveParts();
  OpenPart();
  return true;
}

void Parts::Close(std::string_view end, bool worth_saving) {
  if (!std::exchange(is_open_, false)) return;
  ClosePart(end);
  if (!options_.is_flight) return;
  if (worth_saving) return SaveParts();
  for (; !held_.empty(); held_.pop_front())
    platform::Remove(NameOf(part_ - static_cast<uint32_t>(held_.size()), false));
}

void Parts::Fail(const std::string& why) {
  failure_ = why;
  if (file_ != nullptr) file_->Truncate(part_bytes_);
  std::string end;
  JsonWriter(end).Open('{').Key("reason").String("failed").Key("message").String(why).Close('}');
  Close(end, true);
}

}  // namespace ringtrace

#include "core/journal.h"

#include <algorithm>
#include <atomic>
#include <cerrno>
#include <cstddef>
#include <cstring>
#include <utility>

#include "core/json.h"
#include "core/platform.h"

namespace ringtrace {

struct Journal::Control {
  struct Commit {
    uint32_t chunk;
    uint32_t bytes;
    uint64_t position;
    int64_t anchor_ns;
    Ticks ticks;
    int64_t wall_ns;
    double ns_per_tick;
  };

  std::atomic<uint32_t> magic;
  uint32_t version;
  uint32_t pid;
  int32_t thread;
  uint32_t samples;
  std::atomic<uint32_t> commit_count;
  uint64_t header_at, frames_at, cells_at, ring_at, chunk_at, ledgers_at, names_at;
  uint32_t frames, cells, slots, ledger_bytes;
  std::array<Commit, 2> commits;
};

namespace {

constexpr uint32_t kMagic = 0x4C545289;
// A whole number of pages of any size in use.
constexpr size_t kControlBytes = size_t{1} << 16U;
constexpr size_t kOwnBytes = kControlBytes + Journal::kChunkBytes;
constexpr uint32_t kLedgerBytes = 16 + Journal::kCells * sizeof(Journal::LedgerRow);

// Released journals have these, so a change to the shared memory that moves one needs a new format version.
static_assert(offsetof(Header, debt) == 16 && offsetof(Header, inner_cost) == 24 &&
              offsetof(Header, ring_head) == 128 && offsetof(Frame, start) == 16 &&
              offsetof(Frame, debt) == 24 && offsetof(Cell, dropped) == 32);

// Whole pages of the shared memory, around the part that matters, which begins `lead` bytes in.
struct Segment {
  char* pages;
  size_t bytes;
  size_t lead;
  size_t used;
};

std::array<Segment, 3> SegmentsOf(Producer& producer, uint32_t cells) {
  SharedMemory& shared = producer.shared();
  const auto around = [page = platform::PageBytes()](void* start, size_t bytes, size_t used) {
    const size_t lead = reinterpret_cast<uintptr_t>(start) % page;
    const size_t whole = (lead + bytes + page - 1) / page * page;
    return Segment{static_cast<char*>(start) - lead, whole, lead, std::min(whole, lead + used)};
  };
  const size_t frames = static_cast<uint32_t>(shared.header.depth.get()) + size_t{1};
  return {around(&shared, sizeof(Header) + Journal::kFrames * sizeof(Frame),
                 sizeof(Header) + frames * sizeof(Frame)),
          around(shared.cells.data(), Journal::kCells * sizeof(Cell), cells * sizeof(Cell)),
          around(&shared + 1, producer.ring().capacity() * sizeof(Slot), 0)};
}

}  // namespace

Journal::Journal(std::string path, std::unique_ptr<platform::File> file)
    : path_(std::move(path)), file_(std::move(file)) {}

std::unique_ptr<Journal> Journal::Open(const RecordingOptions& options, int32_t thread, Producer& producer,
                                       uint32_t cells, bool samples) {
  static_assert(offsetof(Control, commits) == 96 && sizeof(Control) == 192);
  const std::string path = options.path + "." + std::to_string(thread) + ".live";
  auto file = platform::File::Create(path);
  if (file == nullptr) return nullptr;
  std::unique_ptr<Journal> journal(new Journal(path, std::move(file)));
  journal->control_ = static_cast<Control*>(journal->file_->Map(0, kOwnBytes));
  if (journal->control_ == nullptr) return nullptr;

  Control& control = *journal->control_;
  const std::array<uint64_t*, 3> starts = {&control.header_at, &control.cells_at, &control.ring_at};
  const auto segments = SegmentsOf(producer, cells);
  uint64_t offset = kOwnBytes;
  for (size_t index = 0; index < segments.size(); index++) {
    const Segment& segment = segments[index];
    if (!journal->file_->MapOver(offset, segment.pages, segment.bytes, segment.used)) return nullptr;
    *starts[index] = offset + segment.lead;
    offset += segment.bytes;
  }
  control.version = kFormatVersion;
  control.pid = options.pid;
  control.thread = thread;
  control.samples = samples ? 1 : 0;
  control.frames_at = control.header_at + sizeof(Header);
  control.chunk_at = kControlBytes;
  control.ledgers_at = offset;
  control.names_at = journal->end_ = offset + uint64_t{2} * kLedgerBytes;
  control.frames = kFrames;
  control.cells = kCells;
  control.slots = producer.ring().capacity();
  control.ledger_bytes = kLedgerBytes;
  return journal->Append(options.about + "\n") ? std::move(journal) : nullptr;
}

void Journal::TakeMemoryBack(Producer& producer, uint32_t cells) {
  for (const Segment& segment : SegmentsOf(producer, cells))
    platform::MapZeroedOver(segment.pages, segment.bytes, segment.used);
}

Journal::~Journal() {
  const int cause = errno;  // Of the failure that ends it, if one does.
  platform::Remove(path_);
  if (control_ != nullptr) platform::Unmap(control_, kOwnBytes);
  errno = cause;
}

bool Journal::Append(const std::string& line) {
  return file_->WriteAt(std::exchange(end_, end_ + line.size()), line);
}

bool Journal::AddName(uint32_t tap, TapKind kind, std::string_view label) {
  std::string line;
  JsonWriter(line).Open('[').Integer(tap).Integer(static_cast<int32_t>(kind)).Raw(label).Close(']');
  return Append(line + "\n");
}

bool Journal::WriteLedger(uint32_t chunk, uint64_t position, const std::vector<LedgerRow>& rows) {
  std::string bytes(BytesOf(std::array<uint64_t, 2>{position, rows.size()}));
  for (const LedgerRow& row : rows) bytes += BytesOf(row);
  return file_->WriteAt(control_->ledgers_at + uint64_t{chunk % 2} * kLedgerBytes, bytes);
}

void Journal::Commit(uint32_t chunk, int64_t anchor_ns, std::string_view payload, uint64_t position,
                     const Timebase& timebase) {
  const uint32_t count = control_->commit_count.load(std::memory_order_relaxed);
  const Control::Commit& last = control_->commits[count % 2];
  // The last chunk's bytes can go: it has been written, so a reader passes over them.
  const size_t kept = last.chunk == chunk ? last.bytes : 0;
  std::copy(payload.begin() + kept, payload.end(), reinterpret_cast<char*>(control_) + kControlBytes + kept);
  const auto bytes = static_cast<uint32_t>(payload.size());
  const Ticks now = timebase.latest();
  control_->commits[(count + 1) % 2] = {
      chunk, bytes, position, anchor_ns, now, timebase.ToWallNs(now), timebase.ToNs(1)};
  // Release: a death must not leave a commit that counts but is half written.
  control_->commit_count.store(count + 1, std::memory_order_release);
  control_->magic.store(kMagic, std::memory_order_release);
}

}  // namespace ringtrace

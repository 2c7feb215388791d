#include "core/entry_writer.h"

#include <algorithm>
#include <cstring>

namespace ringtrace {
namespace {

enum Tag : uint32_t { kTap, kShape, kEvent, kTally, kFirstShape = 8 };

// Of any entry, apart from its text.
constexpr size_t kMostEntryBytes = 80;
constexpr int64_t kLargest = (int64_t{1} << 52U) - 1;

char* PutUint(char* out, uint64_t value) {
  for (; value >= 0x80; value >>= 7U) *out++ = static_cast<char>(value | 0x80U);
  *out++ = static_cast<char>(value);
  return out;
}

char* PutInt(char* out, int64_t value) {
  return PutUint(out, value < 0 ? ~(static_cast<uint64_t>(value) << 1U) : static_cast<uint64_t>(value) << 1U);
}

// A wall clock can step further than the format can say, by some weeks. Later times then catch up.
char* PutTime(char* out, int64_t time_ns, int64_t& last_ns) {
  const int64_t step = std::clamp(time_ns - last_ns, -kLargest, kLargest);
  last_ns += step;
  return PutInt(out, step);
}

template <typename Iterator>
size_t CommonLength(Iterator one, Iterator other, size_t most) {
  return static_cast<size_t>(std::mismatch(one, one + static_cast<std::ptrdiff_t>(most), other).first - one);
}

// A power of two, large enough that a chunk is nearly always full of bytes before it is half full of shapes.
size_t ShapeSlots(size_t full_bytes) {
  size_t slots = 256;
  while (slots < full_bytes / 32) slots *= 2;
  return slots;
}

}  // namespace

void EntryWriter::Restart(int64_t anchor_ns, size_t full_bytes) {
  full_bytes_ = full_bytes;
  anchor_ns_ = last_ns_ = anchor_ns;
  shapes_.assign(ShapeSlots(full_bytes_), {});
  for (std::string& text : texts_) text.clear();
  size_ = text_bytes_ = shape_count_ = 0;
}

char* EntryWriter::Room(size_t bytes) {
  if (size_ + bytes > bytes_.size()) bytes_.resize(size_ + size_ / 2 + bytes);
  return &bytes_[size_];
}

void EntryWriter::PutText(std::string_view text) {
  size_t base = 0;
  size_t prefix = 0;
  size_t suffix = 0;
  for (size_t index = 0; index < texts_.size(); index++) {
    const std::string_view other = texts_[index];
    const size_t most = std::min(text.size(), other.size());
    const size_t front = CommonLength(text.begin(), other.begin(), most);
    const size_t back = CommonLength(text.rbegin(), other.rbegin(), most - front);
    if (front + back <= prefix + suffix) continue;
    base = index;
    prefix = front;
    suffix = back;
  }
  const std::string_view middle = text.substr(prefix, text.size() - prefix - suffix);
  char* out = Room(kMostEntryBytes + middle.size());
  for (const size_t number : {base, prefix, suffix, middle.size()}) out = PutUint(out, number);
  Keep(std::copy(middle.begin(), middle.end(), out));
  std::rotate(texts_.begin(), texts_.end() - 1, texts_.end());
  texts_[0] = text;
  text_bytes_ += text.size();
}

EntryWriter::KnownShape& EntryWriter::Define(const Shape& shape) {
  constexpr uint64_t kScatter = 0x9E3779B97F4A7C15;
  const uint64_t key = shape.tap | uint64_t{shape.caller} << 20U | uint64_t{shape.flags} << 40U;
  for (uint64_t slot = (key + shape.weight) * kScatter >> 40U;; slot++) {
    KnownShape& known = shapes_[slot & (shapes_.size() - 1)];
    if (known.key == key && known.weight == shape.weight) return known;
    if (known.key != 0) continue;
    char* out = PutUint(Room(kMostEntryBytes), kShape);
    for (const uint32_t number : {shape.tap, shape.caller, shape.flags, shape.weight})
      out = PutUint(out, number);
    Keep(out);
    return known = {key, shape.weight, kFirstShape + shape_count_++, 0};
  }
}

void EntryWriter::AddTap(uint32_t tap, std::string_view label) {
  Keep(PutUint(PutUint(Room(kMostEntryBytes), kTap), tap));
  PutText(label);
}

void EntryWriter::AddSpan(const Shape& shape, const Span& span) {
  KnownShape& known = Define(shape);
  known.owed_ns += span.net_ns;
  const auto net_ns = static_cast<int64_t>(known.owed_ns);
  known.owed_ns -= static_cast<double>(net_ns);
  char* out = PutTime(PutUint(Room(kMostEntryBytes), known.tag), span.end_ns, last_ns_);
  out = PutUint(PutUint(out, static_cast<uint64_t>(span.duration_ns)), span.depth);
  out = PutInt(out, span.duration_ns - net_ns);
  Keep((shape.flags & kHasGc) != 0 ? PutUint(out, static_cast<uint64_t>(span.gc_ns)) : out);
}

void EntryWriter::AddValue(const Shape& shape, double value) {
  const uint32_t tag = Define(shape).tag;
  char* out = PutUint(Room(kMostEntryBytes), tag);
  std::memcpy(out, &value, sizeof value);
  Keep(out + sizeof value);
}

void EntryWriter::AddEvent(int64_t time_ns, std::string_view fields) {
  Keep(PutTime(PutUint(Room(kMostEntryBytes), kEvent), time_ns, last_ns_));
  PutText(fields);
}

void EntryWriter::AddTally(uint32_t tap, const Tally& tally) {
  char* out = PutUint(PutUint(Room(kMostEntryBytes), kTally), tap);
  for (const double count : tally) out = PutInt(out, static_cast<int64_t>(count));
  Keep(out);
}

}  // namespace ringtrace

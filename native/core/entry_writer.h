#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

namespace ringtrace {

// Encodes the payload of one events chunk after another, as docs/recording-format.md specifies.
class EntryWriter {
 public:
  // Flags that a shape can have besides those of a record.
  static constexpr uint32_t kHasGc = 1U << 8U;
  static constexpr uint32_t kOpen = 1U << 9U;

  struct Shape {
    uint32_t tap;
    uint32_t caller;
    uint32_t flags;
    uint32_t weight;
  };
  struct Span {
    int64_t end_ns;
    int64_t duration_ns;
    // The duration less the probes' cost, with its fraction.
    double net_ns;
    int64_t gc_ns;
    uint32_t depth;
  };
  // Errors, sampled out, dropped, recursive and open.
  using Tally = std::array<double, 5>;

  void Restart(int64_t anchor_ns, size_t full_bytes);
  [[nodiscard]] int64_t anchor_ns() const { return anchor_ns_; }
  [[nodiscard]] std::string_view payload() const { return {bytes_.data(), size_}; }
  // No span or value may be added once it is.
  [[nodiscard]] bool IsFull() const {
    return size_ >= full_bytes_ || shape_count_ >= shapes_.size() / 2 || text_bytes_ >= kFullTextBytes;
  }

  void AddTap(uint32_t tap, std::string_view label);
  void AddSpan(const Shape& shape, const Span& span);
  void AddValue(const Shape& shape, double value);
  void AddEvent(int64_t time_ns, std::string_view fields);
  void AddTally(uint32_t tap, const Tally& tally);

 private:
  static constexpr size_t kFullTextBytes = size_t{4} << 20U;

  struct KnownShape {
    uint64_t key = 0;
    uint32_t weight = 0;
    uint32_t tag = 0;
    // What rounding has left out of its spans so far. The next makes up for it, so that sums stay exact.
    double owed_ns = 0;
  };

  KnownShape& Define(const Shape& shape);
  // Where to write up to `bytes`; Keep() takes the end of what was written.
  char* Room(size_t bytes);
  void Keep(const char* end) { size_ = static_cast<size_t>(end - bytes_.data()); }
  void PutText(std::string_view text);

  size_t full_bytes_ = 0;
  std::vector<char> bytes_;
  size_t size_ = 0;
  int64_t anchor_ns_ = 0;
  int64_t last_ns_ = 0;
  std::vector<KnownShape> shapes_;
  uint32_t shape_count_ = 0;
  // The latest first.
  std::array<std::string, 4> texts_;
  size_t text_bytes_ = 0;
};

}  // namespace ringtrace

// The frame around each part of a recording. docs/recording-format.md is the specification. Every platform
// that Node builds this for is little-endian, so structs are written as they are.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>

namespace ringtrace {

constexpr uint16_t kFormatVersion = 1;

enum class ChunkKind : uint16_t { kAbout = 1, kEvents, kNotes, kEnd };

struct Chunk {
  ChunkKind kind;
  int32_t thread;
  uint32_t number;
  int64_t anchor_ns;
  std::string_view payload;

  static constexpr size_t kHeaderBytes = 40;

  [[nodiscard]] std::string ToBytes(uint32_t pid) const;
};

uint32_t Crc32(std::string_view bytes);

template <typename Plain>
std::string_view BytesOf(const Plain& value) {
  return {reinterpret_cast<const char*>(&value), sizeof value};
}

}  // namespace ringtrace

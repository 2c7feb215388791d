#include "core/chunk.h"

#include <array>
#include <cstddef>
#include <cstring>

namespace ringtrace {
namespace {

struct ChunkHeader {
  std::array<char, 4> magic;
  uint16_t version;
  ChunkKind kind;
  uint32_t length;
  uint32_t pid;
  int32_t thread;
  uint32_t number;
  int64_t anchor_ns;
  uint32_t payload_crc;
  uint32_t header_crc;
};
static_assert(sizeof(ChunkHeader) == Chunk::kHeaderBytes);

// Row n is what a byte adds to the checksum when n more bytes follow it, so that eight go in one step.
using CrcTable = std::array<std::array<uint32_t, 256>, 8>;

constexpr CrcTable MakeCrcTable() {
  constexpr uint32_t kPolynomial = 0xEDB88320;
  CrcTable table{};
  for (uint32_t byte = 0; byte < 256; byte++) {
    uint32_t crc = byte;
    for (auto& row : table) {
      for (int bit = 0; bit < 8; bit++) crc = (crc >> 1U) ^ ((crc & 1U) * kPolynomial);
      row[byte] = crc;
    }
  }
  return table;
}

constexpr CrcTable kCrcTable = MakeCrcTable();

}  // namespace

uint32_t Crc32(std::string_view bytes) {
  uint32_t crc = ~0U;
  for (; bytes.size() >= 8; bytes.remove_prefix(8)) {
    uint64_t word = 0;
    std::memcpy(&word, bytes.data(), 8);
    word ^= crc;
    crc = 0;
    for (unsigned at = 0; at < 8; at++) crc ^= kCrcTable[7 - at][(word >> (8 * at)) & 0xFFU];
  }
  for (const char byte : bytes) crc = (crc >> 8U) ^ kCrcTable[0][(crc ^ static_cast<uint8_t>(byte)) & 0xFFU];
  return ~crc;
}

std::string Chunk::ToBytes(uint32_t pid) const {
  const auto length = static_cast<uint32_t>(payload.size());
  ChunkHeader header{{'\x89', 'R', 'T', 'C'},
                     kFormatVersion,
                     kind,
                     length,
                     pid,
                     thread,
                     number,
                     anchor_ns,
                     Crc32(payload),
                     0};
  header.header_crc = Crc32(BytesOf(header).substr(0, offsetof(ChunkHeader, header_crc)));
  return std::string(BytesOf(header)).append(payload);
}

}  // namespace ringtrace

#include "core/ring.h"

#include <random>
#include <vector>

#include "test/support.h"

namespace ringtrace {
namespace {

// Every field depends on the number, so a record that is read half-written shows.
Record Numbered(uint32_t number) {
  return {number % kMaxCells, ~number % kMaxCells, number * 3,   (number ^ 0x55U) % kText,
          number * 0.5,       number + 0.25,       number * 2.0, number * 7 % kMaxFrames};
}

bool IsNumbered(const Record& record, uint32_t number) {
  const Record expected = Numbered(number);
  return record.cell == expected.cell && record.caller == expected.caller &&
         record.weight == expected.weight && record.flags == expected.flags &&
         record.start == expected.start && record.duration == expected.duration &&
         record.cost == expected.cost && record.depth == expected.depth;
}

struct Storage {
  std::vector<Slot> slots;
  std::atomic<uint64_t> head{0};
};

struct OwnRing : Storage, Ring {
  explicit OwnRing(uint32_t capacity)
      : Storage{std::vector<Slot>(capacity)}, Ring(slots.data(), capacity, head) {}

  template <typename Visitor>
  uint64_t Visit(Visitor visit) {
    return Drain([&](const Record& record, const std::string&) { visit(record); }, [] {});
  }
};

TEST_CASE("a ring frees no slot of a text before the consumer has had its say on the whole") {
  OwnRing ring(1U << 14U);
  const std::string text(1000, 'x');
  const uint32_t slots = 1 + Ring::SlotsFor(text.size());
  while (ring.HasRoom(slots))
    ring.PushWithText({1, 0, static_cast<uint32_t>(text.size()), kText, 0, 0}, text);
  const uint64_t filled = ring.head;
  uint64_t released = 0;
  const auto before_release = [&] {
    CHECK(ring.position() % slots == 0);
    CHECK_FALSE(ring.HasRoom(static_cast<uint32_t>(ring.capacity() - filled + released + 1)));
    released = ring.position();
  };
  ring.Drain([&](const Record&, const std::string& seen) { REQUIRE(seen == text); }, before_release);
  CHECK(released == filled);
}

TEST_CASE("a ring holds exactly its capacity") {
  OwnRing ring(16);
  CHECK(ring.Visit([](const Record&) {}) == 0);
  CHECK(ring.HasRoom(16));
  CHECK_FALSE(ring.HasRoom(17));
  for (uint32_t number = 0; number < 16; number++) CHECK(ring.Push(Numbered(number)) == number + 1);
  CHECK_FALSE(ring.HasRoom(1));
  CHECK(ring.Visit([](const Record&) {}) == 16);
  CHECK(ring.HasRoom(16));
}

TEST_CASE("a ring keeps order wherever a batch wraps around") {
  OwnRing ring(16);
  std::mt19937 random(1);
  uint32_t pushed = 0;
  uint32_t seen = 0;
  for (int round = 0; round < 2000; round++) {
    const uint32_t batch = random() % 17;
    REQUIRE(ring.HasRoom(batch));
    for (uint32_t index = 0; index < batch; index++) ring.Push(Numbered(pushed++));
    REQUIRE(ring.Visit([&](const Record& record) { REQUIRE(IsNumbered(record, seen++)); }) == batch);
  }
}

TEST_CASE("a ring hands room back during a long pass, which still ends") {
  constexpr uint32_t kCapacity = 1U << 14U;
  OwnRing ring(kCapacity);
  uint32_t pushed = 0;
  while (ring.HasRoom(1)) ring.Push(Numbered(pushed++));
  uint32_t seen = 0;
  const uint64_t drained = ring.Visit([&](const Record& record) {
    while (ring.HasRoom(1)) ring.Push(Numbered(pushed++));
    REQUIRE(IsNumbered(record, seen++));
  });
  CHECK(drained == kCapacity);
  CHECK(pushed > kCapacity);
}

TEST_CASE("a consumer thread sees every record of a producer thread whole and in order") {
  for (const uint32_t capacity : {16U, 1U << 14U}) {
    const uint32_t count = capacity == 16 ? 8000 : 1000000;
    OwnRing ring(capacity);
    std::thread producer([&] {
      for (uint32_t number = 0; number < count; number++) {
        Await([&] { return ring.HasRoom(1); });
        ring.Push(Numbered(number));
      }
    });
    uint32_t seen = 0;
    uint32_t wrong = 0;
    Await([&] {
      ring.Visit([&](const Record& record) { wrong += IsNumbered(record, seen++) ? 0 : 1; });
      return seen >= count;
    });
    producer.join();
    CHECK(seen == count);
    CHECK(wrong == 0);
  }
}

}  // namespace
}  // namespace ringtrace

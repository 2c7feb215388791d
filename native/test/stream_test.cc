#include "core/stream.h"

#include <string>

#include "test/support.h"

namespace ringtrace {
namespace {

constexpr int64_t kMs = 1'000'000;

TEST_CASE("a trickle is due at once, and a busy stream in batches that stay within its bound") {
  Stream stream(false);
  const std::string large(100'000, 'x');
  stream.AddEvent(1, "x");
  CHECK(stream.IsDue(0));
  stream.Take(0);

  stream.AddEvent(1, large);
  CHECK_FALSE(stream.IsDue(25 * kMs));
  CHECK(stream.IsDue(100 * kMs));
  stream.Take(100 * kMs);

  stream.AddEvent(1, "x");
  CHECK_FALSE(stream.IsDue(101 * kMs));
  while (!stream.IsDue(101 * kMs)) REQUIRE(stream.AddEvent(1, large));
  CHECK_FALSE(stream.IsFull());
  stream.Take(101 * kMs);

  stream.AddEvent(1, "x");
  stream.Take(200 * kMs);
  stream.AddEvent(1, "x");
  CHECK(stream.IsDue(201 * kMs));
}

}  // namespace
}  // namespace ringtrace

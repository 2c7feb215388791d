#include "core/mailboxes.h"

#include <doctest/doctest.h>

#include <string>
#include <thread>
#include <vector>

namespace ringtrace {
namespace {

TEST_CASE("a channel is used again only once both ends are closed, and then has another serial") {
  Mailboxes mailboxes;
  const uint32_t index = mailboxes.Open(0);
  const int32_t serial = mailboxes.channels()[index].serial.get();
  mailboxes.PutNote({index, 0, 1}, "old");
  mailboxes.Close(index, 0, serial);
  mailboxes.Close(index, 0, serial);
  CHECK(mailboxes.Open(0) != index);
  mailboxes.Close(index, 1, serial);
  CHECK(mailboxes.Open(0) == index);
  mailboxes.Close(index, 0, serial);
  CHECK(mailboxes.channels()[index].ends[0].thread.get() == 0);
  CHECK_FALSE(mailboxes.TakeNote({index, 0, 1}, false).has_value());
}

TEST_CASE("channels and notes are bounded") {
  Mailboxes mailboxes;
  uint32_t opened = 0;
  while (mailboxes.Open(7) != 0) opened++;
  CHECK(opened == Mailboxes::kMaxChannels - 1);
  mailboxes.Leave(7);
  const uint32_t index = mailboxes.Open(0);
  REQUIRE(index != 0);
  for (size_t number = 0; number <= Mailboxes::kMaxNotes; number++) {
    mailboxes.PutNote({index, 1, static_cast<double>(number)}, "note");
  }
  CHECK_FALSE(mailboxes.TakeNote({index, 1, 0}, false).has_value());
  CHECK(mailboxes.TakeNote({index, 1, 1}, false).value_or("") == "note");
}

TEST_CASE("threads open and close channels at once, and each has its own queue") {
  constexpr int32_t kThreads = 4;
  Mailboxes mailboxes;
  std::vector<std::thread> threads;
  threads.reserve(kThreads);
  for (int32_t thread = 0; thread < kThreads; thread++) {
    threads.emplace_back([&mailboxes, thread] {
      for (int round = 0; round < 200; round++) {
        mailboxes.Leave(thread);
        mailboxes.Join(thread);
        mailboxes.channels()[mailboxes.Open(thread)].counts[0].sent.set(thread);
      }
    });
  }
  for (std::thread& thread : threads) thread.join();
  for (int32_t thread = 0; thread < kThreads; thread++)
    CHECK(mailboxes.QueuedFor(thread).value_or(-1) == thread);
  CHECK_FALSE(mailboxes.QueuedFor(kThreads).has_value());
}

}  // namespace
}  // namespace ringtrace

// Counts the messages of every channel between this process's threads. A channel keeps order, so the Nth
// message sent to a mailbox is the Nth received from it, and nothing has to be added to a payload.
// lib/sources/mailboxes.ts mirrors Channel, and a test holds the two together.
#pragma once

#include <array>
#include <cstdint>
#include <list>
#include <map>
#include <mutex>
#include <optional>
#include <set>
#include <string>
#include <tuple>
#include <vector>

#include "core/layout.h"

namespace ringtrace {

struct Mailbox {
  Shared<int32_t> thread;  // Who holds this end, or will once it arrives. Closing it inverts the bits.
  Shared<int32_t> notes;
};

// Only the JavaScript that holds an end writes its counts, so they have a cache line to themselves.
struct alignas(64) Counts {
  Shared<double> sent;
  Shared<double> received;
};

struct Channel {
  std::array<Counts, 2> counts;
  std::array<Mailbox, 2> ends;
  Shared<int32_t> serial;  // Tells a channel from an earlier one in its place.
  // A broadcast channel has many senders, which add to these atomically. Its notes are in its first end.
  Shared<int32_t> sends_in_flight;
  Shared<int32_t> broadcasts;
  Shared<int32_t> overlapped_until;  // Sends up to this number may have arrived in another order.
};

static_assert(sizeof(Channel) == 192);

// Any thread may call any method.
class Mailboxes {
 public:
  static constexpr uint32_t kMaxChannels = 1U << 16U;
  static constexpr size_t kMaxBroadcastNames = 1024;
  // The oldest note makes way for a new one.
  static constexpr size_t kMaxNotes = 1U << 16U;

  // A channel's index, one of its ends, and the number of a message.
  using Address = std::tuple<uint32_t, uint32_t, double>;

  Mailboxes();
  ~Mailboxes();
  Mailboxes(const Mailboxes&) = delete;
  Mailboxes& operator=(const Mailboxes&) = delete;

  // kMaxChannels of them, or null without memory. The first is never used.
  [[nodiscard]] Channel* channels() const { return channels_; }

  // Both give an index, or 0 if there is no room. A broadcast channel is never closed.
  uint32_t Open(int32_t thread);
  uint32_t OpenBroadcast(const std::string& name);
  void Close(uint32_t index, uint32_t end, int32_t serial);
  // A thread counts its messages from Join() until Leave(), which closes its ends.
  void Join(int32_t thread);
  void Leave(int32_t thread);

  // Messages that wait for this thread, other than broadcasts; nothing if it does not count them.
  std::optional<int64_t> QueuedFor(int32_t thread);

  // A note travels beside a message.
  void PutNote(const Address& address, std::string text);
  std::optional<std::string> TakeNote(const Address& address, bool keep);

 private:
  struct Note {
    std::string text;
    std::list<Address>::iterator age;
  };

  uint32_t Allocate(int32_t thread);
  void CloseEnd(uint32_t index, uint32_t end);
  void EraseNote(std::map<Address, Note>::iterator note);

  std::mutex mutex_;
  Channel* const channels_;
  uint32_t used_ = 1;
  int32_t last_serial_ = 0;
  std::set<int32_t> threads_;
  std::vector<uint32_t> free_;
  std::map<std::string, uint32_t> broadcasts_;
  std::map<Address, Note> notes_;
  std::list<Address> notes_by_age_;
};

}  // namespace ringtrace

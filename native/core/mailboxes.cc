#include "core/mailboxes.h"

#include <algorithm>
#include <limits>
#include <new>

#include "core/platform.h"

namespace ringtrace {
namespace {

constexpr size_t kBytes = sizeof(Channel) * Mailboxes::kMaxChannels;
// No thread has this id, so a broadcast channel belongs to none.
constexpr int32_t kEveryThread = std::numeric_limits<int32_t>::max();

}  // namespace

Mailboxes::Mailboxes() : channels_(static_cast<Channel*>(platform::MapZeroed(kBytes))) {}

Mailboxes::~Mailboxes() {
  if (channels_ != nullptr) platform::Unmap(channels_, kBytes);
}

uint32_t Mailboxes::Allocate(int32_t thread) {
  if (channels_ == nullptr || (free_.empty() && used_ == kMaxChannels)) return 0;
  if (free_.empty()) free_.push_back(used_++);
  const uint32_t index = free_.back();
  free_.pop_back();
  Channel& channel = *new (&channels_[index]) Channel{};
  for (Mailbox& end : channel.ends) end.thread.set(thread);
  last_serial_ = last_serial_ % std::numeric_limits<int32_t>::max() + 1;
  channel.serial.set(last_serial_);
  return index;
}

uint32_t Mailboxes::Open(int32_t thread) {
  const std::lock_guard lock(mutex_);
  return Allocate(thread);
}

uint32_t Mailboxes::OpenBroadcast(const std::string& name) {
  const std::lock_guard lock(mutex_);
  if (const auto known = broadcasts_.find(name); known != broadcasts_.end()) return known->second;
  return broadcasts_.size() < kMaxBroadcastNames ? broadcasts_[name] = Allocate(kEveryThread) : 0;
}

void Mailboxes::CloseEnd(uint32_t index, uint32_t end) {
  Channel& channel = channels_[index];
  if (channel.ends[end].thread.get() < 0) return;
  channel.ends[end].thread.set(~channel.ends[end].thread.get());
  if (channel.ends[1 - end].thread.get() >= 0) return;
  for (auto note = notes_.lower_bound({index, 0, 0});
       note != notes_.end() && std::get<0>(note->first) == index;) {
    EraseNote(note++);
  }
  channel.serial.set(0);
  free_.push_back(index);
}

void Mailboxes::Close(uint32_t index, uint32_t end, int32_t serial) {
  const std::lock_guard lock(mutex_);
  if (index > 0 && index < used_ && end < 2 && channels_[index].serial.get() == serial) CloseEnd(index, end);
}

void Mailboxes::Join(int32_t thread) {
  const std::lock_guard lock(mutex_);
  threads_.insert(thread);
}

void Mailboxes::Leave(int32_t thread) {
  const std::lock_guard lock(mutex_);
  threads_.erase(thread);
  for (uint32_t index = 1; index < used_; index++) {
    for (const uint32_t end : {0U, 1U}) {
      if (channels_[index].ends[end].thread.get() == thread) CloseEnd(index, end);
    }
  }
}

std::optional<int64_t> Mailboxes::QueuedFor(int32_t thread) {
  const std::lock_guard lock(mutex_);
  if (threads_.count(thread) == 0) return std::nullopt;
  double queued = 0;
  for (uint32_t index = 1; index < used_; index++) {
    const Channel& channel = channels_[index];
    for (const uint32_t end : {0U, 1U}) {
      if (channel.ends[end].thread.get() != thread) continue;
      // A message is counted as sent only once it has left, by when it may have been received.
      queued += std::max(0.0, channel.counts[1 - end].sent.get() - channel.counts[end].received.get());
    }
  }
  return static_cast<int64_t>(queued);
}

void Mailboxes::EraseNote(std::map<Address, Note>::iterator note) {
  channels_[std::get<0>(note->first)].ends[std::get<1>(note->first)].notes.add(-1);
  notes_by_age_.erase(note->second.age);
  notes_.erase(note);
}

void Mailboxes::PutNote(const Address& address, std::string text) {
  const std::lock_guard lock(mutex_);
  const auto [index, end, number] = address;
  if (index == 0 || index >= used_ || end > 1) return;
  if (const auto old = notes_.find(address); old != notes_.end()) EraseNote(old);
  if (notes_.size() == kMaxNotes) EraseNote(notes_.find(notes_by_age_.front()));
  notes_[address] = {std::move(text), notes_by_age_.insert(notes_by_age_.end(), address)};
  channels_[index].ends[end].notes.add(1);
}

std::optional<std::string> Mailboxes::TakeNote(const Address& address, bool keep) {
  const std::lock_guard lock(mutex_);
  const auto note = notes_.find(address);
  if (note == notes_.end()) return std::nullopt;
  std::string text = note->second.text;
  if (!keep) EraseNote(note);
  return text;
}

}  // namespace ringtrace

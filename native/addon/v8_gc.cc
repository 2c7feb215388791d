// Hears of each garbage collection from V8, and charges it, and what the thread allocates, to the taps that
// JavaScript last named. A collection can strike at any allocation, so its callbacks take no lock, and leave
// Header::staged alone.
#include <algorithm>
#include <array>
#include <limits>
#include <map>
#include <memory>
#include <string>
#include <utility>

#include "addon/bindings.h"
#include "addon/process_state.h"
#include "addon/v8_inspection.h"
#include "addon/v8_local.h"
#include "core/pauses.h"
#include "core/producer.h"

namespace ringtrace {
namespace {

// As numbers, since the headers rename them. These two report steps of a collection that has its own
// callback.
constexpr unsigned kIncrementalMarking = 1U << 3U;
constexpr unsigned kWeakCallbacks = 1U << 4U;
// In the order of PAUSE_KINDS in lib/sources/gc/labels.ts, whose last is for any other type.
constexpr std::array<unsigned, 3> kKnownTypes = {1U << 0U, 1U << 1U, 1U << 2U};

struct KindCells {
  uint32_t pause = 0;
  uint32_t heap_before = 0;
  uint32_t heap_after = 0;
};

// One trace session's.
struct Ledger {
  std::array<KindCells, kKnownTypes.size() + 1> kinds;
  // Of the group that is being charged.
  uint32_t pauses_cell = 0;
  uint32_t bytes_cell = 0;
  // Since it was named.
  double passes = 0;
  Ticks paused = 0;
  double bytes = 0;
};

// The pauses that never reached the drain thread, which a trace session's `latency` therefore leaves out.
struct Loss {
  uint64_t pauses = 0;
  // A warning cannot be taken back, and a session holds few, so there is one for each power of ten.
  uint64_t next_warning = 1;
};

struct Meter {
  std::map<uint32_t, Ledger> ledgers;
  std::map<uint32_t, Loss> losses;
  bool warning_is_due = false;
  RecentPauses recent;
  Ticks paused = 0;
  uint32_t watchers = 0;
  double heap_used = 0;
  Ticks pause_start = 0;
};

// On the heap, since RINGTRACE_HOT_THREAD_LOCAL needs the thread-local block to be small.
thread_local const auto meter = std::make_unique<Meter>();

// Between collections the heap grows by what is allocated. It can shrink a little as it is swept.
void ChargeGrowth(Producer& producer) {
  const auto used = static_cast<double>(HeapUsedBytes());
  const double growth = std::max(0.0, used - meter->heap_used);
  meter->heap_used = used;
  for (auto& [session, ledger] : meter->ledgers) {
    ledger.bytes += growth;
    producer.shared().cells[ledger.bytes_cell].calls.add(growth);
  }
}

void Count(Producer& producer, uint32_t index, uint32_t flags, double measurement) {
  Cell& cell = producer.shared().cells[index];
  cell.calls.add(1);
  // That mask is also on the cells of an ended session, whose records could reach their next owner.
  if (cell.mask.get() == kNeverTime || !producer.Offer({index, 0, 1, flags, meter->pause_start, measurement}))
    cell.dropped.add(1);
}

void WarnOfLoss(v8::Isolate* /*isolate*/, void* /*data*/) {
  meter->warning_is_due = false;
  for (auto& [session, loss] : meter->losses) {
    if (loss.pauses < loss.next_warning) continue;
    while (loss.next_warning * 10 <= loss.pauses) loss.next_warning *= 10;
    TheHub().Note(session,
                  R"({"type":"warning","text":"latency understates GC time: a full ring lost at least )" +
                      std::to_string(loss.next_warning) + R"( of a thread's pauses"})");
    loss.next_warning *= 10;
  }
}

// A warning takes the hub's lock, so it waits for an interrupt, which comes as soon as JavaScript runs again.
void CountLoss(v8::Isolate* isolate) {
  for (auto& [session, loss] : meter->losses) {
    if (++loss.pauses < loss.next_warning || meter->warning_is_due) continue;
    meter->warning_is_due = true;
    RequestInterrupt(isolate, WarnOfLoss);
  }
}

Producer* ProducerFor(v8::GCType type) {
  return (static_cast<unsigned>(type) & (kIncrementalMarking | kWeakCallbacks)) == 0 ? ThisProducer()
                                                                                     : nullptr;
}

void BeforePause(v8::Isolate* /*isolate*/, v8::GCType type, v8::GCCallbackFlags /*flags*/, void* /*data*/) {
  Producer* producer = ProducerFor(type);
  if (producer == nullptr) return;
  if (!meter->ledgers.empty()) ChargeGrowth(*producer);
  meter->pause_start = producer->Now();
}

void AfterPause(v8::Isolate* isolate, v8::GCType type, v8::GCCallbackFlags /*flags*/, void* /*data*/) {
  Producer* producer = ProducerFor(type);
  if (producer == nullptr) return;
  const Ticks duration = producer->Now() - meter->pause_start;
  meter->paused += duration;
  meter->recent.Add(meter->pause_start, duration);
  if (!producer->Offer({0, 0, 0, kPause, meter->pause_start, duration})) CountLoss(isolate);
  if (meter->ledgers.empty()) return;
  const double heap_before = meter->heap_used;
  meter->heap_used = static_cast<double>(HeapUsedBytes());
  const auto kind = static_cast<size_t>(
      std::find(kKnownTypes.begin(), kKnownTypes.end(), static_cast<unsigned>(type)) - kKnownTypes.begin());
  for (auto& [session, ledger] : meter->ledgers) {
    ledger.passes++;
    ledger.paused += duration;
    Count(*producer, ledger.kinds[kind].pause, kLatency | kCompletes, duration);
    Count(*producer, ledger.kinds[kind].heap_before, kValue | kCompletes, heap_before);
    Count(*producer, ledger.kinds[kind].heap_after, kValue | kCompletes, meter->heap_used);
    // Without kCompletes, so that the pause is one event and not two.
    Count(*producer, ledger.pauses_cell, kLatency, duration);
  }
}

// watchPauses(on, session?): each `true` is undone by one `false`. `session` is warned of lost pauses
// meanwhile.
void WatchPauses(const Napi::CallbackInfo& info) {
  v8::Isolate* isolate = CurrentIsolate();
  const bool warns = info[1].IsNumber();
  if (warns) meter->losses.erase(Uint32At(info, 1));
  if (info[0].ToBoolean()) {
    if (warns) meter->losses[Uint32At(info, 1)] = {};
    if (meter->watchers++ > 0) return;
    // Every bit, for types that are yet to come.
    const auto all = static_cast<v8::GCType>(~0U >> 1U);
    isolate->AddGCPrologueCallback(BeforePause, nullptr, all);
    isolate->AddGCEpilogueCallback(AfterPause, nullptr, all);
  } else if (meter->watchers > 0 && --meter->watchers == 0) {
    isolate->RemoveGCPrologueCallback(BeforePause, nullptr);
    isolate->RemoveGCEpilogueCallback(AfterPause, nullptr);
  }
}

// pausedBefore(ticks): the ticks of all watched pauses up to a recent time. A promise's end is told of a
// little after it, and a pause in between is no part of the call.
Napi::Value PausedBefore(const Napi::CallbackInfo& info) {
  const Ticks time = info[0].As<Napi::Number>().DoubleValue();
  const Ticks since = meter->recent.Within(time, std::numeric_limits<Ticks>::infinity());
  return Napi::Number::New(info.Env(), meter->paused - since);
}

// openLedger(session, cells: Uint32Array, pausesCell, bytesCell)
void OpenLedger(const Napi::CallbackInfo& info) {
  const auto cells = info[1].As<Napi::Uint32Array>();
  Ledger ledger;
  if (ThisProducer() == nullptr || cells.ElementLength() != ledger.kinds.size() * 3) return;
  size_t next = 0;
  const auto take = [&] { return cells[next++] % kMaxCells; };
  for (KindCells& kind : ledger.kinds) kind = {take(), take(), take()};
  ledger.pauses_cell = Uint32At(info, 2) % kMaxCells;
  ledger.bytes_cell = Uint32At(info, 3) % kMaxCells;
  ChargeGrowth(*ThisProducer());
  meter->ledgers[Uint32At(info, 0)] = ledger;
}

// It runs around every callback and continuation of a message, so it goes through the staged record: `flags`
// is the session, and `cell` and `weight` the next group's cells for pauses and bytes. `start`, `duration`
// and `cost` get the passes, ticks paused and bytes since the last call.
void ChargeTo(const HotArguments& /*unused*/) {
  Producer* producer = ThisProducer();
  if (producer == nullptr) return;
  Record& staged = producer->shared().header.staged;
  staged.start = staged.duration = staged.cost = 0;
  const auto found = meter->ledgers.find(staged.flags);
  if (found == meter->ledgers.end()) return;
  ChargeGrowth(*producer);
  Ledger& ledger = found->second;
  staged.start = std::exchange(ledger.passes, 0);
  staged.duration = std::exchange(ledger.paused, 0);
  staged.cost = std::exchange(ledger.bytes, 0);
  ledger.pauses_cell = staged.cell % kMaxCells;
  ledger.bytes_cell = staged.weight % kMaxCells;
}

}  // namespace

void BindGc(Napi::Object exports) {
  Export(exports, "watchPauses", WatchPauses);
  Export(exports, "pausedBefore", PausedBefore);
  Export(exports, "openLedger", OpenLedger);
  ExportHot(exports, "chargeTo", ChargeTo);
  Export(exports, "closeLedger",
         [](const Napi::CallbackInfo& info) { meter->ledgers.erase(Uint32At(info, 0)); });
}

}  // namespace ringtrace

// Hears of each garbage collection from V8, and charges it, and what the thread allocates, to the taps that
// JavaScript last named. A collection can strike at any allocation, so its callbacks take no lock, and leave
// Header::staged alone.
#include <algorithm>
#include <array>
#include <map>

#include "addon/bindings.h"
#include "addon/v8_inspection.h"
#include "addon/v8_local.h"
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

struct Meter {
  std::map<uint32_t, Ledger> ledgers;
  uint32_t watchers = 0;
  double heap_used = 0;
  Ticks pause_start = 0;
};

thread_local Meter meter;

// Between collections the heap grows by what is allocated. It can shrink a little as it is swept.
void ChargeGrowth(Producer& producer) {
  const auto used = static_cast<double>(HeapUsedBytes());
  const double growth = std::max(0.0, used - meter.heap_used);
  meter.heap_used = used;
  for (auto& [session, ledger] : meter.ledgers) {
    ledger.bytes += growth;
    producer.shared().cells[ledger.bytes_cell].calls.add(growth);
  }
}

void Count(Producer& producer, uint32_t index, uint32_t flags, double measurement) {
  Cell& cell = producer.shared().cells[index];
  cell.calls.add(1);
  // That mask is also on the cells of an ended session, whose records could reach their next owner.
  if (cell.mask.get() == kNeverTime || !producer.Offer({index, 0, 1, flags, meter.pause_start, measurement}))
    cell.dropped.add(1);
}

Producer* ProducerFor(v8::GCType type) {
  return (static_cast<unsigned>(type) & (kIncrementalMarking | kWeakCallbacks)) == 0 ? ThisProducer()
                                                                                     : nullptr;
}

void BeforePause(v8::Isolate* /*isolate*/, v8::GCType type, v8::GCCallbackFlags /*flags*/, void* /*data*/) {
  Producer* producer = ProducerFor(type);
  if (producer == nullptr) return;
  if (!meter.ledgers.empty()) ChargeGrowth(*producer);
  meter.pause_start = producer->Now();
}

void AfterPause(v8::Isolate* /*isolate*/, v8::GCType type, v8::GCCallbackFlags /*flags*/, void* /*data*/) {
  Producer* producer = ProducerFor(type);
  if (producer == nullptr) return;
  const Ticks duration = producer->Now() - meter.pause_start;
  producer->Offer({0, 0, 0, kPause, meter.pause_start, duration});
  if (meter.ledgers.empty()) return;
  const double heap_before = meter.heap_used;
  meter.heap_used = static_cast<double>(HeapUsedBytes());
  const auto kind = static_cast<size_t>(
      std::find(kKnownTypes.begin(), kKnownTypes.end(), static_cast<unsigned>(type)) - kKnownTypes.begin());
  for (auto& [session, ledger] : meter.ledgers) {
    ledger.passes++;
    ledger.paused += duration;
    Count(*producer, ledger.kinds[kind].pause, kLatency | kCompletes, duration);
    Count(*producer, ledger.kinds[kind].heap_before, kValue | kCompletes, heap_before);
    Count(*producer, ledger.kinds[kind].heap_after, kValue | kCompletes, meter.heap_used);
    // Without kCompletes, so that the pause is one event and not two.
    Count(*producer, ledger.pauses_cell, kLatency, duration);
  }
}

// watchPauses(on): each `true` is undone by one `false`
void WatchPauses(const Napi::CallbackInfo& info) {
  v8::Isolate* isolate = CurrentIsolate();
  if (info[0].ToBoolean()) {
    if (meter.watchers++ > 0) return;
    // Every bit, for types that are yet to come.
    const auto all = static_cast<v8::GCType>(~0U >> 1U);
    isolate->AddGCPrologueCallback(BeforePause, nullptr, all);
    isolate->AddGCEpilogueCallback(AfterPause, nullptr, all);
  } else if (meter.watchers > 0 && --meter.watchers == 0) {
    isolate->RemoveGCPrologueCallback(BeforePause, nullptr);
    isolate->RemoveGCEpilogueCallback(AfterPause, nullptr);
  }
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
  meter.ledgers[Uint32At(info, 0)] = ledger;
}

// chargeTo(session, pausesCell, bytesCell, spent: Float64Array)
void ChargeTo(const Napi::CallbackInfo& info) {
  const auto found = meter.ledgers.find(Uint32At(info, 0));
  auto spent = info[3].As<Napi::Float64Array>();
  if (ThisProducer() == nullptr || found == meter.ledgers.end() || spent.ElementLength() != 3) return;
  ChargeGrowth(*ThisProducer());
  Ledger& ledger = found->second;
  spent[0] = ledger.passes;
  spent[1] = ledger.paused;
  spent[2] = ledger.bytes;
  ledger = {ledger.kinds, Uint32At(info, 1) % kMaxCells, Uint32At(info, 2) % kMaxCells, 0, 0, 0};
}

}  // namespace

void BindGc(Napi::Object exports) {
  Export(exports, "watchPauses", WatchPauses);
  Export(exports, "openLedger", OpenLedger);
  Export(exports, "chargeTo", ChargeTo);
  Export(exports, "closeLedger",
         [](const Napi::CallbackInfo& info) { meter.ledgers.erase(Uint32At(info, 0)); });
}

}  // namespace ringtrace

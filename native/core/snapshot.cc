#include "core/snapshot.h"

#include <cmath>

#include "core/json.h"

namespace ringtrace {
namespace {

void WriteHistogram(JsonWriter& json, const Histogram& histogram) {
  json.Open('{').Key("weight").Number(histogram.weight());
  json.Key("min").Number(histogram.min()).Key("max").Number(histogram.max());
  json.Key("mean").Number(histogram.mean()).Key("m2").Number(histogram.m2());
  json.Key("buckets").Open('[');
  for (const auto& [value, weight] : histogram.Buckets())
    json.Open('[').Number(value).Number(weight).Close(']');
  json.Close(']').Close('}');
}

void WriteRow(JsonWriter& json, const Snapshot::Row& row, Overload overload) {
  const Totals& totals = row.totals;
  // Under any other policy, a mask is set only to stop.
  const double sampled_out = overload == Overload::kSample ? totals.skipped : 0;
  json.Open('{').Key("label").Raw(row.label).Key("thread").Integer(row.thread);
  json.Key("calls")
      .Number(totals.calls)
      .Key("errors")
      .Number(totals.errors)
      .Key("timed")
      .Number(totals.timed);
  json.Key("sampledOut").Number(sampled_out);
  json.Key("dropped").Number(totals.dropped + totals.skipped - sampled_out);
  json.Key("recursive").Number(totals.recursive);
  json.Key("open").Number(totals.calls - totals.timed - totals.skipped - totals.dropped - totals.recursive);
  json.Key("selfNs").Number(std::round(totals.self_ns)).Key("totalNs").Number(std::round(totals.total_ns));
  if (totals.gc_ns >= 1) {
    json.Key("gcNs").Number(std::round(totals.gc_ns));
    json.Key("slowestGcNs").Number(std::round(row.slowest_gc_ns));
  }
  if (row.histogram.weight() > 0) WriteHistogram(json.Key("histogram"), row.histogram);
  json.Close('}');
}

}  // namespace

std::string Snapshot::ToJson(int pid) const {
  std::string text;
  JsonWriter json(text);
  json.Open('{').Key("pid").Integer(pid).Key("elapsedNs").Number(std::round(elapsed_ns));
  json.Key("clock").String(uses_counter ? "counter" : "monotonic").Key("overloaded").Boolean(overloaded);
  json.Key("pendingThreads").Open('[');
  for (const int32_t thread : pending_threads) json.Integer(thread);
  json.Close(']').Key("rows").Open('[');
  for (const Row& row : rows) WriteRow(json, row, overload);
  json.Close(']').Key("notes").Open('[');
  for (const std::string& note : notes) json.Raw(note);
  json.Close(']');
  if (recording) {
    json.Key("recording").Open('{').Key("bytes").Integer(static_cast<int64_t>(recording->bytes));
    json.Key("saves").Integer(recording->saves);
    if (!recording->failure.empty()) json.Key("failure").String(recording->failure);
    json.Close('}');
  }
  json.Close('}');
  return text;
}

}  // namespace ringtrace

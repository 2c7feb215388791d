#include "core/histogram.h"

#include <algorithm>
#include <cmath>

namespace ringtrace {
namespace {

double FromBits(uint64_t bits) {
  double value = 0;
  std::memcpy(&value, &bits, sizeof value);
  return value;
}

// The middle of a bucket; or its edge, where that is the only whole number in it, so that small
// whole numbers come back exactly.
double Representative(double edge, double next_edge, bool all_whole) {
  if (edge == 0 || (all_whole && std::fabs(next_edge - edge) <= 1)) return edge;
  return std::isfinite(next_edge) ? edge + (next_edge - edge) / 2 : edge;
}

}  // namespace

Histogram::Page& Histogram::AddPage(uint32_t page) {
  if (directory_.empty()) first_page_ = page;
  if (page < first_page_) {
    directory_.insert(directory_.begin(), first_page_ - page, 0);
    first_page_ = page;
  }
  directory_.resize(std::max<size_t>(directory_.size(), page - first_page_ + 1));
  pages_.reserve(pages_.size() + 1);  // Exactly: doubling would waste a third of every histogram.
  pages_.emplace_back();
  directory_[page - first_page_] = static_cast<uint16_t>(pages_.size());
  return pages_.back();
}

void Histogram::AddAny(double value, double weight) {
  const bool is_whole = value == std::floor(value);
  has_fractions_ = has_fractions_ || !is_whole;
  if (!is_whole || std::fabs(value) > kLargestExact) return Add(value, weight);
  exact_[static_cast<int>(value)] += weight;
  AddToMoments(value, weight);
}

void Histogram::Merge(const Histogram& other) {
  if (other.weight_ == 0) return;
  for (uint32_t place = 0; place < other.directory_.size(); place++) {
    if (other.directory_[place] == 0) continue;
    const Page& from = other.pages_[other.directory_[place] - 1];
    Page& into = PageFor(other.first_page_ + place);
    for (unsigned bucket = 0; bucket < kPageSize; bucket++) into[bucket] += from[bucket];
  }
  for (const auto& [value, weight] : other.exact_) exact_[value] += weight;
  if (weight_ == 0) pivot_ = other.pivot_;
  const double shift = other.pivot_ - pivot_;
  squares_ += other.squares_ + shift * (2 * other.sum_ + shift * other.weight_);
  sum_ += other.sum_ + shift * other.weight_;
  has_fractions_ = has_fractions_ || other.has_fractions_;
  weight_ += other.weight_;
  min_ = std::min(min_, other.min_);
  max_ = std::max(max_, other.max_);
}

double Histogram::m2() const { return weight_ == 0 ? 0 : std::max(0.0, squares_ - sum_ * sum_ / weight_); }

std::vector<std::pair<double, double>> Histogram::Buckets() const {
  constexpr uint64_t kStep = uint64_t{1} << (kMantissaBits - kBucketBits);
  std::vector<std::pair<double, double>> buckets(exact_.begin(), exact_.end());
  for (uint32_t place = 0; place < directory_.size(); place++) {
    if (directory_[place] == 0) continue;
    uint64_t bits = uint64_t{first_page_ + place} << kMantissaBits;
    for (const double weight : pages_[directory_[place] - 1]) {
      if (weight != 0)
        buckets.emplace_back(Representative(FromBits(bits), FromBits(bits + kStep), !has_fractions_), weight);
      bits += kStep;
    }
  }
  std::sort(buckets.begin(), buckets.end());
  return buckets;
}

}  // namespace ringtrace

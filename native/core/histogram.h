#pragma once

#include <array>
#include <cstdint>
#include <cstring>
#include <limits>
#include <map>
#include <utility>
#include <vector>

namespace ringtrace {

// Counts finite numbers to within 0.8% of each. A bucket is a double's
// sign, exponent and top six mantissa bits, so each power of two has a page of 64 buckets, allocated on first
// use. Durations from 1 ns to an hour need at most 42 pages of 512 bytes; no input needs more than 4,096.
class Histogram {
 public:
  // `value` is a whole number.
  void Add(double value, double weight) {
    uint64_t bits = 0;
    std::memcpy(&bits, &value, sizeof bits);
    const auto page = static_cast<uint32_t>(bits >> kMantissaBits);
    PageFor(page)[(bits >> (kMantissaBits - kBucketBits)) & (kPageSize - 1)] += weight;
    AddToMoments(value, weight);
  }

  // Any finite number. Whole ones up to kLargestExact, such as status codes, are kept as themselves.
  void AddAny(double value, double weight);

  void Merge(const Histogram& other);

  [[nodiscard]] double weight() const { return weight_; }
  [[nodiscard]] double min() const { return min_; }
  [[nodiscard]] double max() const { return max_; }
  [[nodiscard]] double mean() const { return weight_ == 0 ? 0 : pivot_ + sum_ / weight_; }
  // The weighted sum of squared differences from the mean.
  [[nodiscard]] double m2() const;
  // Value and weight of each bucket in use, by rising value.
  [[nodiscard]] std::vector<std::pair<double, double>> Buckets() const;

 private:
  static constexpr unsigned kMantissaBits = 52;
  static constexpr unsigned kBucketBits = 6;
  static constexpr unsigned kPageSize = 1U << kBucketBits;
  using Page = std::array<double, kPageSize>;

  static constexpr int kLargestExact = 1024;

  void AddToMoments(double value, double weight) {
    if (weight_ == 0) pivot_ = value;
    const double offset = value - pivot_;
    weight_ += weight;
    sum_ += weight * offset;
    squares_ += weight * offset * offset;
    min_ = value < min_ ? value : min_;
    max_ = value > max_ ? value : max_;
  }

  Page& PageFor(uint32_t page) {
    const uint32_t place = page - first_page_;
    if (place < directory_.size() && directory_[place] != 0) return pages_[directory_[place] - 1];
    return AddPage(page);
  }
  Page& AddPage(uint32_t page);

  // For each page from first_page_ on, one more than its index in pages_, or 0.
  std::vector<uint16_t> directory_;
  std::vector<Page> pages_;
  std::map<int, double> exact_;
  uint32_t first_page_ = 0;
  bool has_fractions_ = false;
  double weight_ = 0;
  // Sums are taken about the first value, which keeps a small spread of large values from cancelling.
  double pivot_ = 0;
  double sum_ = 0;
  double squares_ = 0;
  double min_ = std::numeric_limits<double>::infinity();
  double max_ = -std::numeric_limits<double>::infinity();
};

}  // namespace ringtrace

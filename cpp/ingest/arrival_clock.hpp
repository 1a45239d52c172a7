// Times for frames that arrive without any: a count of the frames, fitted to their arrival.
#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <utility>
#include <vector>

namespace ppg {

// Use it from one thread.
class ArrivalClock {
 public:
  // `rate_hz` is the stated rate, or 0 if there is none.
  explicit ArrivalClock(double rate_hz);

  // The measured rate; at first the stated one, or 0.
  double rate_hz() const { return period_s_ > 0 ? 1 / period_s_ : 0; }

  // Fills in the times of a burst whose last frame arrived at `arrival_s`. Just before the burst,
  // `lost` frames are known to be missing.
  void stamp(std::span<double> times_s, double arrival_s, std::int64_t lost);

 private:
  struct Arrival {
    double frames;  // so far
    double time_s;
  };

  static double fitted_period_s(std::span<const Arrival> arrivals);
  double lateness_s(const Arrival& arrival) const;
  std::pair<double, double> lateness_range_s(std::span<const Arrival> arrivals) const;
  void note(const Arrival& arrival);
  void refit();
  void realign(std::span<const Arrival> recent);
  void start_again();

  double period_s_;
  double prior_s_;
  std::optional<Arrival> last_;
  double stamp_s_ = 0;  // of the latest frame
  double lead_s_ = 0;   // stamps cannot go back, so a lead over the arrivals is kept
  double steering_ = 1;
  int silences_ = 0;  // in a row
  double bucket_s_ = 0;
  std::vector<Arrival> arrivals_;
};

}  // namespace ppg

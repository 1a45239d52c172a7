// A hidden Markov model of a slowly changing rate, with a last state for "there is none". Live it
// runs the forward algorithm, and offline the forward-backward one (Rabiner, 1989).
#pragma once

#include <span>
#include <vector>

namespace ppg {

// One probability for each rate bin, and then the one for no rate.
using Belief = std::vector<float>;

// How the rate may move in one step.
struct RateDynamics {
  std::size_t bins;
  std::vector<float> steps;  // the probability of moving by each number of bins, symmetric about 0
  float jump_share;          // to anywhere: the way out of a wrong lock
  float switch_share;        // to no rate, and just as much back

  // The matrix is symmetric but for its last row and column, so one product serves both ways.
  enum class Way { kForward, kBackward };
  void move(const Belief& from, Belief& to, Way way) const;
};

// Records a first run over a recording, and gives a second one the smoothed beliefs.
class Trellis {
 public:
  void record(double time_s, const Belief& belief, std::span<const float> likelihood, bool follows,
              const RateDynamics& dynamics);
  void smooth();
  bool smoothed() const { return smoothed_; }
  // Null if the first run has no step near that time.
  const Belief* belief_at(double time_s) const;

 private:
  struct Step {
    double time_s;
    Belief belief, likelihood;
    bool follows;  // on the step before, without a restart
  };

  std::vector<Step> steps_;
  RateDynamics dynamics_{};
  bool smoothed_ = false;
};

class RateFilter {
 public:
  // `trellis` is null in a live run.
  RateFilter(RateDynamics dynamics, Trellis* trellis);

  // Starts again, with no rate as likely as all rates together.
  void restart();
  // `likelihood` is each rate's, over that of no rate.
  void update(double time_s, std::span<const float> likelihood);
  // In the second run of two, takes the smoothed belief in place of an update.
  bool recall(double time_s);

  std::span<const float> rates() const { return std::span(belief_).first(dynamics_.bins); }
  double no_rate() const { return belief_.back(); }
  // The mean of the belief within `reach` of its peak, in bins.
  double mean_near_peak(std::size_t reach) const;
  // The belief within `reach` of `centre`, in bins. Each bin's is spread evenly over its width.
  double mass_near(double centre, double reach) const;

 private:
  void settle();

  RateDynamics dynamics_;
  Trellis* trellis_;
  Belief belief_, moved_;
  std::size_t peak_ = 0;
  bool follows_ = false;
};

}  // namespace ppg

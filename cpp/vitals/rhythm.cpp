#include "vitals/rhythm.hpp"

#include "vitals/fast_math.hpp"
#include "vitals/statistics.hpp"

namespace ppg {
namespace {

#include "network/weights/rhythm_model.inc"

static_assert(std::size(kWeights) == 3 * kNetworkWidth * kNetworkWidth);

constexpr double kWindowS = 30;
constexpr std::size_t kMostIntervals = 64;  // keeps a fast pulse from costing more
constexpr double kLeastIntervals = 10, kLeastSpanS = 12;
constexpr double kUpdateS = 3;
constexpr double kLeastLogit = 0.5;  // nearer to 0, the network cannot tell
// A verdict is mixed with those before, so that one odd window does not flip it.
constexpr double kKeptShare = 0.7, kLargestLogit = 5;

constexpr double kDoubtfulProbability = 0.7;
constexpr double kLikelyCertainty = 0.4;
constexpr std::size_t kRecentIntervals = 9;
// Breathing changes the intervals too, but by degrees.
constexpr double kLeastPrematurity = 0.15, kMostPrematurity = 0.22, kUsualChanges = 4;
constexpr double kPauseShare = 1.5;
constexpr int kEctopicBeatsNamed = 2;

// The share of distances that are under about 1.5 %, 4 % and 10 % of an interval.
class Closeness {
 public:
  void add_squared(float squared) {
    if (std::isnan(squared)) return;
    count_ += 1;
    for (std::size_t at = 0; at < sums_.size(); ++at)
      sums_[at] += kBars[at] / (kBars[at] + squared);
  }
  void add(float distance) { add_squared(distance * distance); }
  void write(Row::iterator& cell) const {
    for (const float sum : sums_) *cell++ = to_activation(4 * sum / (count_ + 1e-6) - 2);
  }

 private:
  static constexpr std::array<float, 3> kBars{0.015f * 0.015f, 0.04f * 0.04f, 0.1f * 0.1f};
  std::array<float, 3> sums_{};
  float count_ = 0;
};

// How near each run of three intervals comes to another run. Premature beats repeat their
// pattern, and fibrillation does not.
Closeness recurrence_of(std::span<const float> shares) {
  std::array<float, kMostIntervals> nearest, squares;
  nearest.fill(3);
  // By lag, each difference serves three runs and both ends of a pair, and the loops vectorise.
  for (std::size_t lag = 1; lag + 2 < shares.size(); ++lag) {
    const std::size_t count = shares.size() - lag;
    for (std::size_t at = 0; at < count; ++at) {
      const float difference = shares[at + lag] - shares[at];
      squares[at] = difference * difference;
    }
    for (float* own : {nearest.data(), nearest.data() + lag}) {
      for (std::size_t at = 2; at < count; ++at) {
        const float sum = squares[at] + squares[at - 1] + squares[at - 2];
        own[at] = sum < own[at] ? sum : own[at];
      }
    }
  }
  Closeness closeness;
  for (std::size_t at = 2; at < shares.size(); ++at)
    if (!std::isnan(shares[at] + shares[at - 1] + shares[at - 2]))
      closeness.add_squared(nearest[at] / 3);
  return closeness;
}

}  // namespace

// The means of neighbours, because an early beat and its pause make up for each other.
std::pair<double, double> RhythmWatch::expectation() const {
  std::array<double, kRecentIntervals> means_s, changes;
  std::size_t count = 0;
  for (std::size_t at = intervals_.size(); at-- > 1 && count < kRecentIntervals;) {
    const double later_s = intervals_[at].length_s, earlier_s = intervals_[at - 1].length_s;
    if (std::isnan(later_s + earlier_s)) continue;
    means_s[count] = (later_s + earlier_s) / 2;
    changes[count] = std::abs(later_s - earlier_s) / means_s[count];
    ++count;
  }
  if (count < 2) return {kUnknown, kUnknown};
  return {median(std::span(means_s).first(count)),
          std::clamp(kUsualChanges * median(std::span(changes).first(count)), kLeastPrematurity,
                     kMostPrematurity)};
}

RhythmWatch::Verdict RhythmWatch::add(const Pulse& pulse, bool follows, bool still) {
  std::erase_if(intervals_,
                [&](const Interval& old) { return old.end_s < pulse.peak_s - kWindowS; });
  const bool likely = follows && still && pulse.certainty > kLikelyCertainty;
  const double length_s = likely ? pulse.interval_s : kUnknown;
  const Interval* previous = intervals_.empty() ? nullptr : &intervals_.back();
  const auto [usual_s, allowance] = expectation();
  const double before_s = previous && !previous->ectopic ? previous->length_s : kUnknown;
  const bool early =
      length_s < (1 - allowance) * usual_s && !(length_s > (1 - kLeastPrematurity) * before_s);
  const bool after_early = previous && previous->kind == BeatKind::kPremature;
  const bool pause = length_s > kPauseShare * usual_s && !after_early;

  const BeatKind kind = pulse.probability < kDoubtfulProbability || !still ? BeatKind::kDoubtful
                        : early                                            ? BeatKind::kPremature
                                                                           : BeatKind::kNormal;
  const bool normal = likely && !pause && kind == BeatKind::kNormal &&
                      (!previous || previous->kind == BeatKind::kNormal);
  intervals_.push_back(
      {pulse.peak_s, length_s, pulse.strength, pulse.correlation, kind, early || pause});
  return {kind, normal};
}

int RhythmWatch::ectopic_beats() const {
  return static_cast<int>(std::ranges::count(intervals_, true, &Interval::ectopic));
}

double RhythmWatch::ectopic_share() const {
  return ectopic_beats() / (static_cast<double>(intervals_.size()) + 1e-9);
}

Row RhythmWatch::inputs() const {
  const std::size_t count = std::min(intervals_.size(), kMostIntervals);
  const auto first = intervals_.end() - static_cast<std::ptrdiff_t>(count);
  double known = 0, total_s = 0, correlations = 0;
  Correlation filling, sequence;
  for (auto each = first; each != intervals_.end(); ++each) {
    if (std::isnan(each->length_s + each->correlation)) continue;
    known += 1;
    total_s += each->length_s;
    correlations += each->correlation;
    filling.add(each->length_s, each->strength);
    if (each != first && !std::isnan(each[-1].length_s))
      sequence.add(each->length_s, each[-1].length_s);
  }
  std::array<float, kMostIntervals> shares;
  for (std::size_t at = 0; at < count; ++at)
    shares[at] =
        static_cast<float>(first[static_cast<std::ptrdiff_t>(at)].length_s * known / total_s);

  Row row{};
  auto cell = row.begin();
  for (std::size_t lag = 1; lag <= 3; ++lag) {
    Closeness changes;
    for (std::size_t at = lag; at < count; ++at) changes.add(shares[at] - shares[at - lag]);
    changes.write(cell);
  }
  Closeness bends, pairs;
  for (std::size_t at = 2; at < count; ++at) {
    bends.add((shares[at] - 2 * shares[at - 1] + shares[at - 2]) / 2);
    pairs.add((shares[at] + shares[at - 1]) / 2 - 1);
  }
  bends.write(cell);
  pairs.write(cell);
  recurrence_of(std::span(shares).first(count)).write(cell);
  for (const double value :
       {2 * sequence.r(), filling.r(), 2.0 * fast_log(static_cast<float>(total_s / known / 0.8)),
        1.0 * fast_log(static_cast<float>(known / 25)),
        4 * (1 - known / static_cast<double>(count)),
        0.5 * fast_log(static_cast<float>(1.01 - correlations / known)) + 2})
    *cell++ = to_activation(value);
  return row;
}

Reason RhythmWatch::report(Reading& reading) {
  double known = 0, known_s = 0;
  for (const Interval& each : intervals_) {
    if (std::isnan(each.length_s + each.correlation)) continue;
    known += 1;
    known_s += each.length_s;
  }
  if (known < kLeastIntervals || known_s < kLeastSpanS) return Reason::kFewBeats;
  if (reading.time_s - judged_s_ >= kUpdateS) {
    const Row row = inputs();
    if (probe_ && probe_->wanted == Probe::kRhythm) {
      probe_->times_s.push_back(reading.time_s);
      probe_->rows.push_back(row);
    }
    Layers layers(kWeights, kBiases);
    Row first, second, out;
    layers.rectified({row.data()}, first);
    layers.rectified({first.data()}, second, &first);
    layers.linear({second.data()}, out);
    const double kept = reading.time_s - judged_s_ < kWindowS ? kKeptShare : 0;
    irregular_logit_ = std::lerp(std::clamp(from_activation(out[0]), -kLargestLogit, kLargestLogit),
                                 irregular_logit_, kept);
    judged_s_ = reading.time_s;
  }
  if (std::abs(irregular_logit_) < kLeastLogit) return Reason::kFewBeats;
  reading.rhythm = irregular_logit_ > 0                    ? Rhythm::kIrregular
                   : ectopic_beats() >= kEctopicBeatsNamed ? Rhythm::kPrematureBeats
                                                           : Rhythm::kRegular;
  return Reason::kNone;
}

}  // namespace ppg

// The adaptive Kalman filter of intensity and slope, for channels alone or coupled in a pair.
//
// The estimate is in the signal's own units. P, Q, R and S are relative to the signal's running
// variance, so the constants hold at any scale.
#pragma once

#include "filters/block.hpp"

namespace ppg {

struct KalmanArgs {
  enum Row {
    kLevel,
    kSlope,
    kNoise,  // R
    kMean,
    kPower,
    kPowerWeight,
    kSum,                        // of the squared innovations in the window
    kFreshSum,                   // of those since the ring last wrapped
    kWaited,                     // frames since R last changed
    kCovariance,                 // this channel's two rows of P, four values each
    kRing = kCovariance + 2 * 4  // `window` squared innovations
  };
  enum Trace { kInnovation, kVariance, kPredicted, kTracedNoise, kTraceRows };

  double dt;  // a frame, in the time unit of the constants
  double process_noise;
  bool adaptive;
  std::size_t window;
  double mean_alpha, power_alpha;  // of the running variance
  double pulse_coupling, noise_coupling;
  double* state;
  double* trace;  // kTraceRows for each frame
};

inline constexpr double kKalmanLeastNoise = 0.01, kKalmanMostNoise = 10;
inline constexpr double kKalmanMotionG = 2 / kGravityMps2;

// M channels that share one covariance. Channel c has its level at 2c and its slope at 2c + 1.
template <class Vec, int M>
struct KalmanLanes {
  using A = KalmanArgs;
  static constexpr int N = 2 * M;
  Vec s[M][A::kCovariance];
  Vec P[N][N];

  // Calls `move` with each value and its place in memory.
  template <class Move>
  void transfer(double* state, const std::size_t (&lane)[M], std::size_t stride, Move move) {
    for (int c = 0; c < M; ++c) {
      double* column = state + lane[c];
      for (int row = 0; row < A::kCovariance; ++row) move(s[c][row], column + row * stride);
      for (int k = 0; k < 2; ++k) {
        for (int j = 0; j < N; ++j) {
          move(P[2 * c + k][j], column + (A::kCovariance + 4 * k + j) * stride);
        }
      }
    }
  }

  Vec& x(int i) { return s[i / 2][i % 2]; }

  void predict(double step, double noise, double coupling) {
    const Vec dt = Vec::all(step);
    for (int i = 0; i < N; i += 2) {
      x(i) = x(i) + dt * x(i + 1);
      for (int j = 0; j < N; ++j) P[i][j] = P[i][j] + dt * P[i + 1][j];
      for (int j = 0; j < N; ++j) P[j][i] = P[j][i] + dt * P[j][i + 1];
    }
    for (int i = 0; i < N; ++i) {
      for (int j = i % 2; j < N; j += 2)
        P[i][j] = P[i][j] + Vec::all(i == j ? noise : coupling * noise);
    }
  }

  Vec signal_variance(int c, Vec z, const A& a) {
    const Vec deviation = z - ema_step(z, Vec::all(a.mean_alpha), s[c][A::kMean]);
    const Vec alpha = Vec::all(a.power_alpha);
    return ema_step(deviation * deviation, alpha, s[c][A::kPower]) /
           ema_step(Vec::all(1), alpha, s[c][A::kPowerWeight]);
  }

  // Corrects the estimate by the innovations `e`, and turns each variance into S in its units.
  void update(const Vec (&e)[M], Vec (&variance)[M], const A& a) {
    Vec R[M][M], S[M], K[N][M], in_units_of[M][M];
    for (int c = 0; c < M; ++c) {
      R[c][c] = s[c][A::kNoise] * Vec::all(1 / a.dt);
      S[c] = P[2 * c][2 * c] + R[c][c];
      in_units_of[c][c] = e[c];
    }
    if constexpr (M == 1) {
      for (int i = 0; i < N; ++i) K[i][0] = P[i][0] / S[0];
    } else {
      R[0][1] = R[1][0] = Vec::all(a.noise_coupling) * sqrt(R[0][0] * R[1][1]);
      const Vec cross = P[0][2] + R[0][1], determinant = S[0] * S[1] - cross * cross;
      for (int i = 0; i < N; ++i) {
        K[i][0] = (P[i][0] * S[1] - P[i][2] * cross) / determinant;
        K[i][1] = (P[i][2] * S[0] - P[i][0] * cross) / determinant;
      }
      const Vec tiny = Vec::all(1e-200), ratio = sqrt((variance[0] + tiny) / (variance[1] + tiny));
      in_units_of[0][1] = e[1] * ratio;
      in_units_of[1][0] = e[0] / ratio;
    }
    for (int c = 0; c < M; ++c) {
      for (int i = 0; i < N; ++i) x(i) = x(i) + K[i][c] * in_units_of[i / 2][c];
      variance[c] = variance[c] * S[c];
    }
    joseph_update(K, R);
  }

  // P = (I − KH) P (I − KH)ᵀ + K R Kᵀ, which rounding cannot make indefinite.
  void joseph_update(const Vec (&K)[N][M], const Vec (&R)[M][M]) {
    Vec left[N][N];
    for (int i = 0; i < N; ++i) {
      for (int j = 0; j < N; ++j) {
        left[i][j] = P[i][j];
        for (int c = 0; c < M; ++c) left[i][j] = left[i][j] - K[i][c] * P[2 * c][j];
      }
    }
    for (int i = 0; i < N; ++i) {
      for (int j = i; j < N; ++j) {
        Vec sum = left[i][j];
        for (int c = 0; c < M; ++c) {
          sum = sum - left[i][2 * c] * K[j][c];
          for (int d = 0; d < M; ++d) sum = sum + K[i][c] * R[c][d] * K[j][d];
        }
        P[i][j] = P[j][i] = sum;
      }
    }
  }

  // Returns the window's variance. Starting afresh at each wrap keeps rounding from piling up.
  Vec slide(int c, Vec innovation, double* oldest, bool wraps, const A& a) {
    const Vec square = innovation * innovation, fresh = s[c][A::kFreshSum] + square;
    s[c][A::kSum] = wraps ? fresh : max(s[c][A::kSum] - Vec::load(oldest), Vec::all(0)) + square;
    s[c][A::kFreshSum] = wraps ? Vec::all(0) : fresh;
    square.store(oldest);
    return s[c][A::kSum] * Vec::all(1 / static_cast<double>(a.window));
  }

  // After a change, R waits for a window of new innovations; else one mismatch would count again
  // at every frame and throw it from bound to bound.
  void adapt(int c, Vec v, Vec S, const A& a) {
    Vec& waited = s[c][A::kWaited];
    waited = waited + Vec::all(1);
    const auto ready =
        Vec::both(Vec::all(static_cast<double>(a.window) - 0.5) < waited, Vec::all(0) < S);
    const auto due = Vec::both(ready, Vec::either(S + S < v, v + v < S));
    if (!Vec::any(due)) return;
    Vec& R = s[c][A::kNoise];
    R = select(due, clamp(R * v / S, Vec::all(kKalmanLeastNoise), Vec::all(kKalmanMostNoise)), R);
    waited = select(due, Vec::all(0), waited);
  }
};

template <class Vec, int M>
void kalman_lanes(const Block b, const KalmanArgs a, const std::size_t (&lane)[M]) {
  KalmanLanes<Vec, M> k;
  k.transfer(a.state, lane, b.stride, [](Vec& value, double* at) { value = Vec::load(at); });
  std::size_t slot = b.position % a.window;
  for (std::size_t i = 0; i < b.frames; ++i) {
    const double boost = b.motion_g[i] > kKalmanMotionG ? 1.5 : 1;
    k.predict(a.dt, boost * a.process_noise * a.dt, a.pulse_coupling);
    Vec e[M], S[M];
    for (int c = 0; c < M; ++c) {
      const Vec z = Vec::load(b.in + i * b.stride + lane[c]);
      e[c] = z - k.x(2 * c);
      S[c] = k.signal_variance(c, z, a);
    }
    k.update(e, S, a);
    const bool wraps = slot + 1 == a.window;
    for (int c = 0; c < M; ++c) {
      const Vec v = k.slide(c, e[c], a.state + (a.kRing + slot) * b.stride + lane[c], wraps, a);
      if (a.adaptive) k.adapt(c, v, S[c], a);
      k.x(2 * c).store(b.out + i * b.stride + lane[c]);
      double* trace = a.trace + i * a.kTraceRows * b.stride + lane[c];
      e[c].store(trace + a.kInnovation * b.stride);
      v.store(trace + a.kVariance * b.stride);
      S[c].store(trace + a.kPredicted * b.stride);
      k.s[c][a.kNoise].store(trace + a.kTracedNoise * b.stride);
    }
    slot = wraps ? 0 : slot + 1;
  }
  k.transfer(a.state, lane, b.stride, [](Vec& value, double* at) { value.store(at); });
}

template <class Vec>
void kalman_kernel(const Block& block, const KalmanArgs& args) {
  for (std::size_t lane = 0; lane < block.channels; lane += Vec::kLanes) {
    kalman_lanes<Vec, 1>(block, args, {lane});
  }
}

}  // namespace ppg

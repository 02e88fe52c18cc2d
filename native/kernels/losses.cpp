#include "losses.hpp"

#include <cmath>

#include "../core/parallel.hpp"
#include "../core/root.hpp"

namespace multiway::kernels {
namespace {

constexpr double kTiny = 1e-300;
constexpr Size kLossBlock = kBlockWork / 8;

struct Squared {
  double value(double x, double m) const { return (x - m) * (x - m) / 2; }
  double slope(double x, double m) const { return m - x; }
  double prox(double x, double y, double step) const { return (y + step * x) / (1 + step); }
};

struct Absolute {
  double value(double x, double m) const { return std::abs(x - m); }
  double slope(double x, double m) const { return (m > x) - (m < x); }
  double prox(double x, double y, double step) const { return y - std::max(-step, std::min(step, y - x)); }
};

struct Huber {
  double delta;
  double clip(double r) const { return std::max(-delta, std::min(delta, r)); }
  double value(double x, double m) const { return clip(m - x) * (m - x - clip(m - x) / 2); }
  double slope(double x, double m) const { return clip(m - x); }
  double prox(double x, double y, double step) const { return y - step * clip((y - x) / (1 + step)); }
};

struct KullbackLeibler {
  double value(double x, double m) const { return x > 0 ? (m > 0 ? x * std::log(x / m) - x + m : INFINITY) : m; }
  double slope(double x, double m) const { return 1 - x / std::max(m, kTiny); }
  double prox(double x, double y, double step) const { return positiveRoot(1, step - y, step * x); }
};

struct Beta {
  double beta;
  double value(double x, double m) const {
    if (!(m > 0) && beta < 1) return x > 0 ? INFINITY : 0;
    if (beta == 0) return x / m - std::log(x / m) - 1;
    const double power = std::pow(std::max(m, 0.0), beta - 1);
    return (std::pow(x, beta) + power * ((beta - 1) * m - beta * x)) / (beta * (beta - 1));
  }
  double slope(double x, double m) const { return m > 0 ? std::pow(m, beta - 2) * (m - x) : 0; }
  double prox(double x, double y, double step) const {
    // The minimiser lies between the two points that pull on it.
    const double high = std::max(x, y), low = std::max(std::min(x, y), 1e-12 * high);
    return high > 0 ? findRoot(low, high, [&](double m) { return m - y + step * slope(x, m); }) : 0;
  }
};

template <class Work>
void withLoss(Size kind, double shape, const Work& work) {
  require(kind <= 2, "the loss must be a known one");
  if (kind == 1) return work(Absolute{});
  if (kind == 2) return work(Huber{shape});
  if (shape == 1) return work(KullbackLeibler{});
  shape == 2 ? work(Squared{}) : work(Beta{shape});
}

template <class Work>
void forCostlyEntries(const Context& context, Size count, const Work& work) {
  forRanges(context, count, kLossBlock, [&](Size from, Size to) {
    const Work local = work;
    for (Size i = from; i < to; i++) local(i);
  });
}

}  // namespace

void sumLoss(Context& context, In x, In model, Size kind, double shape, Out sums) {
  requireSize(model, x.size());
  requireSize(sums, 3);
  withLoss(kind, shape, [&](auto loss) {
    sumRangesInto(context, x.size(), kLossBlock, sums, [&](Size from, Size to, double* sum) {
      sum[0] = sumTerms(from, to, [=](Size i) { return x[i] == x[i] ? loss.value(x[i], model[i]) : 0.0; });
      sum[1] = sumTerms(from, to, [=](Size i) { return x[i] == x[i] ? (x[i] - model[i]) * (x[i] - model[i]) : 0.0; });
      sum[2] = sumTerms(from, to, [=](Size i) { return x[i] == x[i] ? model[i] : 0.0; });
    });
  });
}

void lossSlopes(Context& context, In x, Out model, Size kind, double shape) {
  requireSize(model, x.size());
  withLoss(kind, shape, [&](auto loss) {
    forCostlyEntries(context, x.size(), [=](Size i) { model[i] = x[i] == x[i] ? loss.slope(x[i], model[i]) : 0; });
  });
}

double surrogateStep(Context& context, In x, Out model, Out dual, Size kind, double shape, double step,
                     double dualScale, bool relative) {
  requireSize(model, x.size());
  requireSize(dual, x.size());
  double gap = 0;
  withLoss(kind, shape, [&](auto loss) {
    const auto stepAt = [=](Size i) {
      const double m = model[i], point = m - dualScale * dual[i];
      const double surrogate = x[i] == x[i] ? loss.prox(x[i], point, step) : point;
      dual[i] = surrogate - point;
      model[i] = x[i] == x[i] ? surrogate + dual[i] - (relative ? m : 0) : 0;
      return (surrogate - m) * (surrogate - m);
    };
    gap = sumRanges(context, x.size(), kLossBlock, [&](Size from, Size to) { return sumTerms(from, to, stepAt); });
  });
  return gap;
}

void divergenceParts(Context& context, In x, Out model, double beta, Out powers) {
  requireSize(model, x.size());
  if (!powers.empty()) requireSize(powers, x.size());
  forCostlyEntries(context, x.size(), [=](Size i) {
    const bool observed = x[i] == x[i], usable = observed && model[i] > kTiny;
    const double power = beta == 1 ? observed : !usable ? 0 : beta == 0 ? 1 / model[i] : std::pow(model[i], beta - 1);
    model[i] = usable ? x[i] / model[i] * power : 0;
    if (!powers.empty()) powers[i] = power;
  });
}

double typicalMagnitude(Context&, In x, In model, double share) {
  if (!model.empty()) requireSize(model, x.size());
  constexpr Size kSample = 1 << 14;
  const Size stride = ceilDivide(x.size(), kSample) | 1;
  const Scratch sample(kSample);
  Size count = 0;
  for (Size from = 0; from < x.size(); from += stride) {
    double magnitude = 0;
    for (Size i = from; i < std::min(x.size(), from + stride) && !(magnitude > 0); i++) {
      magnitude = std::abs(x[i] - (model.empty() ? 0 : model[i]));
    }
    if (magnitude > 0) sample[count++] = magnitude;
  }
  require(share >= 0 && share <= 1, "a share must lie between 0 and 1");
  if (count == 0) return 0;
  double* quantile = sample.data + static_cast<Size>(share * (count - 1));
  std::nth_element(sample.data, quantile, sample.data + count);
  return *quantile;
}

void clipObserved(Context& context, In x, double limit, Out out) {
  requireSize(out, x.size());
  forEntries(context, x.size(), [=](Size i) { out[i] = x[i] == x[i] ? std::max(-limit, std::min(limit, x[i])) : 0; });
}

}  // namespace multiway::kernels

#include "framework/estimation/spectra/spectra_step.hpp"

namespace kinest {

/// A step is improved only while this share of its gain is on offer, and is solved for that
/// roughly.
constexpr double improving_share = 1e-2;
/// A shorter part of an improvement is not worth its evaluation.
constexpr double least_fraction = 1e-3;
constexpr int most_improvements = 8;
/// For any guess of the coupling, the separable problem gives feasible spectra; Newton's method on
/// that guess finds the bounds that hold.
SpectraStep propose_step(SpectraHessian& hessian, const Matrix& spectra, const Matrix& gradient) {
    Matrix base = hessian.separable(spectra);
    add_scaled(base.values(), -1, gradient.values());
    const auto answer = [&](const Matrix& right_side, const Matrix& guess) {
        SpectraStep out{guess};
        out.faces = hessian.minimize_separable(right_side, out.spectra);
        out.change = out.spectra;
        add_scaled(out.change.values(), -1, spectra.values());
        out.gradient = hessian.separable(out.change);
        if (hessian.coupled())
            add_scaled(out.gradient.values(), -1, hessian.coupling(out.change).values());
        add_scaled(out.gradient.values(), 1, gradient.values());
        out.gain = -dot(out.change.values(), gradient.values()) -
                   dot(out.change.values(), out.gradient.values());
        return out;
    };

    SpectraStep best = answer(base, spectra);
    for (int round = 0; hessian.coupled() && round < most_improvements; ++round) {
        const Matrix excess = hessian.solve(best.gradient, best.faces, improving_share);
        const double on_offer = dot(excess.values(), best.gradient.values());
        if (!(on_offer > improving_share * best.gain)) break;
        bool improved = false;
        for (double fraction = 1; !improved && fraction > least_fraction; fraction /= 4) {
            Matrix change = best.change;
            add_scaled(change.values(), -fraction, excess.values());
            Matrix right_side = hessian.coupling(change);
            add_scaled(right_side.values(), 1, base.values());
            SpectraStep next = answer(right_side, best.spectra);
            improved = next.gain > best.gain;
            const bool settled = fraction == 1 && next.faces == best.faces;
            if (improved) best = std::move(next);
            if (settled) return best;
        }
        if (!improved) break;
    }
    return best;
}

}  // namespace kinest

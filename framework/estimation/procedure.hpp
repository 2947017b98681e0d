#pragma once

#include <memory>
#include <vector>

#include "framework/estimation/estimate.hpp"
#include "framework/estimation/twins.hpp"

namespace kinest {

/// The steps from a problem to its estimate, in the order in which they are taken.
class Procedure {
public:
    explicit Procedure(const Problem& problem);

    /// Finds the minima under device noise alone, or under the noise that the spectra show.
    void find_minima();
    void choose_variances();
    /// Least squares cannot estimate model noise, so it takes what the likelihood found.
    void minimize_least_squares();
    /// Refits the minima under the final noise model, and ranks them by the likelihood.
    void finish();
    /// Fits again only where that is what estimates the variances.
    void finish_variances();
    /// Names the minima that tie with the best under a noise that depends on none of them.
    void judge_twins();

    /// Under learned noise, frees the spectra's signs where their default bounds bias the fit.
    void release_signs();

    Estimate take() { return std::move(out_); }

private:
    enum class Accuracy { rough, full };

    [[nodiscard]] const Problem& problem() const { return out_.fitted(given_); }
    void search();
    void search_without_drift();
    void learn_noise(const NoiseParts& parts);
    /// Goes on with this study; with none, with the given one.
    void adopt(std::optional<Study> study);
    /// Moves the best minimum to the present weights, or searches again under them.
    void follow_weights();

    /// Model noise that puts a twin before the best minimum has not proved it the better one.
    void note_overturned();

    [[nodiscard]] std::size_t contenders() const;
    void drop_distant();
    /// Refits the first `count` minima, and ranks all again.
    void refit(std::size_t count, Accuracy accuracy);
    void rank(std::vector<FitPoint> points);

    const Problem& given_;
    Estimate out_;
    NoiseModel noise_;
    std::vector<Twin> twins_;
    /// The best minimum before any model noise was fitted.
    Vector first_best_;
    bool polished_ = false;
};

}  // namespace kinest

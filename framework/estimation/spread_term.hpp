#pragma once

#include <vector>

#include "framework/estimation/term.hpp"

namespace kinest {

/// A parameter that varies between runs. The prior of each run's own value is about the common one,
/// and its deviation is the spread.
struct Variation {
    std::size_t common = 0;
    std::vector<std::size_t> own;
    bool logarithmic = false;
    double spread = 0;

    /// From the common value to that of one run.
    [[nodiscard]] double offset(ConstSpan parameters, std::size_t run) const;
    /// The derivative of an offset by a run's value, and minus that by the common one.
    [[nodiscard]] double slope(double value) const { return logarithmic ? 1 / value : 1; }
    /// Adds `factor` times the squares of the offsets' derivatives, by all of Study::parameters.
    void add_information(ConstSpan parameters, double factor, Matrix& information) const;
};

/// None unless the runs have been given their own values.
std::vector<Variation> variations(const std::vector<Parameter>& parameters);

/// The scatter of the runs' own values about the common ones, with the spreads held.
class SpreadTerm : public Term {
public:
    explicit SpreadTerm(const std::vector<Parameter>& parameters)
        : parameters_(&parameters), variations_(variations(parameters)) {}

    std::optional<Fault> evaluate(const TermInput& input, TermTotals& totals) override;
    void add_derivatives(const TermInput& input, Derivatives& derivatives) const override;
    /// One part per variation.
    std::vector<Part> assess(const TermInput& input) override;
    void redraw(const TermInput& input, const std::vector<Part>& parts, Random& random,
                Study& copy) const override;

    [[nodiscard]] const std::vector<Variation>& all() const { return variations_; }

private:
    /// From where the run's prior is centred, in spreads.
    [[nodiscard]] double distance(const Variation& variation, ConstSpan values,
                                  std::size_t run) const;

    const std::vector<Parameter>* parameters_;
    std::vector<Variation> variations_;
};

}  // namespace kinest

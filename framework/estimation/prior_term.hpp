#pragma once

#include <vector>

#include "framework/estimation/term.hpp"

namespace kinest {

/// What a prior adds to the deviance where its parameter has this value. A log-normal one is a
/// density of the logarithm.
double prior_deviance(const Prior& prior, double value);

/// One over the variance that it leaves the parameter there; zero for a uniform one.
double prior_information(const Prior& prior, double value);

/// The priors of the parameters that are not fixed. Each counts like one measurement.
class PriorTerm : public Term {
public:
    explicit PriorTerm(const std::vector<Parameter>& parameters);

    std::optional<Fault> evaluate(const TermInput& input, TermTotals& totals) override;
    void add_derivatives(const TermInput& input, Derivatives& derivatives) const override;
    std::vector<Part> assess(const TermInput& input) override;
    void redraw(const TermInput& input, const std::vector<Part>& parts, Random& random,
                Study& copy) const override;

private:
    struct Item {
        std::size_t index = 0;
        const Parameter* parameter = nullptr;
        Prior prior;
    };

    std::vector<Item> items_;
};

}  // namespace kinest

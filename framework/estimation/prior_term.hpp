#pragma once

#include <vector>

#include "framework/estimation/term.hpp"

namespace kinest {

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
        std::size_t parameter = 0;
        Prior prior;

        [[nodiscard]] double weight() const { return 1 / (prior.deviation * prior.deviation); }
    };

    std::vector<Item> items_;
};

}  // namespace kinest

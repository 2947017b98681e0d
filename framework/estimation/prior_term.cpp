#include "framework/estimation/prior_term.hpp"

#include "kinest/toolkit/random.hpp"

namespace kinest {

PriorTerm::PriorTerm(const std::vector<Parameter>& parameters) {
    for (std::size_t index = 0; index < parameters.size(); ++index) {
        if (parameters[index].prior && !parameters[index].fixed)
            items_.push_back({index, *parameters[index].prior});
    }
}

std::optional<Fault> PriorTerm::evaluate(const TermInput& input, TermTotals& totals) {
    for (const Item& item : items_) {
        const double offset = input.parameters[item.parameter] - item.prior.mean;
        totals.objective += item.weight() * offset * offset;
        totals.deviance += item.weight() * offset * offset;
    }
    return std::nullopt;
}

void PriorTerm::add_derivatives(const TermInput& input, Derivatives& derivatives) const {
    for (const Item& item : items_) {
        const double offset = input.parameters[item.parameter] - item.prior.mean;
        derivatives.by_parameter[item.parameter] += 2 * item.weight() * offset;
        derivatives.curvature(item.parameter, item.parameter) += 2 * item.weight();
    }
}

std::vector<Part> PriorTerm::assess(const TermInput& /*input*/) {
    std::vector<Part> parts;
    for (const Item& item : items_)
        parts.push_back({{item.parameter}, Matrix(1, 1, item.weight()), {item.weight()}});
    return parts;
}

void PriorTerm::redraw(const TermInput& input, const std::vector<Part>& /*parts*/, Random& random,
                       Study& copy) const {
    for (const Item& item : items_) {
        copy.parameters[item.parameter].prior->mean =
            input.parameters[item.parameter] + item.prior.deviation * random.normal();
    }
}

}  // namespace kinest

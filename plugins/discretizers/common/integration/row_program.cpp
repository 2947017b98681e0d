#include "common/integration/row_program.hpp"

#include "common/integration/kernels.hpp"
#include "kinest/toolkit/vectorized.hpp"

namespace kinest::discretizers {

namespace {

struct Operands {
    const double *factors, *from;
    double* to;
    std::size_t width;
};

/// The whole program on `Groups` groups of each row. Lanes never mix, so that is a pass of its own.
template <std::size_t Groups>
[[gnu::always_inline]] inline void run_pass(const RowProgram& program, const Operands& on,
                                            std::size_t first_lane) {
    std::size_t term = 0, addend = 0;
    for (const RowProgram::Step& step : program.steps) {
        double* row = on.to + std::size_t(step.target) * on.width + first_lane;
        Group sums[Groups] = {};
        if (step.keeps) {
#pragma GCC unroll 8
            for (std::size_t g = 0; g < Groups; ++g) sums[g] = group(row + g * lanes);
        }
        for (; term < step.terms_end; ++term) {
            const auto [source, factor] = program.terms[term];
            const double* values = on.from + std::size_t(source) * on.width + first_lane;
#pragma GCC unroll 8
            for (std::size_t g = 0; g < Groups; ++g)
                sums[g] += on.factors[factor] * group(values + g * lanes);
        }
        const double scale = step.scale == RowProgram::unscaled ? 1 : on.factors[step.scale];
#pragma GCC unroll 8
        for (std::size_t g = 0; g < Groups; ++g) group(row + g * lanes) = scale * sums[g];
        for (; addend < step.addends_end; ++addend) {
            const auto [lane, factor] = program.addends[addend];
            if (const std::size_t place = std::size_t(lane) - first_lane; place < Groups * lanes)
                row[place] += scale * on.factors[factor];
        }
    }
}

template <std::size_t Groups>
[[gnu::always_inline]] inline void run_passes(const RowProgram& program, const Operands& on,
                                              std::size_t first_lane) {
    for (; first_lane + Groups * lanes <= on.width; first_lane += Groups * lanes)
        run_pass<Groups>(program, on, first_lane);
    if constexpr (Groups > 1) {
        if (first_lane < on.width) run_passes<Groups - 1>(program, on, first_lane);
    }
}

KINEST_VECTORIZED void run_program(const RowProgram& program, const Operands& on) {
    if (on.width != 1) return run_passes<8>(program, on, 0);
    std::size_t term = 0, addend = 0;
    for (const RowProgram::Step& step : program.steps) {
        double sum = step.keeps ? on.to[step.target] : 0;
        for (; term < step.terms_end; ++term)
            sum += on.factors[program.terms[term].factor] * on.from[program.terms[term].source];
        for (; addend < step.addends_end; ++addend)
            sum += on.factors[program.addends[addend].factor];
        on.to[step.target] =
            step.scale == RowProgram::unscaled ? sum : sum * on.factors[step.scale];
    }
}

}  // namespace

void RowProgram::clear() {
    steps.clear();
    terms.clear();
    addends.clear();
}

void RowProgram::end_step(Step step) {
    const Step before = steps.empty() ? Step{} : steps.back();
    step.terms_end = terms.size();
    step.addends_end = addends.size();
    if (!step.keeps || step.scale != unscaled || step.terms_end > before.terms_end ||
        step.addends_end > before.addends_end)
        steps.push_back(step);
}

void RowProgram::run(const double* factors, const double* from, double* to,
                     std::size_t width) const {
    run_program(*this, {factors, from, to, width});
}

}  // namespace kinest::discretizers

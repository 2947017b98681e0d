#include "framework/analysis/redraw.hpp"

#include <cmath>

#include "kinest/toolkit/random.hpp"

namespace kinest {
namespace {

/// Keeps these draws apart from those of synthetic data with the same seed.
constexpr std::uint64_t seed_mask = 0xb007'57a9'0000'0000U;

}  // namespace

bool Redrawer::possible() const {
    return std::ranges::none_of(assessment_->parts(),
                                [](const Part& part) { return std::isnan(part.correction()); });
}

Study Redrawer::draw(std::size_t index) const {
    Study study = assessment_->problem().study();
    Random random(study.estimation.seed ^ seed_mask, index);
    const Objective& objective = assessment_->objective();
    for (const auto& term : objective.terms())
        term->redraw(objective.input(), assessment_->parts(*term), random, study);
    return study;
}

}  // namespace kinest

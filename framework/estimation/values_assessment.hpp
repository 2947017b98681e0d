#pragma once

#include "framework/estimation/assessment.hpp"
#include "framework/estimation/values_term.hpp"

// What an assessment says of the measured values.
namespace kinest {

inline const ValuesTerm& values_term(const Assessment& assessment) {
    return assessment.objective().term<ValuesTerm>();
}

inline const Part& known_values_part(const Assessment& assessment) {
    return assessment.parts(values_term(assessment)).front();
}

inline const Part& pool_part(const Assessment& assessment, std::size_t pool) {
    return assessment.parts(values_term(assessment))[1 + pool];
}

/// Corrected for the degrees of freedom, where it was estimated.
inline double corrected_variance(const Assessment& assessment, const Series& series) {
    const ValuesTerm& term = values_term(assessment);
    return term.variance(series) * assessment.parts(term)[ValuesTerm::part_of(series)].correction();
}

}  // namespace kinest

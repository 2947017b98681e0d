#pragma once

#include "framework/estimation/assessment.hpp"
#include "framework/estimation/spectra/spectra_term.hpp"

// What an assessment says of the spectra.
namespace kinest {

inline const SpectraTerm& spectra_term(const Assessment& assessment) {
    return assessment.objective().term<SpectraTerm>();
}

inline const Part& set_part(const Assessment& assessment, std::size_t set) {
    return assessment.parts(spectra_term(assessment))[set];
}

/// Corrected for the degrees of freedom, where they were estimated.
inline Variances corrected_variances(const Assessment& assessment, std::size_t source) {
    const SpectraTerm& term = spectra_term(assessment);
    return term.variances(source, assessment.parts(term));
}

}  // namespace kinest

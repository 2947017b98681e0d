#include "framework/estimation/bounds_term.hpp"
#include "framework/estimation/chirp/chirped_term.hpp"
#include "framework/estimation/fit_point.hpp"
#include "framework/estimation/prior_term.hpp"
#include "framework/estimation/problem.hpp"
#include "framework/estimation/spectra/spectra_term.hpp"
#include "framework/estimation/spread_term.hpp"
#include "framework/estimation/values/values_term.hpp"

namespace kinest {

std::vector<std::unique_ptr<Term>> make_terms(const Problem& problem, const FitPoint& start) {
    std::vector<std::unique_ptr<Term>> terms;
    terms.push_back(std::make_unique<ValuesTerm>(problem.values()));
    terms.push_back(std::make_unique<SpectraTerm>(problem.spectra(), start.noise, start.spectra));
    terms.push_back(std::make_unique<PriorTerm>(problem.study().parameters));
    terms.push_back(std::make_unique<ChirpedTerm>(problem));
    terms.push_back(std::make_unique<BoundsTerm>(problem.study()));
    terms.push_back(std::make_unique<SpreadTerm>(problem.study().parameters));
    return terms;
}

}  // namespace kinest

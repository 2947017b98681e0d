#include <cmath>

#include "framework/estimation/values/values_assessment.hpp"
#include "framework/fit_result/parameter_view.hpp"
#include "framework/fit_result/value_findings.hpp"
#include "kinest/toolkit/text.hpp"

namespace kinest {
namespace {

constexpr std::size_t most_changes_named = 4;

bool is_open(const ValuesBlock& block) {
    const ValuesNoise& noise = noise_of(block);
    return !noise.model && !noise.chosen;
}

bool is_screened(const ValuesBlock& block) {
    const ValuesNoise& noise = noise_of(block);
    return !noise.chosen || !noise.leaves_out_outliers;
}

std::string with_error(const Assessment& assessment, std::size_t index) {
    const Parameter& declared = assessment.problem().study().parameters[index];
    const double error = assessment.covariance().standard_error(index) / declared.to_base.factor;
    return to_text(in_declared_unit(declared, assessment.point().parameters[index])) +
           (std::isnan(error) ? "" : " ± " + to_text(error, 2));
}

}  // namespace

SecondOpinion::SecondOpinion(const Assessment& given) {
    const Problem& problem = given.problem();
    const auto screened = [](const Series& series) { return is_screened(*series.block); };
    if (!given.point().converged || problem.study().estimation.starts == 0 ||
        std::ranges::none_of(problem.values().series, screened) ||
        has_white_residuals(given, is_screened))
        return;
    // The fit stands, whatever becomes of its rivals.
    Faults ignored;
    ignored.attempt([&] {
        NoiseChoice found =
            choose_noise(problem, given.point(), given.free(), is_open, is_screened);
        if (found.changes()) {
            assessment = std::make_unique<Assessment>(*found.fitted.problem, found.fitted.point,
                                                      given.free());
        }
        choice = std::move(found);
    });
}

bool SecondOpinion::has_memory() const {
    return assessment &&
           std::ranges::any_of(values_term(*assessment).fits(), [](const SheetFit& fit) {
               return !fit.group().independent && !fit.group().traits.couples_columns;
           });
}

std::string SecondOpinion::changes(const Assessment& given) const {
    std::vector<std::pair<double, std::size_t>> moves;
    for (const std::size_t index : given.free()) {
        const double before = given.covariance().standard_error(index);
        const double after = assessment->covariance().standard_error(index);
        const double shift =
            assessment->point().parameters[index] - given.point().parameters[index];
        const double move = std::abs(shift) / after + std::abs(std::log(before / after));
        const bool shared = !given.problem().study().parameters[index].experiment;
        moves.emplace_back(shared && move > 0 ? -move : 0, index);
    }
    std::ranges::sort(moves);
    moves.resize(std::min(moves.size(), most_changes_named));
    std::vector<std::string> texts;
    for (const auto& [move, index] : moves) {
        texts.push_back(parameter_label(given.problem().study(), index) + " = " +
                        with_error(*assessment, index) + " in place of " +
                        with_error(given, index));
    }
    return texts.empty() ? "the same parameters" : join(texts, "; ");
}

}  // namespace kinest

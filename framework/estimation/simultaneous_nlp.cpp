#include "framework/estimation/simultaneous_nlp.hpp"

#include <map>

#include "framework/runtime/tasks.hpp"

namespace kinest {
namespace {

void append(Vector& to, const Vector& values) { to.insert(to.end(), values.begin(), values.end()); }

/// For each sample that was measured as a value, the entries of its row of the sample Jacobian.
std::map<int, std::vector<std::size_t>> measured_rows(const Problem& problem,
                                                      std::size_t experiment,
                                                      const Pattern& sample_jacobian) {
    const std::size_t times = problem.runs()[experiment].sampling.times.size();
    std::map<int, std::vector<std::size_t>> rows;
    for (const Series& series : problem.values().series) {
        if (series.experiment != experiment || !series.areas.empty()) continue;
        for (const std::size_t sample : series.samples)
            rows.try_emplace(int(series.output * times + sample));
    }
    for (std::size_t k = 0; k < sample_jacobian.size(); ++k) {
        if (const auto row = rows.find(sample_jacobian[k].row); row != rows.end())
            row->second.push_back(k);
    }
    return rows;
}

}  // namespace

SimultaneousNlp::SimultaneousNlp(Objective& objective, const Vector& start,
                                 const std::vector<std::size_t>& free,
                                 std::vector<std::unique_ptr<Transcription>> transcriptions)
    : objective_(&objective),
      parameters_(objective, start, free, ParameterNlp::Logarithms::none),
      free_(free) {
    structure_.variables = parameters_.variables();
    for (std::size_t e = 0; e < transcriptions.size(); ++e) {
        if (!transcriptions[e]) continue;
        parts_.push_back({e, std::move(transcriptions[e])});
        add_variables_and_constraints(parts_.back());
    }
    lay_out_curvature();
}

void SimultaneousNlp::add_variables_and_constraints(Part& part) {
    const Transcription::Structure& own = part.transcription->structure();
    Variables& variables = structure_.variables;
    part.first_variable = variables.start.size();
    for (std::size_t i = 0; i < own.start.size(); ++i)
        part.variables.push_back(int(part.first_variable + i));
    for (const std::size_t parameter : objective_->problem().runs()[part.experiment].parameters) {
        const auto found = std::ranges::find(free_, parameter);
        part.variables.push_back(found == free_.end() ? -1 : int(found - free_.begin()));
    }
    append(variables.start, own.start);
    append(variables.lower, own.lower);
    append(variables.upper, own.upper);
    append(variables.typical_sizes, own.typical_sizes);

    const auto first_row = int(structure_.constraint_sizes.size());
    append(structure_.constraint_sizes, own.typical_sizes);
    for (const auto [row, column] : own.constraint_jacobian) {
        if (part.variables[column] >= 0)
            structure_.jacobian.push_back({first_row + row, part.variables[column]});
    }
}

/// The parameters' dense triangle comes first.
void SimultaneousNlp::lay_out_curvature() {
    std::map<std::pair<int, int>, std::size_t> places;
    const auto place = [&](int row, int column) {
        const auto [entry, added] = places.try_emplace({row, column}, places.size());
        if (added) structure_.curvature.push_back({row, column});
        return entry->second;
    };
    for (int row = 0; row < int(free_.size()); ++row) {
        for (int column = 0; column <= row; ++column) place(row, column);
    }
    for (Part& part : parts_) {
        const Pattern& pattern = part.transcription->structure().sample_jacobian;
        for (const auto& [sample, entries] :
             measured_rows(objective_->problem(), part.experiment, pattern)) {
            for (const std::size_t first : entries) {
                for (const std::size_t second : entries) {
                    const int row = part.variables[pattern[first].column];
                    const int column = part.variables[pattern[second].column];
                    if (column >= 0 && column <= row)
                        part.products.push_back({first, second, place(row, column)});
                }
            }
        }
    }
}

bool SimultaneousNlp::outdated(const Vector& parameters) {
    return std::ranges::any_of(parts_, [&](const Part& part) {
        return part.transcription->outdated(
            gather(parameters, objective_->problem().runs()[part.experiment].parameters));
    });
}

void SimultaneousNlp::add_derivatives(const Part& part, Point& out) const {
    const Transcription::Structure& own = part.transcription->structure();
    for (std::size_t k = 0; k < own.constraint_jacobian.size(); ++k) {
        if (part.variables[own.constraint_jacobian[k].column] >= 0)
            out.jacobian.push_back(part.point.constraint_jacobian[k]);
    }
    const Vector& slopes = part.point.sample_jacobian;
    const ConstSpan by_sample = objective_->derivatives().by_sample[part.experiment].values();
    for (std::size_t k = 0; k < slopes.size(); ++k) {
        const auto [row, column] = own.sample_jacobian[k];
        // Outputs that nothing measures may be NaN.
        if (part.variables[column] >= 0 && by_sample[row] != 0)
            out.gradient[part.variables[column]] += by_sample[row] * slopes[k];
    }
    const ConstSpan weights = objective_->derivatives().sample_curvature[part.experiment].values();
    for (const auto [first, second, target] : part.products) {
        out.curvature[target] +=
            weights[own.sample_jacobian[first].row] * slopes[first] * slopes[second];
    }
}

bool SimultaneousNlp::evaluate(ConstSpan x, bool derivatives, Point& out) {
    if (interrupted()) throw Interruption{};
    const Vector parameters = parameters_at(x);
    out.constraints.clear();
    for (Part& part : parts_) {
        const ConstSpan unknowns =
            x.subspan(part.first_variable, part.transcription->structure().start.size());
        const Vector own =
            gather(parameters, objective_->problem().runs()[part.experiment].parameters);
        if (!part.transcription->evaluate(unknowns, own, derivatives, part.point)) return false;
        append(out.constraints, part.point.constraints);
        objective_->samples()[part.experiment] = part.point.samples;
    }
    Evaluation reduced;
    if (!objective_->score(parameters, derivatives, reduced)) return false;
    out.value = reduced.value;
    out.precision = reduced.precision;
    if (!derivatives) return true;

    const Derivatives& terms = objective_->derivatives();
    out.gradient = gather(terms.by_parameter, free_);
    out.gradient.resize(x.size());
    out.curvature.clear();
    for (std::size_t row = 0; row < free_.size(); ++row) {
        for (std::size_t column = 0; column <= row; ++column)
            out.curvature.push_back(terms.curvature(free_[row], free_[column]));
    }
    out.curvature.resize(structure_.curvature.size());
    out.jacobian.clear();
    for (const Part& part : parts_) add_derivatives(part, out);
    return true;
}

}  // namespace kinest

#include "framework/estimation/chirp/chirped_term.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "framework/data/response.hpp"
#include "framework/estimation/problem.hpp"
#include "kinest/toolkit/linalg.hpp"
#include "kinest/toolkit/random.hpp"

namespace kinest {
namespace {

std::unique_ptr<Study> chirped_blocks_alone(const Problem& problem) {
    auto plain = std::make_unique<Study>(problem.study());
    for (Experiment& experiment : plain->experiments) {
        std::erase_if(experiment.spectra, std::not_fn(is_chirped));
        for (SpectraBlock& block : experiment.spectra) {
            const Location where = block.response->center.where();
            if (block.unwanted == Unwanted::drift)
                throw InputError(where, "Spectra with a chirp cannot have a \"drift\".");
            if (problem.has_spectra() && plain->spectra.shared) {
                throw InputError(
                    where,
                    "Spectra with a chirp cannot share their pure spectra with spectra "
                    "without one. Set spectra.shared to false.");
            }
            block.response.reset();
        }
    }
    return plain;
}

/// One per source, or none where the variance method does not give them.
Vector given_variances(const Problem& problem, const SpectraLayout& layout) {
    const Study& study = problem.study();
    if (problem.has_spectra() || !study.variance) return {};
    std::vector<SpectraView> views;
    for (const SpectraSource& source : layout.sources) {
        views.push_back({study.experiments[source.experiment].name, source.species,
                         source.block->times, source.block->wavelengths,
                         source.block->absorbance.get()});
    }
    Vector variances;
    for (const Variances& known : study.variance->known(views)) variances.push_back(known.device);
    return variances;
}

/// Residuals keep their pattern when they are moved in time, and turned over.
void add_shifted(const Matrix& residuals, Random& random, Matrix& data) {
    const std::size_t times = residuals.rows();
    const auto shift = std::size_t(random.uniform() * double(times));
    const double sign = std::copysign(1.0, random.normal());
    for (std::size_t l = 0; l < residuals.columns(); ++l)
        for (std::size_t i = 0; i < times; ++i)
            data(i, l) += sign * residuals((i + shift) % times, l);
}

}  // namespace

std::size_t chirped_cells(const Study& study) {
    std::size_t cells = 0;
    for (const Experiment& experiment : study.experiments) {
        for (const SpectraBlock& block : experiment.spectra) {
            if (is_chirped(block)) cells += block.absorbance->values().size() - block.missing_cells;
        }
    }
    return cells;
}

ChirpedTerm::ChirpedTerm(const Problem& problem) {
    const Study& study = problem.study();
    if (chirped_cells(study) == 0) return;
    plain_ = chirped_blocks_alone(problem);
    layout_ = lay_out_spectra(*plain_, problem.runs());
    const Vector variances = given_variances(problem, layout_);
    for (const SpectraSet& set : layout_.sets) {
        std::vector<ChirpedBlock> blocks;
        for (const std::size_t index : set.sources) {
            const SpectraSource& source = layout_.sources[index];
            const std::vector<SpectraBlock>& all = study.experiments[source.experiment].spectra;
            blocks.emplace_back(study, problem.runs()[source.experiment], source,
                                *std::ranges::find(all, source.block->index, &DataBlock::index));
        }
        sets_.emplace_back(set, std::move(blocks),
                           variances.empty() ? Vector() : gather(variances, set.sources));
    }
}

std::optional<Fault> ChirpedTerm::evaluate(const TermInput& input, TermTotals& totals) {
    for (ChirpedSet& set : sets_) {
        if (auto fault = set.evaluate(input, totals)) return fault;
    }
    return std::nullopt;
}

void ChirpedTerm::add_derivatives(const TermInput& input, Derivatives& derivatives) const {
    for (ChirpedSet& set : sets_) {
        const ChirpedSet::Linearised found = set.linearise(input, ChirpedSet::Purpose::step);
        add_at(derivatives.curvature, 2, found.part.information, found.part.parameters);
        for (std::size_t a = 0; a < found.gradient.size(); ++a)
            derivatives.by_parameter[found.part.parameters[a]] += 2 * found.gradient[a];
    }
}

std::vector<Part> ChirpedTerm::assess(const TermInput& input) {
    assessed_.clear();
    std::vector<Part> parts;
    for (ChirpedSet& set : sets_)
        parts.push_back(
            assessed_.emplace_back(set.linearise(input, ChirpedSet::Purpose::errors)).part);
    return parts;
}

Evidence ChirpedTerm::evidence(const std::vector<Part>& /*parts*/) const {
    Evidence out;
    for (std::size_t index = 0; index < sets_.size(); ++index) {
        const Part& part = assessed_[index].part;
        out.log_likelihood -=
            (sets_[index].deviance() + part.cells * std::log(2 * std::numbers::pi)) / 2;
        out.nuisances += part.cells - part.freedom;
        if (part.estimated) out.nuisances += double(sets_[index].members().size());
    }
    return out;
}

void ChirpedTerm::redraw(const TermInput& /*input*/, const std::vector<Part>& parts, Random& random,
                         Study& copy) const {
    for (std::size_t index = 0; index < sets_.size(); ++index) {
        const double factor = parts[index].correction() * parts[index].draw_inflation(random);
        for (const ChirpedSet::Member& member : sets_[index].members()) {
            const SpectraSource& source = member.model.source();
            auto drawn = std::make_shared<Matrix>(*source.block->absorbance);
            add_scaled(drawn->values(), -1, member.residuals.values());
            if (member.has_pattern())
                add_shifted(member.residuals, random, *drawn);
            else
                random.add_noise(drawn->values(), std::sqrt(factor * member.variance));
            source.block_in(copy).absorbance = std::move(drawn);
        }
    }
}

}  // namespace kinest

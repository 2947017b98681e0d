#include <cmath>

#include "framework/estimation/values/noise_candidates.hpp"
#include "framework/estimation/values/values_assessment.hpp"
#include "framework/fit_result/value_findings.hpp"
#include "kinest/toolkit/helpers.hpp"
#include "kinest/toolkit/text.hpp"

namespace kinest {
namespace {

/// In deviance, beyond what `auto` asks for: a warning must be rarer than a harmless choice.
constexpr double gain_for_warning = 3;
constexpr std::size_t most_columns_named = 5;

std::string some_of(std::vector<std::string> names) {
    const std::size_t count = names.size();
    names.resize(std::min(count, most_columns_named));
    return join(names) + (count > most_columns_named
                              ? " and " + std::to_string(count - most_columns_named) + " more"
                              : "");
}

const ValuesBlock& same_block(const Study& study, const Series& series) {
    return *std::ranges::find(study.experiments[series.experiment].values, series.block->index,
                              &DataBlock::index);
}

Node begin_entry(const Study& study, const Series& series, const SecondOpinion& opinion) {
    const ValuesBlock& block = *series.block;
    const ValuesNoise& noise = noise_of(block);
    const auto censored = std::ranges::count_if(block.limits.values(),
                                                [](double limit) { return !std::isnan(limit); });
    const auto& weighed = opinion.choice.fitted.problem;
    Node evidence = Node::object();
    for (const auto& [name, gain] :
         (noise.chosen || !weighed ? noise : noise_of(same_block(weighed->study(), series)))
             .evidence)
        evidence.set(name, gain);
    return Node::object({{"experiment", study.experiments[series.experiment].name},
                         {"block", block.index},
                         {"file", block.file},
                         {"type", noise.type},
                         {"plain", noise.model == nullptr},
                         {"chosen", noise.chosen},
                         {"pooling", name_of(pooling_of(study, block))},
                         {"sizes", Node::object()},
                         {"censored", censored},
                         {"left_out", noise.left_out.size()},
                         {"evidence", std::move(evidence)}});
}

void add_entries(Result& result, const Assessment& assessment, const SecondOpinion& opinion) {
    const std::vector<Series>& all = assessment.problem().values().series;
    const std::vector<SeriesFit> fits = series_fits(assessment);
    const Vector unknowns = corrected_noise(assessment);
    Node entry;
    for (std::size_t s = 0; s < all.size(); ++s) {
        if (s == 0 || all[s].block != all[s - 1].block)
            entry = begin_entry(assessment.problem().study(), all[s], opinion);
        if (const SheetFit* sheet = fits[s].sheet) {
            const NoiseGroup& group = sheet->group();
            Node& sizes = entry.member("sizes");
            sizes.member(group.traits.relative ? "relative_sd" : "sd")
                .set(all[s].name(), fits[s].scale);
            for (const auto& [name, size] :
                 group.model->sizes(sheet->shape(unknowns), group.columns))
                sizes.set(name, size);
        }
        if (s + 1 == all.size() || all[s + 1].block != all[s].block)
            result.document.member("noise").push(entry);
    }
}

std::string in_words(const ValuesNoise& noise, Pooling given) {
    constexpr std::array ways{"", "each column", "each block", "each column of each block"};
    const Pooling pooling = noise.pooling.value_or(given);
    const std::string variances = std::string("a variance for ") + ways.at(std::size_t(pooling));
    if (pooling == given) return noise.model ? "the noise '" + noise.type + "'" : "";
    return noise.model ? "the noise '" + noise.type + "' with " + variances : variances;
}

void warn_uneven(Result& result, const Assessment& assessment, const SecondOpinion& opinion,
                 const std::string& other_cause) {
    if (opinion.choice.gain < gain_for_warning) return;
    const Study& study = assessment.problem().study();
    std::vector<std::string> kinds, files;
    for (const Series& series : assessment.problem().values().series) {
        if (noise_of(*series.block).model || noise_of(*series.block).chosen) continue;
        const std::string kind =
            in_words(noise_of(same_block(opinion.assessment->problem().study(), series)),
                     pooling_of(study, *series.block));
        if (kind.empty()) continue;
        if (position(kinds, kind) == kinds.size()) kinds.push_back(kind);
        if (position(files, series.block->file) == files.size())
            files.push_back(series.block->file);
    }
    result.warn({"uneven_noise",
                 "Plain least squares does not suit the noise in " + some_of(files) +
                     ", so the values are less precise than they could be, and the intervals may "
                     "not hold. The evidence is for " +
                     join(kinds, ", and for ") + ", which gives " + opinion.changes(assessment) +
                     R"(. Set estimation.noise to "auto" for that fit.)" +
                     (other_cause.empty()
                          ? ""
                          : " But " + other_cause + " can look the same, so check that first.")});
}

void warn_borrowed(Result& result, const Assessment& assessment) {
    const std::vector<Series>& all = assessment.problem().values().series;
    if (std::ranges::none_of(all, [](const Series& it) { return it.borrowed.has_value(); })) return;
    const std::vector<SeriesFit> fits = series_fits(assessment);
    std::vector<std::string> names;
    for (std::size_t s = 0; s < all.size(); ++s) {
        if (!all[s].borrowed || !fits[s].sheet || std::isnan(fits[s].variance)) continue;
        names.push_back(all[s].name() + " in " + all[s].block->file + " (sd " +
                        to_text(std::sqrt(fits[s].variance), 2) + ")");
    }
    if (names.empty()) return;
    result.warn({"borrowed_variance",
                 "Too few values to give their own variance: " + some_of(names) +
                     ". They take the relative noise of the other columns, or 2% where there are "
                     "none. If you know better, give their 'sd'."});
}

void warn_undefined(Result& result, const Study& study) {
    std::vector<std::string> cells;
    for (const Experiment& experiment : study.experiments) {
        for (const ValuesBlock& block : experiment.values) {
            for (const LeftOut& cell : noise_of(block).left_out) {
                if (cell.reason != LeftOut::Reason::undefined) continue;
                cells.push_back("'" + block.columns[cell.column] + "' at time " +
                                to_text(block.times[cell.row], 8) + " in " + block.file);
            }
        }
    }
    if (cells.empty()) return;
    result.warn({"undefined_cells", "The model has no value (0/0, or the like) for " +
                                        some_of(cells) +
                                        ", so the fit leaves that out. Name it under the block's "
                                        "'exclude' to confirm this."});
}

}  // namespace

void add_value_noise(Result& result, const Assessment& assessment, const SecondOpinion& opinion,
                     const std::string& other_cause) {
    add_entries(result, assessment, opinion);
    warn_uneven(result, assessment, opinion, other_cause);
    warn_borrowed(result, assessment);
    warn_undefined(result, assessment.problem().study());
}

}  // namespace kinest

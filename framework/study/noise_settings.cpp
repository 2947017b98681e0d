#include "framework/study/noise_settings.hpp"

#include <cmath>
#include <map>

#include "framework/registry/registry.hpp"
#include "kinest/toolkit/helpers.hpp"
#include "kinest/toolkit/text.hpp"

namespace kinest {
namespace {

Shape auto_shape() {
    return Shape::record({{"type", Shape::text(), "auto"},
                          {"leave_out", Shape::boolean(), "Leave outliers out of the fit.", true}});
}

void require_deviations(const ValuesBlock& block, const Node& sd) {
    if (block.deviations.empty())
        throw InputError(sd.where(), "'sd' is true, but " + block.file +
                                         " has no deviations: no column such as 'A (sd)' or "
                                         "'A_sd', and no cell such as '0.82 ± 0.03'.");
    for (std::size_t j = 0; j < block.columns.size(); ++j) {
        const ConstSpan deviations = block.deviations.column(j);
        // A column without any has its variance estimated.
        if (std::ranges::all_of(deviations, [](double it) { return std::isnan(it); })) continue;
        for (std::size_t i = 0; i < deviations.size(); ++i) {
            if (std::isnan(block.values(i, j)) || deviations[i] > 0 || block.variances[j] > 0)
                continue;
            throw InputError({block.file},
                             "'" + block.columns[j] + "' has no deviation above 0 at time " +
                                 to_text(block.times[i], 8) +
                                 ". Give a 'variance' for such cells, or 'exclude' them.");
        }
    }
}

void read_formula(const Node& formula, std::size_t column, const Conditions& conditions,
                  ValuesBlock& block) {
    if (!std::isnan(block.variances[column]))
        throw InputError(formula.where(), "'" + block.columns[column] +
                                              "' has both a 'variance' and an 'sd'. Give one.");
    const ParameterFormulas compiled = deviation_formula(conditions, formula);
    if (!compiled.parameters().empty()) {
        ValuesNoise& noise = own_noise(block);
        noise.formulas.resize(block.columns.size());
        noise.formulas[column] = formula;
        return;
    }
    const double deviation = compiled.evaluate({}).front();
    if (!(deviation > 0 && std::isfinite(deviation)))
        throw InputError(formula.where(), "'sd' must be above 0, not " + to_text(deviation) + ".");
    block.variances[column] = deviation * deviation;
}

class NoiseReader {
public:
    explicit NoiseReader(Study& study) : study_(study) {}

    void read(const Experiment& experiment, ValuesBlock& block) {
        const Node& entry = experiment.conditions.experiment["data"].items().at(block.index);
        if (entry.has("variance_group"))
            own_noise(block).variance_group = entry["variance_group"].text();
        read_deviations(entry["sd"], experiment.conditions, block);
        const Node& named =
            entry.has("noise") ? entry["noise"] : study_.settings["estimation"]["noise"];
        if (named.is_null()) return;
        Node settings = named.is_text() ? Node::object({{"type", named}}) : named;
        settings.locate(named.where());
        if (settings["type"] == Node("auto")) return leave_to_evidence(settings, block);
        apply(settings, block);
    }

private:
    void read_deviations(const Node& sd, const Conditions& conditions, ValuesBlock& block) {
        if (sd == Node(true)) {
            require_deviations(block, sd);
            own_noise(block).uses_deviations = true;
        } else if (sd.is_null() && !block.deviations.empty()) {
            study_.warnings.push_back(
                {"unused_sd", block.file + R"( has standard deviations, which the fit does not )"
                                           R"(use. Set "sd": true in its block to weight by them, )"
                                           "or false to say that they are not wanted."});
        }
        if (sd.is_null() || sd.is_boolean()) return;
        const bool by_column = sd.is_object() && !sd.has("unit");
        for (const std::string& name : sd.keys()) {
            if (!by_column || position(block.columns, name) < block.columns.size()) continue;
            throw InputError(sd[name].where(), "'sd' names '" + name + "', which is no column." +
                                                   did_you_mean(name, block.columns));
        }
        for (std::size_t j = 0; j < block.columns.size(); ++j) {
            const Node& formula = by_column ? sd[block.columns[j]] : sd;
            if (!formula.is_null()) read_formula(formula, j, conditions, block);
        }
    }

    static void leave_to_evidence(const Node& settings, ValuesBlock& block) {
        Faults faults;
        const Node options = validate(settings, auto_shape(), "noise", faults);
        faults.raise();
        ValuesNoise& noise = own_noise(block);
        noise.to_choose = true;
        noise.leaves_out_outliers = options["leave_out"].boolean();
    }

    void apply(const Node& settings, ValuesBlock& block) {
        std::shared_ptr<const Noise>& model = models_[to_json(settings)];
        if (!model) model = study_.registry->create<Noise>(settings, "noise");
        const std::string& type = settings["type"].text();
        own_noise(block).type = type;
        if (model->traits().least_squares) return;
        if (!noise_of(block).formulas.empty() &&
            !dynamic_cast<const IndependentNoise*>(model.get()))
            throw InputError(settings.where(), "The noise '" + type +
                                                   "' ties cells together, and so cannot take "
                                                   "a formula as 'sd'.");
        open_fractions(block);
        if (model->traits().shrinks_to_zero) censor_zeros(block);
        const NoiseReview review = review_block(*model, block);
        if (!review.refusal.empty())
            throw InputError({block.file},
                             "The noise '" + type + "' does not suit. " + review.refusal);
        ValuesNoise& noise = own_noise(block);
        noise.model = model;
        if (review.redundant.empty()) return;
        std::vector<std::string> names;
        for (const std::size_t column : review.redundant) {
            noise.redundant.push_back(column);
            names.push_back(block.columns[column]);
        }
        study_.warnings.push_back(
            {"dependent_columns", block.file + ": " + review.finding +
                                      " Such a column is no measurement of its own, so the fit "
                                      "leaves out " +
                                      join(names) + ". To choose another, give 'columns'."});
    }

    Study& study_;
    /// By their settings, so that blocks which name the same noise share its shape.
    std::map<std::string, std::shared_ptr<const Noise>> models_;
};

void check_varies(const Study& study, std::size_t index, Faults& faults) {
    const Parameter& parameter = study.parameters[index];
    const auto has_it = [&](const Experiment& experiment) {
        return std::ranges::count(experiment.parameters, index) > 0;
    };
    if (!parameter.varies || std::ranges::count_if(study.experiments, has_it) > 1) return;
    faults.add(parameter.where, "'" + parameter.name +
                                    "' can vary between runs only if it is one of the study's "
                                    "`parameters`, and two or more experiments share it.");
}

}  // namespace

void read_noise(Study& study, Faults& faults) {
    NoiseReader reader(study);
    for (Experiment& experiment : study.experiments) {
        for (ValuesBlock& block : experiment.values)
            faults.attempt([&] { reader.read(experiment, block); });
    }
    for (std::size_t index = 0; index < study.parameters.size(); ++index)
        check_varies(study, index, faults);
}

NoiseReview review_block(const Noise& model, const ValuesBlock& block) {
    if (model.traits().closed_fractions && !are_opened_fractions(block)) {
        return {R"(It describes blocks of `area_fractions` that sum to 1 or 100, as "normalize": )"
                "true makes them."};
    }
    Cells cells{.row_count = block.times.size(), .column_count = block.columns.size()};
    for (std::size_t j = 0; j < cells.column_count; ++j) {
        if (std::ranges::count(noise_of(block).redundant, j) > 0) continue;
        for (std::size_t i = 0; i < cells.row_count; ++i) {
            if (std::isnan(block.values(i, j))) continue;
            cells.rows.push_back(i);
            cells.columns.push_back(j);
            cells.times.push_back(block.times[i]);
            cells.measured.push_back(block.values(i, j));
        }
    }
    return model.review(cells, block.columns);
}

ParameterFormulas deviation_formula(const Conditions& conditions, const Node& formula) {
    Conditions with_value = conditions;
    with_value.parameters.push_back({.name = "value", .value = 1, .where = formula.where()});
    return {with_value, {formula}};
}

}  // namespace kinest

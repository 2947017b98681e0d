#include "framework/decision/design/design_model.hpp"

#include <cmath>
#include <utility>

#include "framework/decision/information.hpp"
#include "kinest/toolkit/helpers.hpp"
#include "kinest/toolkit/linalg.hpp"

namespace kinest::decision {
namespace {

std::vector<std::string> names_of(const Measurement& block) {
    std::vector<std::string> names;
    for (const Measurement::Column& column : block.columns) names.push_back(column.name);
    return names;
}

bool is_shared(const Parameter& parameter) { return !parameter.experiment && !parameter.common; }

void to_area_fractions(const Measurement& block, Vector& values, Matrix& gradients) {
    double total = 0;
    Vector total_gradient(gradients.rows());
    for (std::size_t k = 0; k < values.size(); ++k) {
        total += block.columns[k].response_factor * values[k];
        add_scaled(total_gradient, block.columns[k].response_factor, gradients.column(k));
    }
    for (std::size_t k = 0; k < values.size(); ++k) {
        const double factor = block.columns[k].response_factor / total;
        values[k] *= factor;
        for (double& slope : gradients.column(k)) slope *= factor;
        add_scaled(gradients.column(k), -values[k] / total, total_gradient);
    }
}

}  // namespace

void DesignModel::BlockRows::add_to(Matrix& information, double weight,
                                    const std::vector<std::size_t>& places) const {
    if (additive()) {
        for (const std::size_t place : places) add_rows(information, weight, rows[place]);
        return;
    }
    std::vector<const Reading*> taken;
    for (const std::size_t place : places) taken.push_back(&readings[place]);
    std::ranges::sort(taken, {}, &Reading::time);
    add_scaled(information.values(), weight, noise->information(taken).values());
}

void DesignModel::BlockRows::add_to(Matrix& information) const {
    add_to(information, 1, index_range(0, rows.size() + readings.size()));
}

DesignModel::DesignModel(const std::vector<Contender>& rivals)
    : measurements_(read_measurements(*rivals.front().run, *rivals.front().knowledge)),
      runs_(std::size_t(rivals.front().run->plan()["runs"].number_or(1))) {
    const auto spectral =
        std::ranges::find(measurements_, Measurement::Kind::spectra, &Measurement::kind);
    if (spectral != measurements_.end()) {
        std::vector<const Knowledge*> fits;
        for (const Contender& rival : rivals) fits.push_back(rival.knowledge);
        spectra_.emplace(fits, spectral->settings.where());
    }
    for (const Contender& rival : rivals) rivals_.push_back(make_rival(rival, rivals_.size()));
    place_unknowns();
    today_.reset(size_, size_);
    gross_.resize(size_);
    for (std::size_t index = 0; index < rivals_.size(); ++index) add_today(index);
}

std::vector<std::string> DesignModel::measured_outputs(const Contender& rival) const {
    std::vector<std::string> outputs;
    if (spectra_) outputs = absorbing_species(rival.knowledge->study(), rival.run->experiment());
    for (const Measurement& block : measurements_) {
        for (const Measurement::Column& column : block.columns) {
            if (position(outputs, column.name) == outputs.size()) outputs.push_back(column.name);
        }
    }
    return outputs;
}

DesignModel::Rival DesignModel::make_rival(const Contender& candidate, std::size_t index) const {
    const Study& study = candidate.knowledge->study();
    const Location& where = candidate.run->plan()["measure"].where();
    const std::vector<std::string> outputs = measured_outputs(candidate);
    for (const std::string& name : outputs) {
        if (position(candidate.run->outputs(), name) < candidate.run->outputs().size()) continue;
        throw InputError(where, "The plan measures '" + name + "', which the model of '" +
                                    study.name + "' does not have.");
    }
    for (const std::string& name : absorbing_species(study, candidate.run->experiment())) {
        if (!spectra_ || position(spectra_->species(index), name) < spectra_->species(index).size())
            continue;
        throw InputError(where, "No spectra so far hold '" + name +
                                    "', so its spectrum in the planned run is not known.");
    }
    Rival rival{.forecaster = {*candidate.run, *candidate.knowledge, outputs},
                .sign = index == 0 ? 1.0 : -1.0};
    for (const std::size_t parameter : candidate.knowledge->free()) {
        if (is_shared(study.parameters[parameter])) rival.parameters.push_back(parameter);
    }
    for (std::size_t u = 0; u < rival.forecaster.unknowns().size(); ++u) {
        if (rival.forecaster.unknowns()[u].deviation > 0) rival.own.push_back(u);
    }
    return rival;
}

void DesignModel::place_unknowns() {
    const auto claim = [&](std::size_t count) { return std::exchange(size_, size_ + count); };
    first_background_ =
        claim(spectra_ && spectra_->has_background() ? runs_ * spectra_->dimension() : 0);
    for (std::size_t index = 0; index < rivals_.size(); ++index) {
        rivals_[index].first_spectrum = claim(spectra_ ? spectra_->unknowns(index) : 0);
        rivals_[index].first_own = claim(runs_ * rivals_[index].own.size());
    }
    for (Rival& rival : rivals_) rival.first_parameter = claim(rival.parameters.size());
    if (rivals_.size() > 1) claim(1);
}

void DesignModel::add_today(std::size_t index) {
    const Rival& rival = rivals_[index];
    const Knowledge& knowledge = rival.forecaster.knowledge();
    const Matrix whole = spectra_ ? spectra_->joint_information(index) : knowledge.information();
    std::vector<std::size_t> kept = rival.parameters, dropped;
    std::vector<std::size_t> places = index_range(rival.first_parameter, kept.size());
    for (std::size_t i = knowledge.values().size(); i < whole.rows(); ++i) {
        kept.push_back(i);
        places.push_back(rival.first_spectrum + i - knowledge.values().size());
    }
    for (const std::size_t parameter : knowledge.free()) {
        if (!is_shared(knowledge.study().parameters[parameter])) dropped.push_back(parameter);
    }
    add_at(today_, 1, marginal(whole, kept, dropped), places);
    for (std::size_t i = 0; i < kept.size(); ++i) gross_[places[i]] = whole(kept[i], kept[i]);

    for (std::size_t i = 0; i < runs_ * rival.own.size(); ++i) {
        const double deviation =
            rival.forecaster.unknowns()[rival.own[i % rival.own.size()]].deviation;
        const std::size_t place = rival.first_own + i;
        gross_[place] = today_(place, place) = std::pow(deviation, -2);
    }
}

/// A name that the planned run lacks counts as zero.
DesignModel::Local DesignModel::linearise(const Rival& rival, std::size_t run,
                                          const Samples& samples, std::size_t row,
                                          const std::vector<std::string>& names) const {
    Local local{Vector(names.size()), Matrix(size_, names.size())};
    const std::vector<Forecaster::Unknown>& unknowns = rival.forecaster.unknowns();
    for (std::size_t k = 0; k < names.size(); ++k) {
        const std::size_t output = rival.forecaster.output(names[k]);
        if (output == samples.values.columns()) continue;
        local.values[k] = samples.values(row, output);
        for (std::size_t u = 0; u < unknowns.size(); ++u) {
            const double slope = samples.sensitivities[unknowns[u].slot](row, output);
            const std::size_t shared = position(rival.parameters, unknowns[u].fitted);
            if (shared < rival.parameters.size())
                local.gradients(rival.first_parameter + shared, k) = slope;
            if (const std::size_t own = position(rival.own, u); own < rival.own.size())
                local.gradients(rival.first_own + run * rival.own.size() + own, k) = slope;
        }
    }
    return local;
}

Reading DesignModel::read_values(std::size_t run, const Measurement& block,
                                 const std::vector<Samples>& samples, std::size_t row) const {
    const std::vector<std::string> names = names_of(block);
    Reading reading{.gradients = Matrix(size_, names.size())};
    for (std::size_t index = 0; index < rivals_.size(); ++index) {
        auto [values, gradients] = linearise(rivals_[index], run, samples[index], row, names);
        if (block.kind == Measurement::Kind::area_fractions)
            to_area_fractions(block, values, gradients);
        for (std::size_t k = 0; rivals_.size() > 1 && k < names.size(); ++k)
            gradients(size_ - 1, k) = rivals_[index].sign * values[k];
        add_scaled(reading.gradients.values(), 1, gradients.values());
        if (index == 0) reading.values = values;
    }
    // A value that does not exist at this time, such as 0/0, tells nothing.
    for (std::size_t k = 0; k < names.size(); ++k) {
        if (std::isfinite(reading.values[k]) && all_finite(reading.gradients.column(k))) continue;
        reading.values[k] = 0;
        std::ranges::fill(reading.gradients.column(k), 0.0);
    }
    return reading;
}

Matrix DesignModel::spectrum_rows(std::size_t run, const Measurement& block,
                                  const std::vector<Samples>& samples, std::size_t row) const {
    const std::size_t dimension = spectra_->dimension();
    Matrix rows(size_, dimension);
    for (std::size_t index = 0; index < rivals_.size(); ++index) {
        const Rival& rival = rivals_[index];
        auto [values, gradients] =
            linearise(rival, run, samples[index], row, spectra_->species(index));
        for (std::size_t k = 0; rivals_.size() > 1 && k < values.size(); ++k)
            gradients(size_ - 1, k) = rival.sign * values[k];
        spectra_->add_spectrum(index, values, gradients, rival.first_spectrum, rows);
    }
    for (std::size_t j = 0; spectra_->has_background() && j < dimension; ++j)
        rows(first_background_ + run * dimension + j, j) = 1;
    const double gain =
        spectra_->deviation() / block.settings["sd"].number_or(spectra_->deviation());
    for (double& value : rows.values()) value *= gain;
    return rows;
}

std::optional<std::vector<DesignModel::BlockRows>> DesignModel::rows(
    std::size_t run, ConstSpan choices, const std::vector<Vector>& times, Fault* fault) const {
    Vector all{this->run().end(choices)};
    for (const Vector& own : times) all.insert(all.end(), own.begin(), own.end());
    all = distinct_times(std::move(all));
    std::vector<Samples> samples;
    for (const Rival& rival : rivals_) {
        std::optional<Samples> own = rival.forecaster.sample(choices, all, fault);
        if (!own) return std::nullopt;
        samples.push_back(std::move(*own));
    }
    std::vector<BlockRows> out(times.size());
    for (std::size_t b = 0; b < times.size(); ++b) {
        const Measurement& block = measurements_[b];
        out[b].noise = &block.noise;
        for (const double time : times[b]) {
            const auto row = std::size_t(std::ranges::lower_bound(all, time) - all.begin());
            if (block.kind == Measurement::Kind::spectra) {
                out[b].rows.push_back(spectrum_rows(run, block, samples, row));
            } else if (block.noise.has_memory()) {
                out[b].readings.emplace_back(read_values(run, block, samples, row)).time = time;
            } else {
                out[b].rows.push_back(block.noise.rows(read_values(run, block, samples, row)));
            }
        }
    }
    return out;
}

}  // namespace kinest::decision

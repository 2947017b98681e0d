#include "framework/estimation/chirp/chirped_block.hpp"

#include <algorithm>
#include <cmath>

#include "framework/estimation/integration_fault.hpp"
#include "framework/estimation/term.hpp"
#include "kinest/toolkit/text.hpp"

namespace kinest {

ChirpedBlock::ChirpedBlock(const Study& study, const Run& run, const SpectraSource& source,
                           const SpectraBlock& block)
    : experiment_(&study.experiments[source.experiment]),
      source_(&source),
      formulas_(experiment_->conditions, block),
      convolution_(*run.opening, study.discretizer, block.response->center.where()),
      outputs_(run.system->layout().outputs.size()),
      model_parameters_(run.opening->parameters().size()) {
    const auto in_study = [&](std::vector<std::size_t> indices) {
        for (std::size_t& index : indices) index = experiment_->parameters[index];
        return indices;
    };
    ParameterList all{in_study(run.opening->parameters())};
    response_places_ = all.include(in_study(formulas_.parameters()));
    path_places_ = all.include(source.path_parameters);
    parameters_ = std::move(all.indices);
}

std::optional<Fault> ChirpedBlock::update(ConstSpan parameters, SimulationRequest request) {
    const SpectraBlock& block = *source_->block;
    const Vector own = gather(parameters, parameters_);
    path_length_ = source_->path_length ? source_->path_length->evaluate(gather(own, path_places_),
                                                                         &path_gradient_)[0]
                                        : source_->fixed_path_length;
    if (!(path_length_ > 0) || !std::isfinite(path_length_)) {
        return Fault{block.path_length.where(),
                     "path_length is " + to_text(path_length_) + ", and must be positive"};
    }
    responses_.clear();
    double last = -HUGE_VAL;
    for (const double wavelength : block.wavelengths) {
        const auto& at =
            responses_.emplace_back(formulas_.evaluate(gather(own, response_places_), wavelength));
        const double reach = block.times.back() - at.center;
        if (reach > last || std::isnan(reach)) last = reach;
    }
    if (const auto failure = convolution_.update(ConstSpan(own).first(model_parameters_),
                                                 responses_.front().width, last, request))
        return integration_fault(*experiment_, *failure);
    return std::nullopt;
}

Matrix ChirpedBlock::concentrations(std::size_t wavelength) {
    const Vector& times = source_->block->times;
    Matrix out(times.size(), source_->species.size());
    for (std::size_t i = 0; i < times.size(); ++i) {
        const ConstSpan row = convolution_.row_at(times[i] - responses_[wavelength].center);
        for (std::size_t k = 0; k < out.columns(); ++k) out(i, k) = row[source_->outputs[k]];
    }
    return out;
}

Matrix ChirpedBlock::profiles(std::size_t wavelength) {
    const Matrix species = concentrations(wavelength);
    const ConstSpan measured = source_->block->absorbance->column(wavelength);
    Matrix out(species.rows(), source_->components());
    for (std::size_t k = 0; k < out.columns(); ++k) {
        for (std::size_t i = 0; i < out.rows(); ++i) {
            // A constant background comes after the species.
            if (!std::isnan(measured[i]))
                out(i, k) = k < species.columns() ? path_length_ * species(i, k) : 1;
        }
    }
    return out;
}

Matrix ChirpedBlock::jacobian(std::size_t wavelength, ConstSpan spectrum) {
    const Vector& times = source_->block->times;
    const ConstSpan measured = source_->block->absorbance->column(wavelength);
    const ResponseFormulas::Values& response = responses_[wavelength];
    Matrix out(times.size(), parameters_.size());
    Vector signal(Convolution::by_parameter + model_parameters_);
    for (std::size_t i = 0; i < times.size(); ++i) {
        if (std::isnan(measured[i])) continue;
        const ConstSpan row = convolution_.row_at(times[i] - response.center);
        for (std::size_t part = 0; part < signal.size(); ++part) {
            double sum = 0;
            for (std::size_t k = 0; k < source_->outputs.size(); ++k)
                sum += spectrum[k] * row[part * outputs_ + source_->outputs[k]];
            signal[part] = path_length_ * sum;
        }
        for (std::size_t a = 0; a < model_parameters_; ++a)
            out(i, a) = signal[Convolution::by_parameter + a];
        for (std::size_t a = 0; a < response_places_.size(); ++a) {
            out(i, response_places_[a]) +=
                response.width_gradient[a] * signal[Convolution::by_width] -
                response.center_gradient[a] * signal[Convolution::by_time];
        }
        for (std::size_t a = 0; a < path_places_.size(); ++a)
            out(i, path_places_[a]) +=
                path_gradient_(0, a) * signal[Convolution::value] / path_length_;
    }
    return out;
}

}  // namespace kinest

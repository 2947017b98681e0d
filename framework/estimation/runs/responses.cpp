#include "framework/estimation/runs/responses.hpp"

#include <algorithm>

#include "framework/data/response.hpp"
#include "framework/estimation/runs/convolution.hpp"

namespace kinest {
namespace {

using Channel = Channels::Channel;

/// Chirped spectra differ from one wavelength to the next, and convolve for themselves.
bool needs_convolution(const DataBlock& block) { return block.response && !is_chirped(block); }

class ChannelSimulator final : public Simulator {
public:
    ChannelSimulator(std::vector<Channel> channels, const Opening& opening,
                     const std::shared_ptr<const Discretizer>& discretizer, Vector times)
        : channels_(std::move(channels)),
          times_(std::move(times)),
          outputs_(opening.system().layout().outputs.size() / channels_.size()),
          model_parameters_(opening.parameters().size()) {
        if (!channels_.front().response) direct_ = opening.simulator(discretizer, times_);
        convolution_.emplace(opening, discretizer, channels_.back().response->center.where());
    }

    std::optional<Failure> simulate(ConstSpan parameters, SimulationRequest request,
                                    Samples& out) override {
        const std::size_t columns = outputs_ * channels_.size();
        out.sensitivities.clear();
        out.values.reset(times_.size(), columns);
        if (direct_) {
            if (auto failure = direct_->simulate(parameters.first(model_parameters_), request, out))
                return failure;
        }
        out.sensitivities.resize(request.sensitivities ? parameters.size() : 0,
                                 Matrix(times_.size(), columns));
        for (std::size_t index = direct_ ? 1 : 0; index < channels_.size(); ++index) {
            if (auto failure = convolve(index, parameters, request, out)) return failure;
        }
        return std::nullopt;
    }

private:
    std::optional<Failure> convolve(std::size_t index, ConstSpan parameters,
                                    SimulationRequest request, Samples& out) {
        const Channel& channel = channels_[index];
        Vector own;
        for (const std::size_t place : channel.places) own.push_back(parameters[place]);
        const ResponseFormulas::Values response = channel.formulas->evaluate(std::move(own));
        if (auto failure = convolution_->update(parameters.first(model_parameters_), response.width,
                                                channel.last - response.center, request))
            return failure;
        for (std::size_t i = 0; i < times_.size(); ++i) {
            const ConstSpan row =
                convolution_->row_at(std::min(times_[i], channel.last) - response.center);
            for (std::size_t k = index * outputs_; k < (index + 1) * outputs_; ++k) {
                const auto part = [&](std::size_t p) { return row[p * out.values.columns() + k]; };
                out.values(i, k) = part(Convolution::value);
                for (std::size_t a = 0; a < out.sensitivities.size(); ++a) {
                    out.sensitivities[a](i, k) =
                        a < model_parameters_ ? part(Convolution::by_parameter + a) : 0;
                }
                for (std::size_t a = 0; request.sensitivities && a < channel.places.size(); ++a) {
                    out.sensitivities[channel.places[a]](i, k) +=
                        response.width_gradient[a] * part(Convolution::by_width) -
                        response.center_gradient[a] * part(Convolution::by_time);
                }
            }
        }
        return std::nullopt;
    }

    std::vector<Channel> channels_;
    Vector times_;
    /// Of one channel.
    std::size_t outputs_;
    std::size_t model_parameters_;
    std::unique_ptr<Simulator> direct_;
    std::optional<Convolution> convolution_;
};

}  // namespace

Channels::Channels(const Experiment& experiment) {
    const auto is_direct = [](const DataBlock& block) { return !block.response; };
    if (std::ranges::any_of(experiment.values, is_direct) ||
        std::ranges::any_of(experiment.spectra, is_direct))
        channels_.emplace_back();
    for (const DataBlock& block : experiment.values) add(experiment, block);
    for (const DataBlock& block : experiment.spectra) add(experiment, block);
    if (channels_.empty()) channels_.emplace_back();
}

void Channels::add(const Experiment& experiment, const DataBlock& block) {
    if (!needs_convolution(block) || block.times.empty()) return;
    const std::size_t index = of(block);
    if (index == count()) {
        channels_.push_back({.response = block.response,
                             .formulas = ResponseFormulas(experiment.conditions, block),
                             .last = block.times.back()});
    }
    channels_[index].last = std::max(channels_[index].last, block.times.back());
}

std::size_t Channels::of(const DataBlock& block) const {
    if (!needs_convolution(block)) return 0;
    const auto serves = [&](const Channel& channel) {
        return channel.response && channel.response->center == block.response->center &&
               channel.response->width == block.response->width;
    };
    return std::size_t(std::ranges::find_if(channels_, serves) - channels_.begin());
}

void Channels::include_parameters(ParameterList& list) {
    for (Channel& channel : channels_) {
        if (channel.formulas) channel.places = list.include(channel.formulas->parameters());
    }
}

std::unique_ptr<Simulator> Channels::simulator(
    const Opening& opening, const std::shared_ptr<const Discretizer>& discretizer,
    const Vector& times) const {
    if (all_direct()) return opening.simulator(discretizer, times);
    return std::make_unique<ChannelSimulator>(channels_, opening, discretizer, times);
}

}  // namespace kinest

#include <array>

#include "kinest/variance.hpp"

namespace kinest {
namespace {

struct Part {
    const char* name;
    Inclusion NoiseParts::*inclusion;
    const char* description;
};

constexpr std::array<Part, 5> all_parts{{
    {"outliers", &NoiseParts::outliers, "Leave out bad spectra and spikes"},
    {"weights", &NoiseParts::weights, "Weight each wavelength by its own noise"},
    {"shared", &NoiseParts::shared, "Weight by the noise that wavelengths share"},
    {"baseline", &NoiseParts::baseline, "Allow for a baseline that moves"},
    {"slow", &NoiseParts::slow, "Widen the errors for disturbances with a memory"},
}};

/// The host learns the parts. Where it finds none, this is the method `likelihood`.
class Automatic : public VarianceMethod {
public:
    void declare(Options& options) override {
        for (std::size_t i = 0; i < all_parts.size(); ++i) {
            options.add(all_parts[i].name, choices_[i] = "auto",
                        Shape::either({Shape::boolean(), Shape::choice({"auto"})}),
                        std::string(all_parts[i].description) + "; \"auto\" asks for evidence");
        }
    }

    [[nodiscard]] std::optional<NoiseParts> parts() const override {
        NoiseParts parts;
        for (std::size_t i = 0; i < all_parts.size(); ++i) {
            if (choices_[i] == Node(true)) parts.*all_parts[i].inclusion = Inclusion::always;
            if (choices_[i] == Node(false)) parts.*all_parts[i].inclusion = Inclusion::never;
        }
        return parts;
    }

    [[nodiscard]] VarianceEstimate estimate(SpectralFitService& /*service*/) const override {
        return {.noise = {.estimate_device = true, .estimate_species = true}};
    }

private:
    std::array<Node, all_parts.size()> choices_;
};

}  // namespace
}  // namespace kinest

KINEST_PLUGIN(kinest::Automatic, "auto",
              "Outliers, weights, baselines and slow disturbances, each where the data show them")

#include <optional>

#include "kinest/variance.hpp"

namespace kinest {
namespace {

class Fixed : public VarianceMethod {
public:
    void declare(Options& options) override {
        options.add("device", device_, "The variance of the instrument's noise.")
            .above(0)
            .required();
        Shape variance = Shape::number();
        variance.minimum = 0;
        options.add("species", species_, Shape::either({variance, Shape::map(variance)}),
                    "The variance of the model noise: one for all species, or by name. Zero where "
                    "not given.");
    }

    [[nodiscard]] std::vector<Variances> known(
        const std::vector<SpectraView>& blocks) const override {
        std::vector<Variances> all;
        std::vector<std::string> absorbing;
        for (const SpectraView& block : blocks) {
            Variances& variances = all.emplace_back(Variances{device_.value_or(0), {}});
            for (const std::string& name : block.species) {
                variances.species.push_back(
                    (species_.is_object() ? species_[name] : species_).number_or(0));
                absorbing.push_back(name);
            }
        }
        Faults faults;
        for (const std::string& name : species_.keys()) {
            if (blocks.empty() || std::ranges::find(absorbing, name) != absorbing.end()) continue;
            faults.add(species_[name].where(),
                       "'" + name + "' in 'variance.species' is no absorbing species." +
                           did_you_mean(name, absorbing));
        }
        faults.raise();
        return all;
    }

    [[nodiscard]] VarianceEstimate estimate(SpectralFitService& service) const override {
        return {.noise = {.blocks = known(service.blocks()), .estimate_device = false}};
    }

private:
    std::optional<double> device_;
    Node species_;
};

}  // namespace
}  // namespace kinest

KINEST_PLUGIN(kinest::Fixed, "fixed", "Device and species variances as given")

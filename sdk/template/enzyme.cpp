// An enzyme turns S into P. The plugin gives the rate as a formula, and the toolkit's reactor adds
// the balances, feeds, doses, units and every derivative.
#include "kinest/model.hpp"
#include "kinest/toolkit/reactor.hpp"

namespace {

class Enzyme : public kinest::Model {
public:
    /// The study's `model` then takes `species`, `expressions` and the reactor's other options.
    void declare(kinest::Options& options) override { reactor_.declare(options); }

    [[nodiscard]] std::shared_ptr<const kinest::Dynamics> prepare(
        const kinest::Conditions& conditions) const override {
        return kinest::prepare_reactor(reactor_, conditions, kinetics);
    }

private:
    /// Fills the stoichiometry, and returns one rate for each of its rows.
    static std::vector<kinest::formula::Term> kinetics(const kinest::KineticsContext& context) {
        const std::string rate = "v_max * S / (K_m + S)";
        kinest::Description& scheme = context.description;
        scheme.reactions = {"S -> P: " + rate};
        scheme.stoichiometry.reset(1, scheme.species.size());
        for (std::size_t k = 0; k < scheme.species.size(); ++k) {
            if (scheme.species[k] == "S") scheme.stoichiometry(0, k) = -1;
            if (scheme.species[k] == "P") scheme.stoichiometry(0, k) = 1;
        }
        // A name that the study lacks is reported to the user from here.
        return {context.scope.read(rate, "the enzyme's rate").term};
    }

    kinest::ReactorModel reactor_;
};

}  // namespace

KINEST_PLUGIN(Enzyme, "enzyme", "Michaelis-Menten kinetics")

#include "rate_laws.hpp"

namespace kinest {
namespace {

Shape constant_shape() {
    const Shape arrhenius = Shape::record({
        Option("k_ref", Shape::quantity(), "The constant at the reference temperature.").required(),
        Option("T_ref", Shape::quantity(), "The reference temperature, in K.").required(),
        Option("activation_energy", Shape::quantity(), "Without a unit, in J/mol.").required(),
    });
    return Shape::either({Shape::number(), Shape::text(),
                          Shape::record({
                              {"arrhenius", arrhenius, "A constant that changes with T, in K."},
                              {"value", Shape::formula(), "The constant, in `unit`."},
                              {"unit", Shape::text(), "The unit of `value`."},
                          })});
}

Shape equilibrium_constant_shape() {
    const Shape law = Shape::record({
        Option("K_ref", Shape::quantity(), "The constant at the reference temperature.").required(),
        Option("T_ref", Shape::quantity(), "The reference temperature, in K.").required(),
        Option("enthalpy", Shape::quantity(), "Of the reaction. Without a unit, in J/mol.")
            .required(),
    });
    return Shape::either({Shape::number(), Shape::text(),
                          Shape::record({
                              {"van_t_hoff", law, "A constant that changes with T, in K."},
                              {"value", Shape::formula(), "The constant, in `unit`."},
                              {"unit", Shape::text(), "The unit of `value`."},
                          })});
}

Shape reaction_shape() {
    return Shape::record({
        Option("equation", Shape::text(), "Such as '2 A + B -> C', 'A -> f B' or 'A <=> B'.")
            .required(),
        {"name", Shape::text(), "The name by which formulas use its rate."},
        {"k", constant_shape(), "The rate constant, for mass action."},
        {"k_reverse", constant_shape(), "The constant of the reverse step of '<=>'."},
        {"K", equilibrium_constant_shape(),
         "The equilibrium constant of '<=>'. Without `k`, the equilibrium is always established."},
        {"orders", Shape::map(Shape::formula()),
         "Species to its order, where that is not its coefficient."},
        {"rate", Shape::formula(), "The rate, in place of `k`."},
        {"candidates", Shape::either({Shape::choice({"auto"}), Shape::list(Shape::formula())}),
         "Rate laws for `kinest identify` to choose from, in which k, k2... are their constants."},
    });
}

class ReactionsModel final : public Model {
public:
    void declare(Options& options) override {
        reactor_.declare(options);
        options.add("reactions", reactions_, Shape::list(reaction_shape()), "The scheme.")
            .required();
    }

    [[nodiscard]] std::shared_ptr<const Dynamics> prepare(
        const Conditions& conditions) const override {
        return prepare_reactor(reactor_, conditions, [&](const KineticsContext& context) {
            return read_rate_laws(reactions_, context);
        });
    }

private:
    ReactorModel reactor_;
    Node reactions_;
};

}  // namespace
}  // namespace kinest

KINEST_PLUGIN(kinest::ReactionsModel, "reactions", "A reaction scheme in a well-mixed reactor")

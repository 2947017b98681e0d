#include "kinest/toolkit/reactor.hpp"

namespace kinest {
namespace {

Shape quantities() { return Shape::map(Shape::quantity()); }

Shape dose_shape() {
    return Shape::record({
        Option("time", Shape::quantity(), "When it is added. A sample at that time follows it.")
            .required(),
        {"volume", Shape::quantity(), "The volume added, which mixes at once."},
        {"concentrations", quantities(), "Species to its concentration in that volume."},
        {"amounts", quantities(), "Species to an amount added without volume, such as a solid."},
        {"increments", quantities(), "State to the change that the dose makes in it."},
        {"set", quantities(), "Species, state or V to its new value, once all else is added."},
    });
}

Shape event_shape() {
    return Shape::record({
        Option("when", Shape::text(), "A comparison. The event fires as it becomes true.")
            .required(),
        Option("set", quantities(), "Species, state or V to its new value.").required(),
        {"at_start", Shape::boolean(), "It also fires if the comparison holds from the start."},
    });
}

Shape feed_shape() {
    return Shape::record({
        {"flow", Shape::quantity(), "Volume per time. It may use inputs and states."},
        {"mass_flow", Shape::quantity(), "Mass per time, in place of `flow`."},
        {"concentrations", quantities(), "Species to its concentration in the feed."},
        {"mass_fractions", quantities(), "Species to its mass fraction in the feed."},
        {"density", Shape::quantity(), "The feed's density; by default that of the contents."},
        {"start", Shape::quantity(), "When it starts; by default it runs from the beginning."},
        {"stop", Shape::quantity(), "When it stops; by default never."},
    });
}

}  // namespace

void ReactorModel::declare(Options& options) {
    options.add("species", species, quantities(), "Species to its initial concentration.");
    options.add("states", states, quantities(),
                "What is no concentration, such as a temperature, to its initial value.");
    options.add("expressions", expressions, Shape::map(Shape::formula()),
                "Name to formula, for use in other formulas and as a measured column.");
    options.add("derivatives", derivatives, Shape::map(Shape::formula()),
                "A state's time derivative, a species' source term, or for V a volume change "
                "besides the flows.");
    const Shape variable = Shape::record({
        {"guess", Shape::quantity(), "A value near the initial one."},
        Option("residual", Shape::formula(), "The formula that must be 0.").required(),
    });
    options.add("algebraic", algebraic, Shape::map(variable),
                "Variables that equations determine (index 1). One that is also listed in "
                "`species` is a concentration.");
    options.add("bounds", bounds,
                Shape::map(Shape::list(Shape::either({Shape::null(), Shape::quantity()}))),
                "Species, state or algebraic variable to [lower, upper]; null is open.");
    options.add("molecular_weights", molecular_weights, quantities(),
                "Species to its mass per amount, for a reactor described by mass.");
    options.add("events", events, Shape::list(event_shape()),
                "Jumps that the state or the time triggers.");
    options.add("dilution", dilution,
                "Whether feeds and other volume changes, outflow aside, dilute every species.");
}

std::vector<Option> reactor_options() {
    return {
        {"volume", Shape::quantity(), "The initial volume; 1 by default."},
        {"initial", quantities(), "Initial values that replace the model's."},
        {"doses", Shape::list(dose_shape()), "Additions at one moment."},
        {"feeds", Shape::list(feed_shape()), "Continuous inflows."},
        {"outflow", Shape::quantity(), "Volume per time. It may use inputs and states."},
        {"mass", Shape::quantity(),
         "The initial mass; by default from the density, or else from the molecular weights."},
        {"density", Shape::quantity(), "The initial density, in place of `mass` or `volume`."},
        {"mass_outflow", Shape::quantity(), "Mass per time, in place of `outflow`."},
        {"prescribed_volume", Shape::quantity(),
         "The volume at all times, whatever the flows: a constant, or a formula of time and "
         "logged inputs."},
    };
}

}  // namespace kinest

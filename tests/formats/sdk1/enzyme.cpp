// A compiled model: an enzyme turns S into P at the rate v_max S / (K_m + S).
#include <algorithm>

#include "kinest/model.hpp"
#include "kinest/reactor.hpp"

namespace {

using kinest::ConstSpan;
using kinest::Span;
using Names = std::vector<std::string>;

const Names species{"S", "P"};
const Names parameter_names{"v_max", "K_m"};

/// The columns of every Jacobian: the states, the parameters, then time.
enum Column { S, P, V_MAX, K_M };

/// The equations. Each thread has its own copy.
class EnzymeSystem : public kinest::System {
public:
    EnzymeSystem(double substrate, std::vector<std::size_t> parameters, const Names& outputs)
        : substrate_(substrate) {
        layout_.states = species;
        layout_.differential = species.size();
        layout_.parameters = std::move(parameters);
        layout_.outputs = outputs;
        layout_.jacobian = {{S, S}, {S, V_MAX}, {S, K_M}, {P, S}, {P, V_MAX}, {P, K_M}};
        for (int row = 0; row < int(outputs.size()); ++row)
            layout_.output_jacobian.push_back({row, outputs[row] == "S" ? S : P});
    }

    [[nodiscard]] const kinest::Layout& layout() const override { return layout_; }

    [[nodiscard]] std::unique_ptr<System> clone() const override {
        return std::make_unique<EnzymeSystem>(*this);
    }

    void set_parameters(ConstSpan parameters) override {
        v_max_ = parameters[0];
        k_m_ = parameters[1];
    }

    void initial(Span state, kinest::Matrix& /*by_parameter*/) override {
        state[S] = substrate_;
        state[P] = 0;
    }

    void evaluate(double /*t*/, ConstSpan state, Span f) override {
        f[P] = v_max_ * state[S] / (k_m_ + state[S]);
        f[S] = -f[P];
    }

    void jacobian(double /*t*/, ConstSpan state, Span values) override {
        const double sum = k_m_ + state[S];
        const double by_s = v_max_ * k_m_ / (sum * sum);
        const double by_v_max = state[S] / sum;
        const double by_k_m = -v_max_ * state[S] / (sum * sum);
        const double in_order[] = {-by_s, -by_v_max, -by_k_m, by_s, by_v_max, by_k_m};
        std::ranges::copy(in_order, values.begin());
    }

    void outputs(double /*t*/, ConstSpan state, Span values) override {
        for (const auto& [row, column] : layout_.output_jacobian) values[row] = state[column];
    }

    void output_jacobian(double /*t*/, ConstSpan /*state*/, Span values) override {
        std::ranges::fill(values, 1.0);
    }

private:
    kinest::Layout layout_;
    double substrate_, v_max_ = 0, k_m_ = 0;
};

/// The model in one experiment.
class EnzymeDynamics : public kinest::Dynamics {
public:
    EnzymeDynamics(double substrate, std::vector<std::size_t> parameters)
        : substrate_(substrate), parameters_(std::move(parameters)) {
        description_.species = species;
        description_.equations = {"dP/dt = -dS/dt = v_max S / (K_m + S)"};
    }

    [[nodiscard]] const kinest::Description& describe() const override { return description_; }

    [[nodiscard]] std::unique_ptr<kinest::System> system(const Names& outputs) const override {
        return std::make_unique<EnzymeSystem>(substrate_, parameters_, outputs);
    }

private:
    double substrate_;
    std::vector<std::size_t> parameters_;
    kinest::Description description_;
};

/// The plugin, which the study's `model` configures.
class Enzyme : public kinest::Model {
public:
    void declare(kinest::Options& options) override {
        options.add("substrate", substrate_, "The concentration of S at the start.").above(0);
    }

    [[nodiscard]] std::shared_ptr<const kinest::Dynamics> prepare(
        const kinest::Conditions& conditions) const override {
        kinest::Faults faults;
        // To ignore doses, feeds and the like would give a wrong answer in silence.
        for (const kinest::Option& key : kinest::reactor_options())
            if (conditions.experiment.has(key.name))
                faults.add(conditions.experiment[key.name].where(),
                           "The enzyme model takes no '" + key.name + "'.");

        const auto& given = conditions.parameters;
        std::vector<std::size_t> parameters;
        for (const std::string& name : parameter_names) {
            const auto found = std::ranges::find(given, name, &kinest::ModelParameter::name);
            if (found == given.end())
                faults.add(conditions.experiment.where(),
                           "The enzyme model needs the parameter '" + name + "'.");
            parameters.push_back(std::size_t(found - given.begin()));
        }
        faults.raise();
        return std::make_shared<EnzymeDynamics>(substrate_, std::move(parameters));
    }

private:
    double substrate_ = 1;
};

}  // namespace

KINEST_PLUGIN(Enzyme, "enzyme", "Michaelis-Menten kinetics, compiled")

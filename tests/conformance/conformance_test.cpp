#include "framework/commands/conformance.hpp"

#include "framework/registry/registry.hpp"
#include "kinest/toolkit/random.hpp"
#include "tests/support/support.hpp"

using namespace kinest;
using namespace kinest::testing;

namespace {

/// Passes everything on to a sound system, but for one wrong derivative.
class WrongJacobian : public System {
public:
    explicit WrongJacobian(std::unique_ptr<System> sound) : sound_(std::move(sound)) {}
    [[nodiscard]] const Layout& layout() const override { return sound_->layout(); }
    [[nodiscard]] std::unique_ptr<System> clone() const override {
        return std::make_unique<WrongJacobian>(sound_->clone());
    }
    void set_parameters(ConstSpan values) override { sound_->set_parameters(values); }
    void initial(Span x, Matrix& by_parameter) override { sound_->initial(x, by_parameter); }
    void evaluate(double t, ConstSpan x, Span f) override { sound_->evaluate(t, x, f); }
    void outputs(double t, ConstSpan x, Span values) override { sound_->outputs(t, x, values); }
    void output_jacobian(double t, ConstSpan x, Span values) override {
        sound_->output_jacobian(t, x, values);
    }
    void jacobian(double t, ConstSpan x, Span values) override {
        sound_->jacobian(t, x, values);
        values[0] *= 1.01;
    }

private:
    std::unique_ptr<System> sound_;
};

class Reversing : public Executor {
    [[nodiscard]] std::vector<Outcome> run(const Batch& batch) const override {
        std::vector<Outcome> outcomes;
        for (std::size_t i = batch.count; i-- > 0;) outcomes.push_back(run_task(batch, i));
        return outcomes;
    }
};

class Trespassing : public Solver {
    Solution solve(Nlp& problem, SolveRequest request) const override {
        Vector x = problem.variables().upper;
        for (double& value : x) value += 1;
        Evaluation ignored;
        problem.evaluate(x, false, ignored);
        const Node settings = Node::object({{"type", "trust_region"}});
        return registry()->create<Solver>(settings, "")->solve(problem, request);
    }
};

class Negative : public VarianceMethod {
    [[nodiscard]] VarianceEstimate estimate(SpectralFitService& service) const override {
        return {.noise = {.blocks = std::vector(service.blocks().size(), Variances{-1, {0, 0}})}};
    }
};

/// Its density lacks its constant, and it draws twice the noise that the density says.
class Overdrawn : public IndependentNoise {
public:
    [[nodiscard]] Score score(double measured, const CellExpectation& at) const override {
        const double z = (measured - at.value) / at.scale;
        return {z * z, -2 * z / at.scale};
    }
    [[nodiscard]] double weight(const CellExpectation& at) const override {
        return 1 / (at.scale * at.scale);
    }
    [[nodiscard]] double draw_cell(const CellExpectation& at, Random& random) const override {
        return at.value + 2 * at.scale * random.normal();
    }
};

Study example(const std::string& file) {
    return load_study(read_document(file), {.registry = registry(), .threads = 1});
}

}  // namespace

TEST_CASE("every built-in plugin passes the checks of its kind") {
    std::size_t checked = 0;
    for (const PluginListing& plugin : registry()->list()) {
        const auto& [kind, name, summary] = plugin.identity;
        INFO(plugin.file);
        CHECK(plugin.problem == "");
        CHECK_FALSE(summary.empty());
        const Conformance found = check_installed(*registry(), kind, name);
        CHECK(failures(found.checks) == "");
        CHECK_MESSAGE((!found.checks.empty() || kind == "model" || name == "fixed"), found.skipped);
        checked += found.checks.size();
    }
    CHECK(checked > 50);
}

TEST_CASE("the plugin with required options passes once it has them") {
    const Node settings =
        parse_json(R"({"type": "fixed", "device": 1e-4, "species": {"A": 1e-4, "B": 1e-4}})");
    const Checks checks = check_variance_method(*registry()->create<VarianceMethod>(settings, ""));
    CHECK_FALSE(checks.empty());
    CHECK(failures(checks) == "");
}

TEST_CASE("the models of the examples pass") {
    for (const char* name :
         {"arrhenius", "aspirin", "dae", "fed_batch", "heat_balance", "spectra"}) {
        INFO(std::string(name));
        const Study study = example(source_path("examples/") + name + "/study.json");
        for (const Experiment& run : study.experiments) {
            const Checks checks = check_dynamics(*run.dynamics, run.conditions, run.end);
            CHECK(checks.size() > 5);
            CHECK(failures(checks) == "");
        }
    }
}

TEST_CASE("a study's readers are checked on its files") {
    std::size_t reader_checks = 0;
    for (const Conformance& plugin :
         check_plugins_of(example(source_path("examples/spectra/study.json")))) {
        CHECK(failures(plugin.checks) == "");
        if (plugin.kind == Reader::kind) reader_checks += plugin.checks.size();
    }
    CHECK(reader_checks > 1);
}

TEST_CASE("the checks find broken promises") {
    const Study study = example(source_path("examples/spectra/study.json"));
    const WrongJacobian wrong(study.experiments[0].dynamics->system({"A"}));
    CHECK_CONTAINS(failures(check_system(wrong, Vector{1, 2}, 0, 1)),
                   "differentiates the equations");
    CHECK_CONTAINS(failures(check_executor(Reversing())), "gives results in order");
    CHECK_CONTAINS(failures(check_solver(Trespassing())), "bounds");
    CHECK_CONTAINS(failures(check_variance_method(Negative())), "negative");
    CHECK_CONTAINS(failures(check_noise(Overdrawn())), "integrates to 1");
    CHECK_CONTAINS(failures(check_noise(Overdrawn())), "draws as its information says");
}

#include "framework/identify/candidates.hpp"

#include "tests/identify/trial.hpp"

using namespace kinest;
using namespace kinest::testing;
using Texts = std::vector<std::string>;

namespace {

identify::OpenReaction open_reaction(const std::string& reaction, const Texts& overrides = {}) {
    const Study study = study_from(R"({
      "model": {"species": {"A": 1, "B": 1, "C": 0, "H+": 0.1}, "reactions": [)" +
                                       reaction + R"(]},
      "experiments": [{"end": 1}]})",
                                   {.overrides = overrides});
    return identify::read_open_reactions(study,
                                         identify::Settings(study.settings["identification"]))
        .front();
}

Texts generated(const std::string& equation, const Texts& overrides = {}) {
    Texts formulas;
    const auto open =
        open_reaction(R"({"candidates": "auto", "equation": ")" + equation + "\"}", overrides);
    for (const identify::Candidate& candidate : open.candidates)
        formulas.push_back(candidate.formula);
    return formulas;
}

Trial one_reaction(const std::string& candidates, const std::string& rate) {
    return {R"({
      "model": {"species": {"S": 2, "P": 0}, "reactions": [{"equation": "S -> P", "candidates": )" +
                candidates + R"(}]},
      "identification": {"bootstrap": 20},
      "experiments": [{"end": 10, "data": [{"type": "values", "file": "run1_values.csv"}]}]})",
            R"([{"equation": "S -> P", "rate": ")" + rate + "\"}]",
            R"({"type": "values", "times": 50, "noise": 0.003})"};
}

}  // namespace

TEST_CASE("Candidates follow from the stoichiometry") {
    CHECK(generated("2 A + B -> C") == Texts{"k", "k*A", "k*A^2", "k*B", "k*A*B", "k*A^2*B"});
    CHECK(generated("A <=> C") == Texts{"k - k2", "k*A - k2", "k - k2*C", "k*A - k2*C"});
    CHECK(generated("0.5 A -> C") == Texts{"k", "k*A", "k*A^0.5"});
    CHECK(generated("-> C") == Texts{"k"});
    CHECK(generated("A -> C", {"identification.half_orders=true", "identification.max_order=2"}) ==
          Texts{"k", "k*A^0.5", "k*A", "k*A^1.5", "k*A^2"});
    CHECK(generated("A -> C", {R"(identification.catalysts=["H+", "A"])"}) ==
          Texts{"k", "k*A", "k*[H+]", "k*A*[H+]"});
    CHECK(generated("A <=> C", {R"(identification.catalysts=["B"])"}).back() == "k*A*B - k2*C*B");
}

TEST_CASE("A law's own constants get names that the study does not use") {
    const auto open = open_reaction(
        R"json({"equation": "A -> C", "candidates": ["k10*k*A/(k2 + k1*[k] + kk + 1e3)"]})json",
        {"constants.k2_r1=1"});
    CHECK(open.candidates[0].constants == Texts{"k", "k2", "k10"});
    CHECK(identify::with_suffix(open.candidates[0], open.suffix) ==
          "k10_r1_*k_r1_*A/(k2_r1_ + k1*[k] + kk + 1e3)");
}

TEST_CASE("Michaelis-Menten is found without a guess") {
    const Result result = one_reaction(R"json(["k", "k*S", "k*S/(k2 + S)", "k*S^k2", "k*S^2"])json",
                                       "0.5*S/(0.4 + S)")
                              .identify();
    CHECK(reaction(result, 0)["selected"].number() == 2);
    CHECK(reaction(result, 0)["orders"].is_null());
    CHECK(incremental_constant(result, 0, "k2") == about(0.4, 0.1));
    CHECK(constant(result, 0) == about(0.5, 0.02));
    CHECK(constant(result, 0, "k2") == about(0.4, 0.05));
}

TEST_CASE("A law with two nonlinear constants, and one with a fitted order") {
    const std::string candidates = R"json(["k*S/(k2 + S + S^2/k3)", "k*S^k2"])json";
    const Result inhibited = one_reaction(candidates, "1.5*S/(0.5 + S + S^2/0.6)").identify();
    CHECK(reaction(inhibited, 0)["selected"].number() == 0);
    CHECK(constant(inhibited, 0, "k3") == about(0.6, 0.3));
    const Result power = one_reaction(candidates, "0.3*S^1.7").identify();
    CHECK(reaction(power, 0)["orders"]["S"].number() == about(1.7, 0.02));
}

TEST_CASE("A law without constants competes, and one without a value loses") {
    const Result result =
        one_reaction(R"json(["k*log(P - 5)", "0.3*S", 0])json", "0.3*S").identify();
    CHECK(law(result, 0) == "0.3*S");
    const Node& last = reaction(result, 0)["ranking"].items().back();
    CHECK(last["candidate"].number() == 0);
    CHECK(last["delta_aicc"].is_null());
    CHECK(last["incremental"].is_null());
}

TEST_CASE("Faulty candidates and settings are named") {
    const Trial trial = second_order(0.01);
    CHECK_CONTAINS(trial.error({R"(model.reactions.0.candidates=["k*A*X"])"}), "'X'");
    CHECK_CONTAINS(trial.error({"model.reactions.1.candidates=[]"}), "'2 C -> D' needs from 1 to");
    CHECK_CONTAINS(trial.error({R"(identification.catalysts=["acid"])"}), "The catalyst 'acid'");
    CHECK_CONTAINS(trial.error({R"(model.reactions=[{"equation": "A -> B", "k": 1}])"}),
                   "nothing to identify");
    CHECK_CONTAINS(
        trial.error({"model.reactions.0.equation=A + B <=> C + D", "identification.max_order=9"}),
        "the limit");
    CHECK_CONTAINS(trial.error({"experiments.0.data=[]"}), "no experiment has data");
    CHECK_CONTAINS(second_order(0.01, R"(["A", "D"])", 2)
                       .error({"experiments.0.data.0.columns={\"A\": \"A\"}",
                               "identification.method=simultaneous"}),
                   "too few measured values");
}

#include <cmath>
#include <numbers>

#include "framework/simulation/trajectory.hpp"
#include "tests/reactors/studies.hpp"

namespace kinest::testing {
namespace {

const std::string decay =
    R"("species": {"A": 1, "B": 0}, "reactions": [{"equation": "A -> B", "k": 0.5}])";

void check_final(const std::string& study, const std::string& name, double value,
                 double share = 1e-6) {
    for (const char* discretizer : discretizers) {
        CAPTURE(study);
        CAPTURE(discretizer);
        CHECK(final_value(simulated(study, discretizer), name) == near(value, share));
    }
}

TEST_CASE("before the start nothing changes, and no dose is given") {
    const Study study = study_from(
        study_of(decay, R"("start": 2, "end": 4, "doses": [{"time": 1, "amounts": {"A": 5}}])"));
    const Matrix a =
        Trajectory(study, study.experiments[0], {"A"}).sample({0, 1.5, 2, 4}, false).values;
    for (std::size_t i = 0; i < 3; ++i) CHECK(a(i, 0) == near(1));
    CHECK(a(3, 0) == near(std::exp(-1)));
}

TEST_CASE("a dead time is fitted, and the result starts there") {
    std::string data = "time,A\n";
    for (int t = 0; t < 8; ++t)
        data += to_json(t) + "," + to_json(std::exp(-0.5 * (t + 0.8))) + "\n";
    const Node result =
        run_fit(
            study_from(
                study_of(decay, R"("start": "-td", "data": [{"type": "values", "file": "d.csv"}])",
                         R"("parameters": {"td": 0.1})"),
                {.files = {{"d.csv", data}}}))
            .document;
    CHECK(result["parameters"]["td"]["value"].number() == near(0.8, 1e-6));
    CHECK(result["experiments"]["run1"]["start"].number() == near(-0.8, 1e-6));
}

TEST_CASE("samples that all come before the start are refused") {
    const std::string study =
        study_of(decay, R"("start": 5, "data": [{"type": "values", "file": "d.csv"}])");
    CHECK_CONTAINS(input_error([&] {
                       study_from(study, {.files = {{"d.csv", "t,A\n0,1\n1,1\n"}}});
                   }),
                   "Every sample");
}

TEST_CASE("a steady state keeps conserved totals, and the way by which it is reached") {
    const std::string exchange = R"("species": {"A": 1, "B": 0},
        "reactions": [{"equation": "A <=> B", "k": 3e-4, "k_reverse": 1e-4}])";
    check_final(study_of(exchange, R"("end": 1, "steady_state": true)"), "B", 0.75);
    check_final(study_of(exchange, R"("end": 1, "steady_state": {"initial": {"A": 2}})"), "B", 1.5);
    check_final(study_of(R"("species": {"A": 1, "B": 0, "C": 0}, "reactions": [
        {"equation": "2 A -> B", "k": 0.5}, {"equation": "A -> C", "k": 1}])",
                         R"("end": 1, "steady_state": true)"),
                "C", std::log(2));
    check_final(study_of(R"("species": {"A": 1, "B": 0, "C": 0}, "reactions": [
        {"equation": "A <=> B", "K": 2}, {"equation": "B <=> C", "k": 1, "K": 3}])",
                         R"("end": 1, "steady_state": true)"),
                "C", 6.0 / 9);
}

TEST_CASE("what happens at the start comes after the steady state") {
    const std::string tank = R"x("species": {"A": 0}, "reactions": [
        {"equation": "-> A", "rate": "1 + 2*step(t)"}, {"equation": "A ->", "k": 1}])x";
    check_final(study_of(tank, R"("end": 1, "steady_state": true)"), "A", 3 - 2 * std::exp(-1));
    check_final(study_of(tank, R"("end": 1, "steady_state": true,
                                  "doses": [{"time": 0, "set": {"A": "5*A"}}])"),
                "A", 3 + 2 * std::exp(-1));
}

TEST_CASE("a model without a steady state is refused") {
    const auto error_of = [](const std::string& derivatives) {
        return simulation_error(study_of(R"("type": "equations", "states": {"x": 1, "y": 0},
            "derivatives": )" + derivatives,
                                         R"("end": 10, "steady_state": true)",
                                         R"("discretizer": {"max_steps": 2000})"));
    };
    CHECK_CONTAINS(error_of(R"({"y": 1})"), "in 'y': there is no steady state");
    CHECK_CONTAINS(error_of(R"({"x": "x^2"})"), "no steady state");
    CHECK_CONTAINS(error_of(R"({"x": "y", "y": "-x^3"})"), "no steady state");
    CHECK_CONTAINS(error_of(R"({"x": "y", "y": "-x"})"), "no steady state");
}

std::string with_events(const std::string& events, const std::string& experiment = R"("end": 7)") {
    return study_of(decay + R"(, "states": {"n": 0}, "events": [)" + events + "]", experiment);
}

TEST_CASE("an event fires each time that its condition becomes true") {
    const std::string refill = R"({"when": "A < 0.25", "set": {"A": 1, "n": "n + 1"}})";
    check_final(with_events(refill), "A", 16 * std::exp(-3.5));
    check_final(with_events(refill), "n", 2);
    check_final(with_events(R"({"when": "t >= 2 and B > 0.5", "set": {"n": "t", "V": 3}})"), "n",
                2);
    check_final(with_events(R"({"when": "t >= 2", "set": {"V": "V/2"}})"), "V", 0.5);
    check_final(with_events(R"({"when": "t > 6 or A <= 0.5", "set": {"n": "t"}})"), "n",
                2 * std::log(2));
    // One event sets off another, and so does a dose.
    check_final(with_events(refill + R"(, {"when": "n > 1.5", "set": {"B": 0, "A": 0.25, "n": 7}})",
                            R"("end": 5.6)"),
                "n", 8);
    check_final(with_events(refill, R"("end": 2, "doses": [{"time": 1, "volume": 9}])"), "A",
                std::exp(-0.5));
}

TEST_CASE("a condition that holds from the start fires only on request") {
    for (const std::string experiment : {R"("end": 2)", R"("end": 2, "steady_state": true)"}) {
        const std::string event = R"({"when": "A < 2", "set": {"n": "n + 1"})";
        CHECK(final_value(simulated(with_events(event + "}", experiment)), "n") == 0);
        check_final(with_events(event + R"(, "at_start": true})", experiment), "n", 1);
    }
}

TEST_CASE("faulty events are refused with their cause") {
    const std::vector<std::pair<std::string, std::string>> cases{
        {R"({"when": "A < 0.5", "set": {"A": 0.5}})", "'A < 0.5' fires for ever"},
        {R"({"when": "A < 0.5", "set": {"A": 3}}, {"when": "A > 2", "set": {"A": 0}})",
         "fires for ever"},
        {R"({"when": "A", "set": {"A": 1}})", "must be a comparison"},
        {R"({"when": "A = 1", "set": {"A": 1}})", "equality"},
        {R"({"when": "0 < A < 1", "set": {"A": 1}})", "'and'"},
        {R"({"when": "A < 1", "set": {"a": 1}})", "Did you mean 'A'?"},
        {R"({"when": "A < 1", "set": {"V": 0}})", "be positive"},
        {R"({"when": "A < 0.5", "set": {"V": "V - 2"}})", "lower bound of 0"},
    };
    for (const char* discretizer : discretizers) {
        for (const auto& [events, message] : cases)
            CHECK_CONTAINS(simulation_error(with_events(events), discretizer), message);
    }
}

TEST_CASE("no pulse is stepped over, whatever its shape, and whatever else is there") {
    const double root = std::sqrt(std::numbers::pi);
    const std::vector<std::pair<std::string, double>> pulses{
        {"exp(-((t - 371.3)/w)^2)", root},
        {"exp(-((t - 371.3)/w)^2 - B)", root},
        {"abs(t - 612.3) < w", 2},
        {"step(w^2 - (t - 77.7)^2)", 2},
        {"max(0, 1 - abs(t - 12.9)/w)", 1},
        {"1/(1 + ((t - 800.7)/w)^2)^2", std::numbers::pi / 2},
        {"tanh((t - 500)/w) - tanh((t - 500 - 3*w)/w)", 6},
        {"exp(-((t - 100)/w)^2) + 0.001*exp(-((t - 900)/w)^2)", 1.001 * root},
    };
    for (const auto& [pulse, area] : pulses) {
        for (const std::string rest :
             {R"(0}, "constants": {"w": 3})", R"(0}, "constants": {"w": 1e-3})",
              R"(1}, "constants": {"w": 0.05})"}) {
            check_final(study_of(R"("species": {"A": 0, "B": 0}, "derivatives": {"A": "()" + pulse +
                                     R"()/w"}, "reactions": [{"equation": "B ->", "k": 100}])",
                                 R"("end": 1000, "initial": {"B": )" + rest),
                        "A", area, 1e-5);
        }
    }
}

TEST_CASE("nor is a pulse in a state that rises evenly") {
    check_final(study_of(R"x("species": {"A": 0}, "states": {"x": 300}, "reactions": [],
                             "derivatives": {"x": 2, "A": "exp(-((x - 1014)/0.02)^2)/0.01"})x",
                         R"("end": 1000)"),
                "A", std::sqrt(std::numbers::pi), 1e-5);
}

}  // namespace
}  // namespace kinest::testing

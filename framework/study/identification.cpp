#include "framework/study/identification.hpp"

#include "framework/study/limits.hpp"

namespace kinest::identify {
namespace {

Method method_named(const std::string& name) {
    if (name == "extent") return Method::extent;
    return name == "rate" ? Method::rate : Method::simultaneous;
}

}  // namespace

Shape identification_shape() {
    return Shape::record({
        {"method", Shape::choice({"extent", "rate", "simultaneous"}),
         "What each candidate is first fitted to; 'simultaneous' skips that incremental step."},
        {"metric", Shape::choice({"aicc", "aic", "rmse"}),
         "What ranks a reaction's candidates in the incremental step."},
        Option("bootstrap", Shape::integer(), "The number of refits for incremental intervals.")
            .between(0, limits::bootstrap_refits),
        Option("max_combinations", Shape::integer(),
               "The most combinations of laws to fit to the raw data.")
            .between(1, limits::starts),
        Option("max_order", Shape::number(),
               "Generated candidates go up to this order in each reactant, or to its coefficient.")
            .between(0, 10),
        {"half_orders", Shape::boolean(), "Generated candidates have half orders too."},
        {"catalysts", Shape::list(Shape::text()),
         "Names that generated candidates are tried with and without, as a factor."},
    });
}

Settings::Settings(const Node& section)
    : method(method_named(section["method"].text())),
      metric(section["metric"].text()),
      bootstrap(std::size_t(section["bootstrap"].number())),
      max_combinations(std::size_t(section["max_combinations"].number())),
      max_order(section["max_order"].number()),
      half_orders(section["half_orders"].boolean()),
      catalysts(section["catalysts"]) {}

}  // namespace kinest::identify

#include "framework/posterior/posterior.hpp"

#include <cmath>

#include "framework/fit_result/fitted_constant.hpp"
#include "framework/fit_result/parameter_view.hpp"
#include "framework/posterior/diagnostics.hpp"
#include "framework/posterior/quantiles.hpp"
#include "framework/posterior/sampler.hpp"
#include "kinest/toolkit/text.hpp"

namespace kinest {
namespace {

/// What the authors of these diagnostics ask for.
constexpr double largest_good_rhat = 1.01, least_good_size = 400;
/// A basin with this share of the draws is a real alternative.
constexpr double notable_share = 0.025;
/// No data put a parameter this many times beyond its estimate and its error.
constexpr double runaway_factor = 1e4;
/// The long tails that a few runs leave to a common value reach that far less often.
constexpr double runaway_share = 0.005;
constexpr int draw_digits = 8;
/// The table begins with the chain and the draw.
constexpr std::size_t counting_columns = 2;

void describe_draws(Node& entry, Vector values, double confidence) {
    const Quantiles spread(std::move(values));
    const auto [low, high] = spread.interval(confidence);
    entry.set("posterior_interval", interval_node(low, high));
    entry.set("posterior_median", spread.at(0.5)).set("posterior_sd", spread.deviation());
}

class PosteriorReport {
public:
    PosteriorReport(Result& result, const Assessment& assessment, const Posterior& posterior,
                    const Chains& chains)
        : result_(result),
          assessment_(assessment),
          posterior_(posterior),
          study_(posterior.study()),
          chains_(chains),
          shares_(posterior.basins().size()) {
        const auto count = double(chains.draws.size() * chains.draws.front().size());
        for (const std::vector<Vector>& chain : chains.draws) {
            for (const Vector& x : chain) {
                draws_.push_back(posterior.parameters_at(posterior.widen(x)));
                shares_[posterior.basin_of(x)] += 1 / count;
            }
        }
    }

    void add() {
        Table table = counted_table();
        add_parameters(table);
        add_spreads(table);
        result_.tables.push_back(std::move(table));
        add_constants();
        result_.document.set("posterior",
                             Node::object({{"draws", draws_.size()},
                                           {"chains", chains_.draws.size()},
                                           {"warm_up", chains_.warm_up},
                                           {"acceptance", chains_.acceptance},
                                           {"largest_rhat", worst_.rhat},
                                           {"least_effective_size", worst_.effective_size},
                                           {"shares_of_minima", shares_},
                                           {"seed", study_.estimation.seed}}));
        warn();
    }

private:
    [[nodiscard]] Table counted_table() const {
        const std::size_t length = chains_.draws.front().size();
        const std::size_t coordinates = chains_.draws.front().front().size();
        Table table{.kind = "posterior",
                    .header = {"chain", "draw"},
                    .values = Matrix(draws_.size(), counting_columns + coordinates),
                    .digits = draw_digits};
        for (std::size_t i = 0; i < draws_.size(); ++i) {
            const std::size_t chain = i / length;
            table.values(i, 0) = double(chain);
            table.values(i, 1) = double(i % length);
        }
        return table;
    }

    void add_parameters(Table& table) {
        for (const std::size_t index : assessment_.free()) {
            const Span column = table.values.column(table.header.size());
            table.header.push_back(parameter_label(study_, index));
            for (std::size_t i = 0; i < draws_.size(); ++i)
                column[i] = in_declared_unit(study_.parameters[index], draws_[i][index]);
            Node& entry = parameter_entry(result_, study_, index);
            describe_draws(entry, {column.begin(), column.end()}, study_.estimation.confidence);
            const Mixing mixing = judge(table.header.back(), column);
            entry.set("rhat", mixing.rhat).set("effective_size", mixing.effective_size);
            if (runs_away(entry, column)) runaway_.push_back(table.header.back());
        }
    }

    void add_spreads(Table& table) {
        for (std::size_t v = 0; v < posterior_.spreads().size(); ++v) {
            const Variation& variation = posterior_.spreads()[v].variation();
            const Span column = table.values.column(table.header.size());
            table.header.push_back(spread_label(study_, variation));
            std::ranges::transform(
                std::views::join(chains_.draws), column.begin(), [&](const Vector& x) {
                    return posterior_.spread_at(x, v) / spread_unit(study_, variation);
                });
            const auto [low, high] =
                Quantiles({column.begin(), column.end()}).interval(study_.estimation.confidence);
            parameter_entry(result_, study_, variation.common)
                .set("spread_posterior_interval", interval_node(low, high));
            judge(table.header.back(), column);
        }
    }

    static bool runs_away(const Node& entry, ConstSpan column) {
        const double size =
            std::abs(entry["value"].number()) + entry["standard_error"].number_or(NAN);
        const auto is_far = [&](double value) { return std::abs(value) > runaway_factor * size; };
        return double(std::ranges::count_if(column, is_far)) >
               runaway_share * double(column.size());
    }

    Mixing judge(const std::string& label, ConstSpan column) {
        const Mixing mixing = judge_mixing(column, chains_.draws.size());
        if (std::isnan(mixing.rhat) || mixing.rhat > worst_.rhat) worst_.rhat = mixing.rhat;
        if (std::isnan(mixing.effective_size) || mixing.effective_size < worst_.effective_size)
            worst_.effective_size = mixing.effective_size;
        if (!(mixing.rhat <= largest_good_rhat && mixing.effective_size >= least_good_size))
            poor_.push_back(label);
        return mixing;
    }

    void add_constants() {
        Vector values(draws_.size());
        for (const Experiment& experiment : study_.experiments) {
            for (const FittedConstant& constant : fitted_constants(experiment)) {
                Node& owner = result_.document["constants"].has(constant.name)
                                  ? result_.document
                                  : experiment_entry(result_, experiment);
                Node& entry = owner.member("constants").member(constant.name);
                if (entry.has("posterior_interval")) continue;
                for (std::size_t i = 0; i < draws_.size(); ++i)
                    values[i] = constant.in_declared_unit(constant.evaluate(draws_[i]));
                describe_draws(entry, values, study_.estimation.confidence);
            }
        }
    }

    void warn() {
        if (!runaway_.empty()) {
            result_.warn(
                {"posterior_unbounded",
                 "The draws of " + join(runaway_) +
                     " run off to values that no data could show, so the posterior depends "
                     "on bounds alone, or does not exist. Give `bounds` or a `prior` that "
                     "you can defend."});
        } else if (!poor_.empty()) {
            const std::string evidence = std::isnan(worst_.rhat + worst_.effective_size)
                                             ? "too few draws differ to judge them"
                                             : "R-hat up to " + to_text(worst_.rhat) +
                                                   ", and as few as " +
                                                   to_text(std::round(worst_.effective_size)) +
                                                   " effective draws; 1.01 and 400 would do";
            result_.warn({"posterior_not_converged",
                          "The chains have not mixed well for " + join(poor_) + " (" + evidence +
                              "). The posterior intervals are rough. Raise "
                              "`uncertainty.posterior`; if that does not help, give those "
                              "parameters `bounds` or a `prior`."});
        }
        std::vector<std::string> shares;
        for (const double share : shares_) {
            if (share > notable_share) shares.push_back(to_text(100 * share, 2) + "%");
        }
        if (shares.size() < 2 || !is_split()) return;
        result_.warn({"posterior_split",
                      "The posterior is shared among " + std::to_string(shares.size()) +
                          " minima (" + join(shares) +
                          "), and its intervals span them all. Bounds, a known spectrum or another "
                          "run can tell which one holds."});
    }

    /// Minima within one broad valley are no alternatives.
    [[nodiscard]] bool is_split() const {
        constexpr double separate_errors = 2;
        return std::ranges::any_of(assessment_.free(), [&](std::size_t index) {
            const Node& entry = parameter_entry(result_, study_, index);
            return entry["posterior_sd"].number() >
                   separate_errors * entry["standard_error"].number_or(NAN);
        });
    }

    Result& result_;
    const Assessment& assessment_;
    const Posterior& posterior_;
    const Study& study_;
    const Chains& chains_;
    /// All of Study::parameters, one chain after the other.
    std::vector<Vector> draws_;
    Vector shares_;
    Mixing worst_{0, HUGE_VAL};
    std::vector<std::string> poor_, runaway_;
};

}  // namespace

void add_posterior(Result& result, const Assessment& assessment,
                   const std::vector<FitPoint>& minima, std::size_t count) {
    const Posterior posterior(assessment, minima);
    if (posterior.basins().empty()) {
        const std::vector<std::string> open =
            parameter_labels(posterior.study(), posterior.unlimited());
        result.warn({"no_posterior", "There is no posterior, because nothing limits " +
                                         (open.empty() ? "some of the parameters" : join(open)) +
                                         ": neither the data, nor two bounds, nor a prior. Give "
                                         "`bounds` or a `prior`, or fix one of them."});
        return;
    }
    const Chains chains = sample(posterior, count);
    if (!chains.draws.empty()) PosteriorReport(result, assessment, posterior, chains).add();
}

}  // namespace kinest

#include "framework/decision/prediction.hpp"

#include <cmath>

#include "framework/data/loader.hpp"
#include "framework/fit_result/parameter_view.hpp"
#include "framework/output/models.hpp"
#include "framework/posterior/quantiles.hpp"
#include "framework/runtime/files.hpp"
#include "framework/simulation/doubts.hpp"
#include "framework/simulation/trajectory.hpp"
#include "kinest/toolkit/helpers.hpp"
#include "kinest/toolkit/text.hpp"

namespace kinest::decision {
namespace {

constexpr int band_digits = 7;
/// Draws that fail are seldom a fair sample, so they matter once they could fill part of a tail.
constexpr double notable_failures = 0.005;
/// As a share of an output's size. Less would change no decision.
constexpr double notable_departure = 0.01;
constexpr std::size_t most_named = 4;

/// Times x outputs, all three.
struct Bands {
    Matrix low, high, errors;
    /// The share of the draws at which the model failed.
    double failed = 0;
};

class Predictor {
public:
    Predictor(const Judge& judge, ConstSpan choices)
        : run_(judge.forecaster().run()),
          knowledge_(judge.forecaster().knowledge()),
          names_(all_outputs(run_.experiment())),
          forecaster_(run_, knowledge_, names_),
          choices_(choices),
          times_(forecaster_.course_times(choices)) {
        Fault fault;
        std::optional<Samples> samples = forecaster_.sample(choices, times_, &fault);
        if (!samples) throw InputError({fault});
        samples_ = std::move(*samples);
    }

    void add_to(Result& result) const {
        add_table(result, "prediction", with_axis("time", times_, labels(), samples_.values));
        warn_of_profiles(result, run_.experiment(), result.tables.back(), {});
        const Bands mean = bands(Subject::mean);
        add_table(result, "prediction_bands", band_table(mean));
        std::optional<Bands> batch;
        if (forecaster_.scatters()) {
            batch = bands(Subject::batch);
            add_table(result, "next_batch_bands", band_table(*batch));
        }
        const std::size_t last = times_.size() - 1;
        for (std::size_t k = 0; k < names_.size(); ++k) {
            Node entry =
                Node::object({{"value", samples_.values(last, k)},
                              {"standard_error", mean.errors(last, k)},
                              {"interval", interval_node(mean.low(last, k), mean.high(last, k))}});
            if (batch)
                entry.set("next_batch", interval_node(batch->low(last, k), batch->high(last, k)));
            result.document.member("prediction").set(labels()[k], std::move(entry));
        }
        warn_of_doubts(result, mean, batch ? batch->failed : mean.failed);
        if (knowledge_.basis() != "posterior") warn_of_alternatives(result, batch ? *batch : mean);
    }

private:
    /// The plan's formulas are shown as they were written.
    [[nodiscard]] std::vector<std::string> labels() const {
        std::vector<std::string> labels = names_;
        for (std::string& label : labels) {
            if (position(run_.outputs(), label) == run_.outputs().size())
                label = label.substr(1, label.size() - 2);
        }
        return labels;
    }

    [[nodiscard]] Bands bands(Subject subject) const {
        const Matrix empty(times_.size(), names_.size(), NAN);
        Bands out{empty, empty, empty};
        const double confidence = knowledge_.study().estimation.confidence;
        const std::vector<Matrix> drawn = forecaster_.sample_draws(choices_, times_, subject);
        for (const Matrix& values : drawn)
            out.failed += std::isnan(values(times_.size() - 1, 0)) ? 1 / double(drawn.size()) : 0;
        for (std::size_t k = 0; k < names_.size(); ++k) {
            for (std::size_t i = 0; i < times_.size(); ++i) {
                const Forecast linear = forecaster_.forecast(samples_, i, k, subject);
                // Other draws hardly move what the data do not determine.
                if (std::isnan(linear.error) && knowledge_.basis() != "posterior") continue;
                Vector values;
                for (const Matrix& draw : drawn) values.push_back(draw(i, k));
                const Quantiles spread(std::move(values));
                const auto [low, high] =
                    drawn.empty() ? linear.interval(confidence) : spread.interval(confidence);
                out.low(i, k) = low;
                out.high(i, k) = high;
                out.errors(i, k) = drawn.empty() ? linear.error : spread.deviation();
            }
        }
        return out;
    }

    [[nodiscard]] Table band_table(const Bands& bands) const {
        Matrix values(times_.size(), 2 * names_.size());
        std::vector<std::string> header;
        for (const std::string& label : labels()) {
            const std::size_t k = header.size() / 2;
            std::ranges::copy(bands.low.column(k), values.column(2 * k).begin());
            std::ranges::copy(bands.high.column(k), values.column(2 * k + 1).begin());
            header.insert(header.end(), {label + " low", label + " high"});
        }
        Table table = with_axis("time", times_, std::move(header), values);
        table.digits = band_digits;
        return table;
    }

    static void add_table(Result& result, const char* kind, Table table) {
        table.kind = kind;
        result.tables.push_back(std::move(table));
    }

    /// Where an output is furthest from the band under other parameters: at the end if it differs
    /// there. Nothing where it stays near.
    [[nodiscard]] std::optional<std::size_t> departure(ConstSpan other, const Bands& bands,
                                                       std::size_t output) const {
        const ConstSpan own = samples_.values.column(output);
        const Quantiles course({own.begin(), own.end()});
        std::optional<std::size_t> found;
        double furthest = notable_departure * std::max(course.at(1), -course.at(0));
        for (std::size_t i = 0; i < own.size(); ++i) {
            const double gap = std::abs(other[i] - own[i]);
            if (!(gap > bands.high(i, output) - bands.low(i, output))) continue;
            if (i + 1 == own.size() && gap > notable_departure * std::abs(own[i])) return i;
            if (!(gap > furthest)) continue;
            furthest = gap;
            found = i;
        }
        return found;
    }

    void warn_of_alternatives(Result& result, const Bands& bands) const {
        for (const Vector& parameters : knowledge_.alternatives()) {
            const Matrix other = forecaster_.sample_with(choices_, times_, parameters);
            std::vector<std::string> differences;
            for (std::size_t k = 0; k < names_.size() && differences.size() < most_named; ++k) {
                const std::optional<std::size_t> row = departure(other.column(k), bands, k);
                if (!row) continue;
                differences.push_back(labels()[k] + " = " + to_text(other(*row, k), 3) + ", not " +
                                      to_text(samples_.values(*row, k), 3) + ", at time " +
                                      to_text(times_[*row], 3));
            }
            if (differences.empty()) continue;
            return result.warn(
                {"ambiguous_prediction",
                 "Another minimum fits the data as well, and predicts " + join(differences, "; ") +
                     ". The bands and chances hold for the reported minimum alone. Rule one out "
                     "with `bounds` or a measurement, or set `uncertainty.posterior` to cover "
                     "both."});
        }
    }

    void warn_of_doubts(Result& result, const Bands& mean, double failed) const {
        std::vector<std::string> open, exact;
        const std::size_t last = times_.size() - 1;
        for (std::size_t k = 0; k < names_.size(); ++k) {
            if (std::isnan(mean.errors(last, k)) && !std::isnan(samples_.values(last, k)))
                open.push_back(labels()[k]);
        }
        if (!open.empty()) {
            result.warn({"undetermined_prediction",
                         "The data do not determine " + join(open) +
                             " in the planned run: other parameters fit as well and predict other "
                             "values. Limits on them are judged at the fitted values alone. "
                             "`kinest design` plans a run that settles this."});
        }
        for (const Forecaster::Unknown& unknown : forecaster_.unknowns()) {
            const bool has_error = unknown.fitted
                                       ? knowledge_.assessment() != nullptr ||
                                             knowledge_.study().parameters[*unknown.fitted].prior
                                       : std::isfinite(unknown.deviation);
            if (!has_error) exact.push_back(unknown.name);
        }
        if (!exact.empty()) {
            result.warn({"taken_as_exact",
                         "There is neither data nor a prior for " + join(exact) +
                             ", so the bands and probabilities take the given values as exact. "
                             "Give each a `prior`, or mark it `fixed` if it is known."});
        }
        if (failed > notable_failures) {
            result.warn({"failed_draws",
                         "The planned run cannot be simulated at " + to_text(100 * failed, 2) +
                             "% of the draws. The bands leave them out, and the limits count them "
                             "as failures."});
        }
    }

    const PlannedRun& run_;
    const Knowledge& knowledge_;
    std::vector<std::string> names_;
    Forecaster forecaster_;
    ConstSpan choices_;
    Vector times_;
    Samples samples_;
};

}  // namespace

Node limits_node(const PlannedRun& run, const Outlook& outlook) {
    Node limits = Node::object();
    for (std::size_t j = 0; j < run.limits().size(); ++j) {
        const Limit& limit = run.limits()[j];
        const Standing& standing = outlook.standings[j];
        Node& entry = limits.member(limit.name);
        const double probability = std::max(entry["probability"].number_or(1) - standing.risk, 0.0);
        entry.set("probability", probability).set("throughout", limit.throughout);
        entry.set(limit.side > 0 ? "upper" : "lower",
                  Node::object({{"bound", limit.bound},
                                {"value", standing.value},
                                {"at_confidence", std::isnan(standing.risk) ? NAN : standing.reach},
                                {"probability", 1 - standing.risk},
                                {"time", standing.time}}));
    }
    return limits;
}

void add_prediction(Result& result, const Judge& judge, ConstSpan choices) {
    const PlannedRun& run = judge.forecaster().run();
    const Knowledge& knowledge = judge.forecaster().knowledge();
    const Outlook outlook = judge.best_outlook(choices);
    Node planned = Node::object({{"name", run.experiment().name},
                                 {"start", run.start()},
                                 {"end", run.end(choices)},
                                 {"species", run.experiment().dynamics->describe().species},
                                 {"basis", knowledge.basis()},
                                 {"confidence", knowledge.study().estimation.confidence}});
    if (outlook.together) planned.set("all_limits_hold", *outlook.together);
    result.document.set("planned_run", std::move(planned));
    result.document.set("choices", choices_node(run, choices));
    Predictor(judge, choices).add_to(result);
    result.document.set("limits", limits_node(run, outlook));
}

void add_inputs(Result& result, const PlannedRun& run) {
    const Study& study = run.study();
    for (const Warning& warning : study.warnings) result.warn(warning);
    for (const InputFile& file : study.files) {
        result.document.member("files").push(
            Node::object({{"path", file.path}, {"hash", file.hash}}));
        result.inputs.push_back(resolve_path(study.sources->folder, file.path));
    }
    if (result.document["models"].size() == 0)
        result.document.set("models", describe_models(study));
}

}  // namespace kinest::decision

#include "framework/data/values_noise.hpp"
#include "framework/fit_result/value_findings.hpp"
#include "kinest/toolkit/text.hpp"

namespace kinest {
namespace {

constexpr std::size_t most_outliers_named = 5;

struct Outlier {
    const Experiment* experiment = nullptr;
    const ValuesBlock* block = nullptr;
    LeftOut cell;
    bool left_out = false;

    [[nodiscard]] double time() const { return block->times[cell.row]; }
    [[nodiscard]] const std::string& column() const { return block->columns[cell.column]; }
};

/// `weighed` is the fitted study, or one that has left out more. The largest comes first.
std::vector<Outlier> outliers_of(const Study& fitted, const Study& weighed) {
    std::vector<Outlier> all;
    for (std::size_t e = 0; e < fitted.experiments.size(); ++e) {
        const Experiment& experiment = fitted.experiments[e];
        for (std::size_t place = 0; place < experiment.values.size(); ++place) {
            const ValuesBlock& block = experiment.values[place];
            const auto& cells = noise_of(weighed.experiments[e].values[place]).left_out;
            for (std::size_t i = 0; i < cells.size(); ++i) {
                if (cells[i].reason == LeftOut::Reason::outlier)
                    all.push_back(
                        {&experiment, &block, cells[i], i < noise_of(block).left_out.size()});
            }
        }
    }
    std::ranges::stable_sort(all, std::greater(), [](const Outlier& it) { return it.cell.size; });
    return all;
}

std::string in_words(const std::vector<Outlier>& all) {
    std::vector<std::string> texts;
    for (const Outlier& outlier : all | std::views::take(most_outliers_named)) {
        texts.push_back(outlier.column() + " = " + to_text(outlier.cell.value) + " at time " +
                        to_text(outlier.time(), 8) + " in " + outlier.block->file + " (" +
                        to_text(outlier.cell.size, 3) + " standard deviations)");
    }
    if (all.size() > most_outliers_named)
        texts.push_back(std::to_string(all.size() - most_outliers_named) + " more");
    return "Far outside the noise: " + join(texts, "; ") + ".";
}

/// Spectra have their outliers in the same list.
void list(Result& result, const std::vector<Outlier>& all) {
    std::vector<Node> entries = result.document["outliers"].items();
    for (const Outlier& outlier : all) {
        entries.push_back(Node::object({{"experiment", outlier.experiment->name},
                                        {"block", outlier.block->index},
                                        {"time", outlier.time()},
                                        {"column", outlier.column()},
                                        {"size", outlier.cell.size},
                                        {"left_out", outlier.left_out}}));
    }
    std::ranges::stable_sort(entries, std::greater(),
                             [](const Node& entry) { return entry["size"].number_or(0); });
    result.document.set("outliers", Node::list(std::move(entries)));
}

}  // namespace

void add_value_outliers(Result& result, const Assessment& assessment,
                        const SecondOpinion& opinion) {
    const Study& study = assessment.problem().study();
    const std::vector<Outlier> all =
        outliers_of(study, opinion.assessment ? opinion.assessment->problem().study() : study);
    list(result, all);
    std::vector<Outlier> left_out, kept;
    for (const Outlier& outlier : all) (outlier.left_out ? left_out : kept).push_back(outlier);
    if (!left_out.empty()) {
        result.warn({"outliers", in_words(left_out) +
                                     " The fit leaves them out. Check them against your records."});
    }
    if (kept.empty()) return;
    Node example = Node::object({{"time", kept.front().time()}, {"column", kept.front().column()}});
    if (kept.front().block->area_fractions) example = kept.front().time();
    result.warn({"outliers", in_words(kept) + " The fit keeps them; without them it gives " +
                                 opinion.changes(assessment) +
                                 ". Correct them, or leave them out with \"exclude\": [" +
                                 to_json(example) + "] in the block."});
}

}  // namespace kinest

#include <numeric>

#include "framework/analysis/subset_service.hpp"
#include "framework/analysis/uncertainty.hpp"
#include "framework/commands/commands.hpp"
#include "framework/fit_result/fit_result.hpp"
#include "framework/fit_result/parameter_view.hpp"
#include "framework/registry/registry.hpp"
#include "framework/runtime/tasks.hpp"
#include "kinest/toolkit/text.hpp"

namespace kinest {
namespace {

void require_complete(const Selection& selection, std::size_t count, const std::string& method) {
    std::vector<std::size_t> all(count);
    std::iota(all.begin(), all.end(), 0);
    if (std::ranges::is_permutation(selection.ranking, all) && selection.selected <= count &&
        selection.parameters.size() == count && selection.reasons.size() == count)
        return;
    throw PluginError("The estimability plugin '" + method +
                      "' gave an incomplete selection. `kinest plugins --check " + method +
                      "` says more.");
}

std::string summary_of(const std::vector<std::string>& selected, const Node& fixed) {
    if (interrupted()) return "The analysis was interrupted: do not rely on this selection.";
    if (fixed.size() == 0) return "The data support fitting every parameter: none was fixed.";
    const bool one = fixed.size() == 1;
    return "The data support fitting " + std::to_string(selected.size()) + " of " +
           std::to_string(selected.size() + fixed.size()) + " parameters" +
           (selected.empty() ? "" : ": " + join(selected)) + ". " +
           (one ? "The other was" : "The others were") +
           " fixed. The estimates and their errors take " + (one ? "its value" : "their values") +
           " as exact.";
}

/// `all` are the candidates, as indices into Study::parameters.
void add_selection(Result& result, const Selection& selection, const Study& study,
                   const std::vector<std::size_t>& all, const Vector& fitted) {
    Table table{.kind = "estimability",
                .header = {"parameter", "rank", "selected", "value"},
                .values = Matrix(all.size(), 3)};
    std::vector<std::string> selected;
    Node fixed = Node::list();
    for (std::size_t rank = 0; rank < all.size(); ++rank) {
        const std::size_t index = all[selection.ranking[rank]];
        const Parameter& declared = study.parameters[index];
        const std::string& name = table.labels.emplace_back(parameter_label(study, index));
        table.values(rank, 0) = double(rank + 1);
        table.values(rank, 1) = rank < selection.selected ? 1 : 0;
        table.values(rank, 2) = in_declared_unit(declared, fitted[index]);
        if (rank < selection.selected) {
            selected.push_back(name);
            continue;
        }
        fixed.push(Node::object({{"name", name},
                                 {"value", table.values(rank, 2)},
                                 {"at_guess", fitted[index] == declared.value},
                                 {"reason", selection.reasons[selection.ranking[rank]]}}));
    }
    Node entry = Node::object({{"method", study.settings["estimability"]["type"]},
                               {"ranking", table.labels},
                               {"selected", selected},
                               {"fixed", fixed},
                               {"summary", summary_of(selected, fixed)}});
    for (const std::string& key : selection.details.keys()) {
        if (!entry.has(key)) entry.set(key, selection.details[key]);
    }
    result.document.set("estimability", std::move(entry));
    result.tables.push_back(std::move(table));
    for (const Warning& warning : selection.warnings) result.warn(warning);
}

}  // namespace

Result run_estimability(const Study& study) {
    const Node& settings = study.settings["estimability"];
    const auto analyzer = study.registry->create<EstimabilityAnalyzer>(settings, "estimability");
    const Problem whole(study);
    const std::vector<std::size_t> all = whole.free_parameters();
    if (all.empty()) {
        throw InputError(study.settings["parameters"].where(),
                         "no parameter is free, so there is nothing to rank");
    }
    SubsetService service(whole);
    const Selection selection = analyzer->select(service);
    require_complete(selection, all.size(), settings["type"].text());

    Subset subset{.fitted = selection.ranking, .start = selection.parameters};
    subset.fitted.resize(selection.selected);
    const Problem problem(service.restricted(study, subset), &whole);
    const Estimate found = estimate(problem);
    const Assessment assessment(found.fitted(problem), found.best(), found.free);
    Result result = begin_result("estimability", study);
    add_selection(result, selection, study, all, found.best().parameters);
    add_fit(result, found, assessment);
    add_uncertainty(result, assessment, requested_uncertainty(study));
    return result;
}

}  // namespace kinest

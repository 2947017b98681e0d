#include <cmath>
#include <numeric>

#include "checking.hpp"
#include "kinest/toolkit/linalg.hpp"
#include "kinest/toolkit/random.hpp"

namespace kinest {
namespace {

using namespace conformance;

constexpr std::size_t measured_count = 40;

/// A linear model. `twin` acts exactly as `clear` does, `idle` has no effect, and the guesses of
/// `clear` and `other` are a fifth off.
class LinearService : public EstimabilityService {
public:
    enum Index : std::size_t { idle, clear, twin, other, count };

    explicit LinearService(bool fits_fail = false)
        : fits_fail_(fits_fail), design_(measured_count, count) {
        for (const char* name : {"idle", "clear", "twin", "other"})
            candidates_.push_back({.name = name, .guess = 1, .lower = 0, .upper = 50});
        Random random(1);
        random.add_noise(design_.column(clear), 100);
        random.add_noise(design_.column(other), 30);
        add_scaled(design_.column(twin), 0.5, design_.column(clear));
        measured_ = multiply(design_, Vector{1, 1.2, 1, 0.8});
        random.add_noise(measured_, 1);
    }

    [[nodiscard]] const std::vector<Candidate>& candidates() const override { return candidates_; }
    [[nodiscard]] std::size_t observations() const override { return measured_count; }

    Matrix sensitivities(const Vector& parameters) override {
        require_feasible(parameters);
        return design_;
    }

    std::vector<SubsetFit> fit(const std::vector<Subset>& subsets) override {
        std::vector<SubsetFit> fits;
        for (const Subset& subset : subsets) {
            require_feasible(subset.start);
            fits.push_back({.parameters = subset.start, .standard_errors = Vector(count, NAN)});
            if (!fits_fail_) solve(subset.fitted, fits.back());
        }
        return fits;
    }

    void require_feasible(const Vector& parameters) const {
        require(parameters.size() == count, "there is not one value per candidate");
        for (std::size_t i = 0; i < count; ++i) {
            require(parameters[i] >= candidates_[i].lower && parameters[i] <= candidates_[i].upper,
                    "'" + candidates_[i].name + "' is outside its bounds");
        }
    }

private:
    [[nodiscard]] Matrix residuals(const Vector& parameters) const {
        Matrix out(measured_count, 1);
        std::ranges::copy(measured_, out.data());
        add_scaled(out.values(), -1, multiply(design_, parameters));
        return out;
    }

    void solve(const std::vector<std::size_t>& fitted, SubsetFit& fit) const {
        const Matrix columns = select_columns(design_, fitted);
        const Matrix step = least_squares(columns, residuals(fit.parameters));
        Cholesky information;
        const bool determined =
            numerical_rank(columns) == fitted.size() && information.factor(cross(columns, columns));
        for (std::size_t i = 0; i < fitted.size(); ++i) {
            fit.parameters[fitted[i]] += step(i, 0);
            if (determined) fit.standard_errors[fitted[i]] = std::sqrt(information.inverse()(i, i));
        }
        fit.objective = squared_norm(residuals(fit.parameters).values());
        fit.converged = true;
    }

    bool fits_fail_;
    std::vector<Candidate> candidates_;
    Matrix design_;
    Vector measured_;
};

Selection complete_selection(const EstimabilityAnalyzer& analyzer, LinearService service) {
    Selection selection = analyzer.select(service);
    std::vector<std::size_t> all(LinearService::count);
    std::iota(all.begin(), all.end(), 0);
    require(std::ranges::is_permutation(selection.ranking, all),
            "the ranking does not hold each candidate once");
    require(selection.selected <= all.size(), "more are selected than there are candidates");
    service.require_feasible(selection.parameters);
    require(selection.reasons.size() == all.size(), "there is not one reason per candidate");
    for (std::size_t rank = selection.selected; rank < all.size(); ++rank) {
        require(!selection.reasons[selection.ranking[rank]].empty(),
                "a candidate is left out without a reason");
    }
    return selection;
}

void check_choice(const Selection& selection) {
    const auto chosen = [&](std::size_t candidate) {
        const auto rank = std::ranges::find(selection.ranking, candidate);
        return std::size_t(rank - selection.ranking.begin()) < selection.selected;
    };
    require(!chosen(LinearService::idle), "a parameter without effect is selected");
    require(chosen(LinearService::clear) != chosen(LinearService::twin),
            "of two parameters with the same effect, not exactly one is selected");
    require(chosen(LinearService::other), "a parameter that the data need is left out");
}

}  // namespace

Checks check_estimability_analyzer(const EstimabilityAnalyzer& analyzer) {
    Checks checks;
    Selection first;
    if (!run(checks, "ranks all candidates and explains itself",
             [&] { first = complete_selection(analyzer, LinearService()); }))
        return checks;
    run(checks, "selects what the data determine", [&] { check_choice(first); });
    run(checks, "is repeatable", [&] {
        const Selection second = complete_selection(analyzer, LinearService());
        require(second.ranking == first.ranking && second.selected == first.selected &&
                    second.parameters == first.parameters,
                "a second run selects otherwise");
    });
    run(checks, "answers when fits fail",
        [&] { complete_selection(analyzer, LinearService(true)); });
    return checks;
}

}  // namespace kinest

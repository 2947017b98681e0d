#include "rate_laws.hpp"

#include <algorithm>
#include <deque>

#include "constants.hpp"
#include "kinest/toolkit/reaction_equation.hpp"
#include "kinest/toolkit/text.hpp"

namespace kinest {
namespace {

using formula::Graph;
using formula::Quantity;
using formula::Term;

constexpr std::size_t reaction_limit = 10'000;

enum class Side { reactants, products };

/// The product of concentrations in one direction of a mass-action rate.
struct Activities : Factor {
    /// The overall order at the parameters' given values, and whether they leave it unchanged.
    double order = 0;
    bool order_fixed = true;
};

class RateLaw {
public:
    RateLaw(const Node& reaction, std::size_t index, const KineticsContext& context)
        : reaction_(reaction),
          index_(index),
          context_(context),
          graph_(context.graph),
          scope_(context.scope),
          species_(context.description.species),
          constants_(reaction, index, context),
          label_(constants_.label()) {}

    /// Lets formulas use the rate, which is read when the first of them asks for it.
    void define_name() {
        if (!has("name")) return;
        const Node& name = reaction_["name"];
        if (is_fast()) {
            return constants_.fault(
                "is always at equilibrium, so it has no rate to give a `name`.");
        }
        if (name.text().empty()) return constants_.fault("has an empty `name`.");
        scope_.define_computed(name.text(), "a reaction's rate", name.where(), [this] {
            return Quantity{.term = read(), .dimension = constant_dimension(0)};
        });
        context_.description.expressions.push_back(name.text());
        context_.description.equations.push_back(formula::quote_name(name.text()) + " = r" +
                                                 std::to_string(index_ + 1));
    }

    Term rate() {
        if (has("name")) scope_.inspect(reaction_["name"].text());
        return read();
    }

private:
    [[nodiscard]] bool has(const char* key) const { return !reaction_[key].is_null(); }
    [[nodiscard]] bool is_fast() const { return has("K") && !has("k"); }

    Term read() {
        if (rate_) return *rate_;
        rate_ = Graph::zero;
        const Node& equation = reaction_["equation"];
        equation_ = {Vector(species_.size()), Vector(species_.size()),
                     has("k_reverse") || has("K")};
        understood_ = context_.faults.attempt(
            [&] { equation_ = parse_reaction(equation.text(), species_, equation.where()); });
        enter_stoichiometry();
        check_keys();
        const Factor law = has("k")      ? mass_action()
                           : has("rate") ? given_rate()
                           : has("K")    ? equilibrium()
                                         : undecided();
        context_.description.reactions[index_] =
            equation.text() + ": r" + std::to_string(index_ + 1) + " = " + law.text;
        rate_ = law.term;
        // Only the stoichiometry needs these, and ten thousand of them would be large.
        equation_ = {};
        return law.term;
    }

    /// A number, or a formula where the equation has one for that species on that side.
    [[nodiscard]] Node coefficient(std::size_t species, Side side) const {
        const bool product = side == Side::products;
        const double number = (product ? equation_.products : equation_.reactants)[species];
        std::vector<std::string> parts;
        for (const ReactionEquation::Formula& part : equation_.formulas) {
            if (part.species == species && part.product == product) parts.push_back(part.text);
        }
        if (parts.empty()) return number;
        if (number != 0) parts.push_back(to_text(number, 17));
        Node formula(parts.size() == 1 ? parts.front() : "(" + join(parts, " + ") + ")");
        formula.locate(reaction_["equation"].where());
        return formula;
    }

    Term read_coefficient(const Node& given, std::size_t species) {
        const std::string what = "the coefficient of '" + species_[species] + "' in " + label_;
        const Term term = scope_.read(given, what).term;
        scope_.require_constant(term, given.where(), what);
        if (const double value = graph_.as_number(term).value_or(0); value < 0) {
            constants_.fault("gives '" + species_[species] + "' the negative coefficient " +
                             to_text(value) + ".");
        }
        return term;
    }

    void enter_stoichiometry() {
        Matrix& stoichiometry = context_.description.stoichiometry;
        for (std::size_t i = 0; i < species_.size(); ++i) {
            stoichiometry(index_, i) = equation_.products[i] - equation_.reactants[i];
            if (std::ranges::count(equation_.formulas, i, &ReactionEquation::Formula::species) == 0)
                continue;
            const Node used = coefficient(i, Side::reactants),
                       made = coefficient(i, Side::products);
            const Term net = graph_.subtract(read_coefficient(made, i), read_coefficient(used, i));
            stoichiometry(index_, i) = graph_.typical_values({net})[0];
            if (graph_.as_number(net)) continue;
            if (is_fast()) {
                constants_.fault("is always at equilibrium, so its coefficients cannot be fitted.");
            }
            const auto shown = [](const Node& x) { return x.is_text() ? x.text() : written(x); };
            const std::string text = used == Node(0.0) ? " + " + shown(made)
                                     : made == Node(0.0)
                                         ? " - " + shown(used)
                                         : " + (" + shown(made) + " - " + shown(used) + ")";
            context_.coefficients.push_back({index_, i, net, text});
        }
    }

    void check_keys() const {
        const char* reverse = has("K") ? "`K`" : "`k_reverse`";
        if (int(has("k") || has("K")) + int(has("rate")) + int(has("candidates")) != 1) {
            constants_.fault(
                "needs exactly one of `k`, `rate` and `candidates`, or else `K` for an equilibrium "
                "that is always established.");
        } else if (!has("k") && (has("k_reverse") || has("orders"))) {
            constants_.fault("has `k_reverse` or `orders`, which go with `k` only.");
        } else if (has("k_reverse") && has("K")) {
            constants_.fault("has both `k_reverse` and `K`, of which one follows from the other.");
        } else if (!equation_.reversible && (has("k_reverse") || has("K"))) {
            constants_.fault("has a " + std::string(reverse) +
                             ", which an irreversible step cannot have: its arrow must be '<=>'.");
        } else if (equation_.reversible && has("k") && !has("k_reverse") && !has("K")) {
            constants_.fault("is reversible, so it needs a `k_reverse` or a `K`.");
        }
        for (const std::string& name : reaction_["orders"].keys()) {
            if (std::ranges::count(species_, name) > 0) continue;
            constants_.fault("has an order for '" + name + "', which is no species." +
                             did_you_mean(name, species_));
        }
    }

    [[nodiscard]] Dimension constant_dimension(double order) const {
        return times(times({}, context_.concentration, 1 - order), dimensions::time, -1);
    }

    Factor given_rate() {
        const Node& given = reaction_["rate"];
        const std::string what = "the rate of " + label_;
        const Quantity rate = scope_.read(given, what);
        scope_.expect(rate, constant_dimension(0), given.where(), what);
        return {rate.term, given.is_text() ? given.text() : written(given)};
    }

    Factor undecided() {
        for (const Node& candidate : reaction_["candidates"].items()) {
            if (!candidate.is_text()) continue;
            context_.faults.attempt([&] {
                // A constant that only a candidate uses is not unused.
                for (const formula::Token& token :
                     formula::parse(candidate.text(), candidate.where())) {
                    if (context_.conditions.constants.has(token.name)) scope_.find(token.name);
                }
            });
        }
        context_.unsolvable.push_back(
            {reaction_.where(), "The reaction " + label_ +
                                    " has `candidates` and no rate law yet. Run `kinest identify` "
                                    "to choose one, or give it a `k` or a `rate`."});
        return {Graph::zero, "?"};
    }

    Factor equilibrium_constant(const Activities& left, const Activities& right) {
        if (!understood_ || !left.order_fixed || !right.order_fixed)
            return constants_.equilibrium_constant(std::nullopt);
        return constants_.equilibrium_constant(
            times({}, context_.concentration, right.order - left.order));
    }

    Factor equilibrium() {
        const Activities left = activities(Side::reactants), right = activities(Side::products);
        const Factor constant = equilibrium_constant(left, right);
        context_.equilibria.push_back({index_, constant.term, label_, reaction_.where()});
        return {Graph::zero, "whatever keeps " + (right.text.empty() ? "1" : right.text.substr(1)) +
                                 " at " + constant.text + left.text};
    }

    Factor rate_constant(const std::string& key, const Activities& of) {
        const bool checked = understood_ && of.order_fixed;
        return constants_.rate_constant(
            key, of.order, checked ? std::optional(constant_dimension(of.order)) : std::nullopt);
    }

    Factor mass_action() {
        const Activities left = activities(Side::reactants);
        const Factor k = rate_constant("k", left);
        Factor rate{graph_.multiply(k.term, left.term), k.text + left.text};
        if (!has("k_reverse") && !has("K")) return rate;
        const Activities right = activities(Side::products);
        Factor reverse;
        if (has("K")) {
            const Factor constant = equilibrium_constant(left, right);
            reverse = {graph_.divide(k.term, constant.term), k.text + "/" + constant.text};
        } else {
            reverse = rate_constant("k_reverse", right);
        }
        return {graph_.subtract(rate.term, graph_.multiply(reverse.term, right.term)),
                rate.text + " - " + reverse.text + right.text};
    }

    /// The order given for a product of a reversible reaction is that of the reverse step.
    Activities activities(Side side) {
        Activities product;
        const Node none(0.0);
        for (std::size_t i = 0; i < species_.size(); ++i) {
            const Node& listed = reaction_["orders"][species_[i]];
            const auto of_reverse = [&] {
                return equation_.reversible && coefficient(i, Side::products) != none &&
                       coefficient(i, Side::reactants) == none;
            };
            const bool is_listed = !listed.is_null() && of_reverse() == (side == Side::products);
            const Node given = is_listed ? listed : coefficient(i, side);
            if (given == none) continue;

            const std::string what = "the order of '" + species_[i] + "' in " + label_;
            const Term order = scope_.read(given, what).term;
            scope_.require_constant(order, given.where(), what);
            const Term base = scope_.find(species_[i]).value_or(Quantity{}).term;
            product.term = graph_.multiply(product.term, graph_.power(base, order));
            product.order += graph_.typical_values({order})[0];
            product.order_fixed = product.order_fixed && graph_.as_number(order);
            if (order == Graph::zero) continue;
            product.text += "*" + formula::quote_name(species_[i]) +
                            (order == Graph::one ? "" : "^" + written(given));
        }
        return product;
    }

    const Node& reaction_;
    std::size_t index_;
    const KineticsContext& context_;
    Graph& graph_;
    formula::Scope& scope_;
    const std::vector<std::string>& species_;
    ConstantReader constants_;
    std::string label_;
    ReactionEquation equation_;
    bool understood_ = false;
    std::optional<Term> rate_;
};

}  // namespace

std::vector<Term> read_rate_laws(const Node& reactions, const KineticsContext& context) {
    if (reactions.size() > reaction_limit) {
        throw InputError(reactions.where(), "The model has more than " +
                                                std::to_string(reaction_limit) +
                                                " reactions, which is the limit.");
    }
    context.description.stoichiometry.reset(reactions.size(), context.description.species.size());
    context.description.reactions.resize(reactions.size());
    // The scope points to these until it has read each name, which rate() sees to.
    std::deque<RateLaw> laws;
    for (std::size_t i = 0; i < reactions.size(); ++i)
        laws.emplace_back(reactions.items()[i], i, context).define_name();
    std::vector<Term> rates;
    for (RateLaw& law : laws) rates.push_back(law.rate());
    return rates;
}

}  // namespace kinest

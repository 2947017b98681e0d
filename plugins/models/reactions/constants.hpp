#pragma once

#include <optional>
#include <string>

#include "kinest/toolkit/reactor.hpp"

namespace kinest {

/// A quantity as text that can stand as a factor, in the unit that it was written in.
std::string written(const Node& quantity);

/// A factor of a rate, and how it is shown.
struct Factor {
    formula::Term term = formula::Graph::one;
    std::string text;
};

/// Reads the constants of one reaction, which may follow the temperature.
class ConstantReader {
public:
    ConstantReader(const Node& reaction, std::size_t index, const KineticsContext& context);

    /// `dimension` is checked where it is given.
    Factor rate_constant(const std::string& key, double order,
                         const std::optional<Dimension>& dimension);
    Factor equilibrium_constant(const std::optional<Dimension>& dimension);

    /// The reaction's equation in quotes.
    [[nodiscard]] const std::string& label() const { return label_; }
    void fault(const std::string& problem) const;

private:
    /// The keys and words of Arrhenius's or van 't Hoff's law, which have the same form.
    struct Law {
        const char *key, *reference, *energy, *energy_words, *constant_words;
    };
    static const Law arrhenius, van_t_hoff;

    /// The value at the reference temperature, or null after a fault.
    const Node* reference_value(const std::string& key, const Law& law) const;
    formula::Term read_value(const Node& value, const std::string& what,
                             const std::optional<Dimension>& dimension);
    /// The parameter that `value` is, if it is one.
    std::optional<std::size_t> parameter_of(const Node& value);
    Factor temperature_factor(const Node& given, const Law& law);
    void check_kelvin(const formula::Quantity& now, const formula::Quantity& reference) const;
    double gas_constant_for(const Node& energy);
    [[nodiscard]] std::string in_base_units(const Node& quantity) const;
    void record_pre_exponential(const Node& given, const std::string& name,
                                const std::string& unit);

    const Node& reaction_;
    std::size_t index_;
    const KineticsContext& context_;
    formula::Graph& graph_;
    formula::Scope& scope_;
    std::string label_;
};

}  // namespace kinest

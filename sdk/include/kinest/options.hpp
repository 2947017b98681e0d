#pragma once

#include <functional>
#include <limits>
#include <optional>
#include <string>
#include <vector>

#include "kinest/node.hpp"

namespace kinest {

struct Option;

/// What a value may look like. Validation, help and the JSON Schema all derive from it.
struct Shape {
    enum class Kind { any, null, boolean, integer, number, text, list, map, record, either };

    Kind kind = Kind::any;
    double minimum = -std::numeric_limits<double>::infinity();
    double maximum = std::numeric_limits<double>::infinity();
    bool minimum_excluded = false;
    std::vector<std::string> choices;
    /// The element of a list or map, or the alternatives of `either`.
    std::vector<Shape> parts;
    /// The keys of a record; any other key is an error.
    std::vector<Option> fields;

    static Shape any();
    static Shape null();
    static Shape boolean();
    static Shape integer();
    static Shape number();
    static Shape text();
    static Shape choice(std::vector<std::string> choices);
    /// A number or a string.
    static Shape formula();
    /// A formula, or `{"value": formula, "unit": text}`.
    static Shape quantity();
    static Shape list(Shape element);
    /// An object whose keys are the user's own names.
    static Shape map(Shape element);
    static Shape record(std::vector<Option> fields);
    static Shape either(std::vector<Shape> alternatives);
};

/// One key of a record.
struct Option {
    std::string name;
    Shape shape;
    std::string description;
    /// Filled in when the key is absent, unless null.
    Node default_value;
    bool is_required = false;

    Option(std::string name, Shape shape, std::string description, Node default_value = {});

    Option& required();
    /// Ranges and choices also hold for the items of a list, a map or an alternative.
    Option& above(double minimum);
    Option& at_least(double minimum);
    Option& between(double minimum, double maximum);
    Option& one_of(std::vector<std::string> choices);
};

/// What the shape allows, in words: "a number above 0".
std::string describe(const Shape& shape);

/// `value` with defaults filled in. `path` names it in the faults, as in "solver.tolerance".
/// In a record, a null that the key's shape does not allow counts as absent. Among alternative
/// records that all have a `type` with choices, that key decides.
Node validate(const Node& value, const Shape& shape, const std::string& path, Faults& faults);

/// A plugin's options. Each is bound to the variable that receives it, whose present value is the
/// default, so that an option is named in one place. The returned reference lasts until the next
/// add.
class Options {
public:
    Option& add(std::string name, bool& target, std::string description);
    Option& add(std::string name, int& target, std::string description);
    Option& add(std::string name, double& target, std::string description);
    Option& add(std::string name, std::string& target, std::string description);
    Option& add(std::string name, std::optional<int>& target, std::string description);
    Option& add(std::string name, std::optional<double>& target, std::string description);
    Option& add(std::string name, Node& target, Shape shape, std::string description);

    [[nodiscard]] const std::vector<Option>& table() const { return table_; }

    /// Validates `given`, writes the bound variables, and returns the effective settings.
    Node apply(const Node& given, const std::string& path, Faults& faults) const;

private:
    std::vector<Option> table_;
    std::vector<std::function<void(const Node&)>> setters_;
};

}  // namespace kinest

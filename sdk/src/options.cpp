#include "kinest/options.hpp"

#include <cmath>

namespace kinest {
namespace {

Shape make_shape(Shape::Kind kind) {
    Shape shape;
    shape.kind = kind;
    return shape;
}

/// A braced list would copy the element.
Shape holding(Shape::Kind kind, Shape element) {
    Shape shape = make_shape(kind);
    shape.parts.push_back(std::move(element));
    return shape;
}

void limit(Shape& shape, double minimum, double maximum, bool minimum_excluded) {
    shape.minimum = minimum;
    shape.maximum = maximum;
    shape.minimum_excluded = minimum_excluded;
    for (Shape& part : shape.parts) limit(part, minimum, maximum, minimum_excluded);
}

void restrict_text(Shape& shape, std::vector<std::string> choices) {
    for (Shape& part : shape.parts) restrict_text(part, choices);
    if (shape.kind == Shape::Kind::text) shape.choices = std::move(choices);
}

int to_int(const Node& value) {
    if (std::abs(value.number()) > std::numeric_limits<int>::max())
        throw InputError(value.where(), describe(value) + " is too large for a count.");
    return int(value.number());
}

}  // namespace

Shape Shape::any() { return {}; }
Shape Shape::null() { return make_shape(Kind::null); }
Shape Shape::boolean() { return make_shape(Kind::boolean); }
Shape Shape::integer() { return make_shape(Kind::integer); }
Shape Shape::number() { return make_shape(Kind::number); }
Shape Shape::text() { return make_shape(Kind::text); }
Shape Shape::formula() { return either({number(), text()}); }
Shape Shape::list(Shape element) { return holding(Kind::list, std::move(element)); }
Shape Shape::map(Shape element) { return holding(Kind::map, std::move(element)); }

Shape Shape::choice(std::vector<std::string> choices) {
    Shape shape = text();
    shape.choices = std::move(choices);
    return shape;
}

Shape Shape::quantity() {
    return either({formula(), record({Option("value", formula(), "The amount.").required(),
                                      Option("unit", text(), "Its unit.").required()})});
}

Shape Shape::record(std::vector<Option> fields) {
    Shape shape = make_shape(Kind::record);
    shape.fields = std::move(fields);
    return shape;
}

Shape Shape::either(std::vector<Shape> alternatives) {
    Shape shape = make_shape(Kind::either);
    for (Shape& alternative : alternatives) {
        if (alternative.kind == Kind::either)
            for (Shape& part : alternative.parts) shape.parts.push_back(std::move(part));
        else
            shape.parts.push_back(std::move(alternative));
    }
    return shape;
}

Option::Option(std::string name, Shape shape, std::string description, Node default_value)
    : name(std::move(name)),
      shape(std::move(shape)),
      description(std::move(description)),
      default_value(std::move(default_value)) {}

Option& Option::required() {
    is_required = true;
    default_value = {};
    return *this;
}

Option& Option::above(double minimum) {
    limit(shape, minimum, shape.maximum, /*excluded=*/true);
    return *this;
}

Option& Option::at_least(double minimum) { return between(minimum, shape.maximum); }

Option& Option::between(double minimum, double maximum) {
    limit(shape, minimum, maximum, /*excluded=*/false);
    return *this;
}

Option& Option::one_of(std::vector<std::string> choices) {
    restrict_text(shape, std::move(choices));
    return *this;
}

Option& Options::add(std::string name, bool& target, std::string description) {
    setters_.emplace_back([&target](const Node& value) { target = value.boolean(); });
    return table_.emplace_back(std::move(name), Shape::boolean(), std::move(description), target);
}

Option& Options::add(std::string name, int& target, std::string description) {
    setters_.emplace_back([&target](const Node& value) { target = to_int(value); });
    return table_.emplace_back(std::move(name), Shape::integer(), std::move(description), target);
}

Option& Options::add(std::string name, double& target, std::string description) {
    setters_.emplace_back([&target](const Node& value) { target = value.number(); });
    return table_.emplace_back(std::move(name), Shape::number(), std::move(description),
                               std::isfinite(target) ? Node(target) : Node());
}

Option& Options::add(std::string name, std::string& target, std::string description) {
    setters_.emplace_back([&target](const Node& value) { target = value.text(); });
    return table_.emplace_back(std::move(name), Shape::text(), std::move(description),
                               target.empty() ? Node() : Node(target));
}

Option& Options::add(std::string name, std::optional<int>& target, std::string description) {
    setters_.emplace_back([&target](const Node& value) { target = to_int(value); });
    return table_.emplace_back(std::move(name), Shape::integer(), std::move(description),
                               target ? Node(*target) : Node());
}

Option& Options::add(std::string name, std::optional<double>& target, std::string description) {
    setters_.emplace_back([&target](const Node& value) { target = value.number(); });
    return table_.emplace_back(std::move(name), Shape::number(), std::move(description),
                               target ? Node(*target) : Node());
}

Option& Options::add(std::string name, Node& target, Shape shape, std::string description) {
    setters_.emplace_back([&target](const Node& value) { target = value; });
    return table_.emplace_back(std::move(name), std::move(shape), std::move(description), target);
}

Node Options::apply(const Node& given, const std::string& path, Faults& faults) const {
    Faults found;
    Node settings =
        validate(given.is_null() ? Node::object() : given, Shape::record(table_), path, found);
    if (!faults.attempt([&] { found.raise(); })) return settings;
    for (std::size_t i = 0; i < table_.size(); ++i)
        if (const Node& value = settings[table_[i].name]; !value.is_null())
            faults.attempt([&] { setters_[i](value); });
    return settings;
}

}  // namespace kinest

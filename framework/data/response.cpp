#include "framework/data/response.hpp"

#include <algorithm>

#include "kinest/toolkit/formula_parser.hpp"

namespace kinest {

Option response_option() {
    const Shape shape = Shape::record({
        Option("center", Shape::quantity(),
               "The time at which the model starts. In spectra it may use `wavelength`.")
            .required(),
        Option("width", Shape::quantity(), "The Gaussian's standard deviation.").required(),
    });
    return {"response", shape,
            "A Gaussian instrument response, with which the model is convolved."};
}

bool is_chirped(const DataBlock& block) {
    return block.response && uses_name(block.response->center, wavelength_name);
}

bool uses_name(const Node& node, const std::string& name) {
    if (node.is_object() && node.has("unit") && node.has("value"))
        return uses_name(node["value"], name);
    if (!node.is_text()) {
        return std::ranges::any_of(node.items(),
                                   [&](const Node& item) { return uses_name(item, name); });
    }
    std::vector<formula::Token> tokens;
    Faults().attempt([&] { tokens = formula::parse(node.text(), node.where()); });
    return std::ranges::count(tokens, name, &formula::Token::name) > 0;
}

}  // namespace kinest

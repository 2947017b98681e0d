#include "framework/estimation/fit_point.hpp"

#include <cstring>

namespace kinest {
namespace {

// A node per number would cost more than a small fit does.
Node pack(const Matrix& matrix) {
    std::string bytes(matrix.values().size_bytes(), '\0');
    if (!matrix.empty()) std::memcpy(bytes.data(), matrix.data(), bytes.size());
    return Node::list({matrix.rows(), matrix.columns(), std::move(bytes)});
}

Matrix unpack(const Node& node) {
    const auto& parts = node.items();
    Matrix matrix(std::size_t(parts[0].number()), std::size_t(parts[1].number()));
    if (!matrix.empty())
        std::memcpy(matrix.data(), parts[2].text().data(), matrix.values().size_bytes());
    return matrix;
}

}  // namespace

Node to_node(const FitPoint& point) {
    Node node = Node::object({{"parameters", point.parameters},
                              {"estimate_device", point.noise.estimate_device},
                              {"estimate_species", point.noise.estimate_species},
                              {"least_squares", point.noise.least_squares},
                              {"objective", point.objective},
                              {"deviance", point.deviance},
                              {"converged", point.converged},
                              {"iterations", point.iterations},
                              {"message", point.message}});
    for (const Variances& block : point.noise.blocks) {
        node.member("variances").push(Node::list({block.device, block.species}));
    }
    for (const Matrix& spectra : point.spectra) node.member("spectra").push(pack(spectra));
    return node;
}

FitPoint to_fit_point(const Node& node) {
    FitPoint point{.parameters = node["parameters"].numbers(),
                   .noise = {.estimate_device = node["estimate_device"].boolean(),
                             .estimate_species = node["estimate_species"].boolean(),
                             .least_squares = node["least_squares"].boolean()},
                   .objective = node["objective"].number(),
                   .deviance = node["deviance"].number(),
                   .converged = node["converged"].boolean(),
                   .iterations = int(node["iterations"].number()),
                   .message = node["message"].text()};
    for (const Node& block : node["variances"].items()) {
        point.noise.blocks.push_back({block.items()[0].number(), block.items()[1].numbers()});
    }
    for (const Node& spectra : node["spectra"].items()) point.spectra.push_back(unpack(spectra));
    return point;
}

}  // namespace kinest

#pragma once

#include <cstddef>
#include <optional>
#include <vector>

#include "common/chain.hpp"
#include "element_stepper.hpp"

namespace kinest::discretizers {

/// Every element's values as unknowns, and its equations as constraints.
///
/// An element's block holds the differential states at its start, all states at its points, and
/// the time of the switch that ends it, if one does. A last element of no length holds the state
/// after the final events. A sample stays in its element while the ends move.
class Simultaneous final : public Chain {
public:
    Simultaneous(Walk& original, const Scheme& scheme, std::optional<int> elements,
                 const Accuracy& accuracy);

    /// Takes the mesh and the start from a simulation.
    bool initialise(ConstSpan parameters);
    bool outdated(ConstSpan parameters) override;

private:
    struct Block {
        Piece piece;
        std::size_t first_unknown = 0;
        std::size_t first_sample = 0;
        std::size_t end_sample = 0;
    };

    void add_block(Piece piece, bool last);
    void find_dependencies();
    bool assemble(ConstSpan unknowns, bool derivatives, Point& out) override;
    bool link(std::size_t index, bool derivatives, Point& out);
    bool collocate(std::size_t index, bool derivatives, Point& out);
    bool place_switch(std::size_t index, bool derivatives, Point& out);
    bool sample(std::size_t index, bool derivatives);

    /// The unknown for a value among a block's nodes.
    [[nodiscard]] std::size_t unknown(std::size_t index, std::size_t value) const;
    /// The time at which a block starts, and at which the one before it ends.
    [[nodiscard]] double boundary(std::size_t index) const;
    void load_nodes(std::size_t index);
    /// These add `value` times the derivatives of a boundary, or of a blended state, to a row.
    void add_boundary(SparseSum& sum, std::size_t row, std::size_t index, double value) const;
    void add_blend(SparseSum& sum, std::size_t row, std::size_t index,
                   const Scheme::Weights& weights, std::size_t state, double value) const;

    Accuracy accuracy_;
    Element element_;
    std::vector<Block> blocks_;
    std::optional<int> elements_;

    std::size_t events_before_start_ = 0;
    bool events_move_ = false;
    bool events_jump_ = false;
    /// For each output, the derivatives of a seeded `y` that it has.
    std::vector<std::vector<std::size_t>> dependencies_;

    ConstSpan unknowns_;
    Vector nodes_, slope_;
    Matrix y_;
    Samples samples_;
};

}  // namespace kinest::discretizers

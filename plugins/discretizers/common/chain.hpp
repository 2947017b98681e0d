#pragma once

#include <cstddef>
#include <vector>

#include "common/walk.hpp"
#include "kinest/toolkit/linalg.hpp"

namespace kinest::discretizers {

/// Sums terms into a sparse matrix. The first pass defines the pattern, and every later one must
/// add the same positions in the same order.
class SparseSum {
public:
    void add(std::size_t row, std::size_t column, double value) {
        if (target_ == nullptr) {
            positions_.push_back({int(row), int(column)});
        } else {
            target_[slots_[next_++]] += value;
        }
    }

    /// Ends the first pass. The pattern is in the order of rows.
    Pattern seal();
    /// Begins a later pass.
    void begin(Vector& values);

private:
    Pattern positions_;
    std::vector<int> slots_;
    std::size_t size_ = 0;
    std::size_t next_ = 0;
    double* target_ = nullptr;
};

/// A transcription in blocks of unknowns, each determined by its constraints and earlier blocks.
class Chain : public Transcription {
public:
    /// Takes a copy of the walk's system, so that it outlives its simulator.
    explicit Chain(Walk& original);

    [[nodiscard]] const Structure& structure() const final { return structure_; }
    bool evaluate(ConstSpan unknowns, ConstSpan parameters, bool derivatives, Point& out) final;

protected:
    /// Writes constraints and sample values, and with `derivatives` adds to the two Jacobians.
    virtual bool assemble(ConstSpan unknowns, bool derivatives, Point& out) = 0;

    void add_state(std::size_t state, double start);
    void add_unknown(double start, double lower, double upper, double size);
    void end_block() { block_ends_.push_back(unknown_count()); }
    /// Fixes the structure, once all blocks are there. False if the start cannot be evaluated.
    bool seal(ConstSpan parameters);
    /// Scales each constraint so that its largest term has the size of its unknown.
    bool balance(ConstSpan parameters);

    /// Solves the constraints by Newton's method, from the point last evaluated.
    bool satisfy(ConstSpan parameters, Point& out);

    /// Shapes `y` with derivatives by the parameters, by its own differential states, and `more`.
    void seed(bool derivatives, std::size_t more, Matrix& y) const;

    [[nodiscard]] std::size_t unknown_count() const { return structure_.start.size(); }
    [[nodiscard]] std::size_t sample_row(std::size_t sample, std::size_t output) const {
        return output * walk_.sampling().times.size() + sample;
    }

    Walk walk_;
    Equations& equations_;
    SparseSum constraint_terms_, sample_terms_;

private:
    bool fill(ConstSpan unknowns, ConstSpan parameters, bool derivatives, Point& out);
    bool follow_constraints(const Point& point);

    Structure structure_;
    std::vector<std::size_t> block_ends_;
    /// The state behind each unknown, or -1.
    std::vector<int> states_;
    Vector factors_, latest_;
    /// A column per unknown: its derivative by each parameter, and then its Newton step.
    Matrix motion_;
    Matrix block_, right_sides_;
    Lu lu_;
};

}  // namespace kinest::discretizers

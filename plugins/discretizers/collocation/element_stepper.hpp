#pragma once

#include <cstddef>
#include <optional>
#include <vector>

#include "common/walk.hpp"
#include "element_solver.hpp"

namespace kinest::discretizers {

/// A solved element. It starts where the one before it ends.
struct Piece {
    Mode mode;
    Instant end;
    Vector nodes;
};

/// Solves element after element. Its derivatives are exactly those of its values on that mesh.
class ElementStepper final : public Stepper {
public:
    /// `elements` divide the experiment evenly. Without them, each is as long as accuracy allows.
    ElementStepper(Walk& walk, const Scheme& scheme, std::optional<int> elements);

    /// From now on, appends each element to `pieces`.
    void keep(std::vector<Piece>& pieces) { pieces_ = &pieces; }

    void reset(const Accuracy& accuracy, std::size_t columns) override;
    Outcome begin(const Instant& start, double end, const Matrix& y) override;
    Outcome step() override;
    [[nodiscard]] double time() const override { return end_.time; }
    void interpolate(double t, Matrix& y) override;
    void end_at(double t, Matrix& y) override;
    void correct_slope(Span slope) override;
    void finish(const Instant& end, Matrix& y) override;
    void skip(const Instant& end, const Matrix& y) override;

private:
    Outcome given_element();
    Outcome adaptive_element();
    /// Guesses a constant solution.
    void flatten();
    /// Solves for a new `length`, guessing from the present solution.
    bool stretch(double length, int max_iterations);
    /// The element's error, relative to what is allowed.
    bool leaps();
    double error();
    void blend(double share, Matrix& y) const;
    void log();

    Walk& walk_;
    Equations& equations_;
    Element element_;
    ElementSolver solver_;
    ErrorWeights weights_;
    std::optional<int> elements_;
    std::vector<Piece>* pieces_ = nullptr;

    Accuracy accuracy_;
    double stretch_end_ = 0;
    double next_length_ = 0;
    bool has_element_ = false;
    Instant start_, end_;
    double length_ = 0;
    /// The solution at the element's start, and at all its nodes, column for column.
    Matrix first_, nodes_;
    Matrix rates_, allowed_;
    Vector slope_, work_;
};

}  // namespace kinest::discretizers

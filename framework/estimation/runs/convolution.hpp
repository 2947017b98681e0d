#pragma once

#include <memory>
#include <optional>

#include "framework/estimation/runs/opening.hpp"

namespace kinest {

/// A model's outputs, zero before its start, convolved with a Gaussian. Time counts from the start.
/// docs/time.md derives the method. An object serves one thread.
class Convolution {
public:
    /// Throws InputError for a model whose jumps come at times that are not known beforehand.
    Convolution(Opening opening, std::shared_ptr<const Discretizer> discretizer,
                const Location& where);

    /// Simulates as far as times up to `last` need. `parameters` are those of the opening.
    std::optional<Failure> update(ConstSpan parameters, double width, double last,
                                  SimulationRequest request);

    /// The parts of a row, each with one number per output. The derivatives by the parameters
    /// follow the last; all but the first part are there only if sensitivities were requested.
    enum Part : std::size_t { value, by_time, by_width, by_parameter };

    /// It lasts until the next call.
    ConstSpan row_at(double time);

private:
    /// A time at which the outputs may jump or bend.
    struct Break {
        double time = 0;
        /// Where it moves: how, and by how much each output falls there.
        Vector gradient, fall;
    };

    void place_edges(ConstSpan parameters, double end);
    std::optional<Failure> sample(ConstSpan parameters, SimulationRequest request);
    [[nodiscard]] Vector rough_panels(double tolerance) const;
    void measure_jumps();
    void divide_result(double last);
    [[nodiscard]] bool is_smooth(double from, double length) const;
    void convolve(double time, Span row) const;
    void add_panel(std::size_t panel, double time, Span row) const;

    Opening opening_;
    std::shared_ptr<const Discretizer> discretizer_;
    std::unique_ptr<System> system_;
    std::size_t outputs_;
    double width_ = 1;
    /// No panel is shorter, so that its nodes stay apart in rounding.
    double shortest_ = 0;
    bool sensitivities_ = false;

    /// The model as a polynomial on each panel. `nodes_` has a column for each node of each panel,
    /// with the outputs and then their derivatives by each parameter.
    Vector edges_;
    Matrix nodes_;
    std::vector<Break> breaks_;
    /// The result likewise, with rows as row_at() gives them. A panel is filled at its first use.
    Vector result_edges_;
    std::vector<Matrix> result_;
    Vector row_;
};

}  // namespace kinest

#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "kinest/plugin.hpp"
#include "kinest/system.hpp"

namespace kinest {

/// When a system's outputs are wanted.
struct Sampling {
    double start = 0;
    /// Strictly ascending, none before `start`. A sample at an event's time is taken after it.
    Vector times;
};

/// A system's outputs at the sample times.
struct Samples {
    /// Times x outputs. An output that does not exist at a sample (0/0) is NaN, and no failure.
    Matrix values;
    /// The same shape, one per parameter of the system.
    std::vector<Matrix> sensitivities;
};

/// Why a system could not be integrated.
struct Failure {
    double time = 0;
    /// The state at fault, or "".
    std::string state;
    std::string cause;
};

struct SimulationRequest {
    bool sensitivities = false;
    /// About five digits will do, and a hopeless point should be given up early: for searching.
    bool rough = false;
    /// Beside `rough`: three digits will do, as they do far from a minimum.
    bool coarse = false;
};

/// The simultaneous form: unknowns w, as many constraints c(w, p) = 0, and samples y(w, p).
/// Its Jacobians have one column per unknown, then one per parameter of the system.
class Transcription {
public:
    struct Structure {
        /// One value per unknown. Constraint i is of the size of unknown i.
        Vector start, lower, upper, typical_sizes;
        Pattern constraint_jacobian;
        /// The row of output k at time i is k * times + i.
        Pattern sample_jacobian;
    };

    struct Point {
        Vector constraints;
        /// The sensitivities follow the linearised constraints.
        Samples samples;
        Vector constraint_jacobian, sample_jacobian;
    };

    virtual ~Transcription() = default;

    [[nodiscard]] virtual const Structure& structure() const = 0;

    /// False where the point cannot be evaluated. Jacobians and sensitivities need `derivatives`.
    virtual bool evaluate(ConstSpan unknowns, ConstSpan parameters, bool derivatives,
                          Point& out) = 0;

    /// Whether a solution at these parameters should be transcribed and solved again, because the
    /// mesh is too coarse there or events have changed places.
    virtual bool outdated(ConstSpan /*parameters*/) { return false; }
};

/// Samples one system. An object serves one thread, and a result never depends on earlier calls.
class Simulator {
public:
    virtual ~Simulator() = default;

    /// Nothing on success. Does not throw for a point that cannot be integrated.
    virtual std::optional<Failure> simulate(ConstSpan parameters, SimulationRequest request,
                                            Samples& out) = 0;

    /// The simultaneous form, initialised at `parameters`, or null where there is none.
    /// `measured` is times x outputs, NaN where nothing was measured.
    virtual std::unique_ptr<Transcription> transcribe(ConstSpan /*parameters*/,
                                                      const Matrix& /*measured*/) {
        return nullptr;
    }

    /// Where the user fixed the mesh: the sample values on a much finer one, to judge it by.
    virtual std::optional<Matrix> refined_values(ConstSpan /*parameters*/) { return std::nullopt; }
};

class Discretizer : public Plugin {
public:
    static constexpr const char* kind = "discretizer";

    [[nodiscard]] virtual std::unique_ptr<Simulator> simulator(std::unique_ptr<System> system,
                                                               Sampling sampling) const = 0;

    /// Whether its simulators act on Layout::triggers. If not, a system with any is refused.
    [[nodiscard]] virtual bool fires_triggers() const { return false; }
};

}  // namespace kinest

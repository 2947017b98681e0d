#pragma once

#include "kinest/system.hpp"

namespace kinest::conformance {

/// dA/dt = -k A^2 from A = a, and dB/dt = -r B from B = 1, in units of `scale`; the parameters are
/// k, a, r and a time. With an event, B then jumps by 1/2 and is fed at a rate of 1. The third
/// output is A B, which an algebraic state may hold.
class ReferenceSystem : public System {
public:
    struct Features {
        bool event = false;
        bool algebraic = false;
        double scale = 1;
    };

    explicit ReferenceSystem(Features features);

    /// The outputs in closed form.
    [[nodiscard]] Vector solution(ConstSpan parameters, double t) const;

    [[nodiscard]] const Layout& layout() const override { return layout_; }
    [[nodiscard]] std::unique_ptr<System> clone() const override;
    void set_parameters(ConstSpan parameters) override;
    void initial(Span state, Matrix& by_parameter) override;
    void evaluate(double t, ConstSpan state, Span f) override;
    void jacobian(double t, ConstSpan state, Span values) override;
    void outputs(double t, ConstSpan state, Span values) override;
    void output_jacobian(double t, ConstSpan state, Span values) override;
    [[nodiscard]] std::vector<Event> events() const override;
    void set_mode(const Mode& mode) override { fed_ = mode.events_passed > 0; }
    void jump(std::size_t event, Span state, Matrix& jacobian) override;

private:
    Features features_;
    Layout layout_;
    double k_ = 0, a_ = 0, r_ = 0, time_ = 0;
    bool fed_ = false;
};

}  // namespace kinest::conformance

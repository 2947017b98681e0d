#pragma once

#include <memory>
#include <utility>

#include "kinest/system.hpp"

namespace kinest {

/// A system with a layout of its own, and the equations of another. The Jacobians' patterns keep
/// their order, so their values pass through.
class WrappedSystem : public System {
public:
    [[nodiscard]] const Layout& layout() const final { return *layout_; }

protected:
    WrappedSystem(const System& inner, std::shared_ptr<const Layout> layout)
        : inner_(inner.clone()), layout_(std::move(layout)) {}
    WrappedSystem(const WrappedSystem& other)
        : System(other), inner_(other.inner_->clone()), layout_(other.layout_) {}

    std::unique_ptr<System> inner_;

private:
    std::shared_ptr<const Layout> layout_;
};

}  // namespace kinest

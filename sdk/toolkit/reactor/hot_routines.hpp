#pragma once

#include <atomic>
#include <mutex>
#include <optional>

#include "kinest/toolkit/machine_code.hpp"

namespace kinest::reactor {

/// The rates and their Jacobian as machine code, shared by the clones of a system. It is written
/// once they have run often enough to pay for that.
class HotRoutines {
public:
    struct Functions {
        formula::MachineCode::Function rates = nullptr, jacobian = nullptr;
    };

    [[nodiscard]] bool written() const { return written_; }

    Functions get(const formula::Program::Routine& rates,
                  const formula::Program::Routine& jacobian) {
        std::call_once(once_, [&] {
            rates_.emplace(rates);
            jacobian_.emplace(jacobian);
            written_ = true;
        });
        return {rates_->function(), jacobian_->function()};
    }

private:
    std::once_flag once_;
    std::atomic<bool> written_ = false;
    std::optional<formula::MachineCode> rates_, jacobian_;
};

}  // namespace kinest::reactor

#pragma once

#include <memory>

#include "kinest/toolkit/formula_program.hpp"

namespace kinest::formula {

/// A routine as the processor's own instructions. Its results are those of Program::run to the last
/// bit, so it may take over at any time. Safe from several threads.
class MachineCode {
public:
    using Function = void (*)(double* registers, double* results);

    explicit MachineCode(const Program::Routine& routine);
    ~MachineCode();

    /// Null where the processor is no x86-64 with AVX, or the system forbids new code.
    [[nodiscard]] Function function() const { return function_; }

private:
    class Writer;
    std::unique_ptr<Writer> writer_;
    Function function_ = nullptr;
};

}  // namespace kinest::formula

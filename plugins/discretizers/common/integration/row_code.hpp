#pragma once

#include <memory>
#include <utility>

#include "common/integration/row_program.hpp"

namespace kinest::discretizers {

/// A RowProgram for rows of one width, as machine code where the processor is an x86-64 with AVX2
/// and the code is not too long. Safe from several threads.
class RowCode {
public:
    using Source = std::pair<RowProgram, std::size_t>;

    explicit RowCode(Source source);
    ~RowCode();

    void run(const double* factors, const double* from, double* to) const {
        if (function_ != nullptr) return function_(factors, from, to);
        source_.first.run(factors, from, to, source_.second);
    }

private:
    class Writer;
    using Function = void (*)(const double* factors, const double* from, double* to);

    Source source_;
    std::unique_ptr<Writer> writer_;
    Function function_ = nullptr;
};

}  // namespace kinest::discretizers

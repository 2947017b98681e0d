#pragma once

#include <cstddef>
#include <vector>

#include "kinest/matrix.hpp"

// The algebra of information matrices. `rows` hold one whitened measurement per column: its
// gradient by the unknowns, over its standard deviation.
namespace kinest::decision {

Vector diagonal(const Matrix& matrix);
std::vector<std::size_t> index_range(std::size_t first, std::size_t count);

/// Rows whose information is this matrix, which may be singular; what is negative in it is dropped.
Matrix square_root(const Matrix& semidefinite);

/// information += weight rows rows'
void add_rows(Matrix& information, double weight, const Matrix& rows);

/// What `information` says of the `kept` unknowns while the `dropped` ones are free too. It may be
/// singular in those.
Matrix marginal(const Matrix& information, const std::vector<std::size_t>& kept,
                const std::vector<std::size_t>& dropped);

/// The logarithm of a variance that a design is to make least. The last unknowns are its targets.
/// An object serves one thread.
class Criterion {
public:
    /// With `weights` (targets x functions), it is the summed variance of those functions. With
    /// none, it is the geometric mean over all directions of the targets. `gross` is about the
    /// information's diagonal; a trace of it is added, so that singular designs can be ranked too.
    Criterion(const Vector& gross, std::size_t targets, Matrix weights = {});

    /// Of `information` with `rows` added.
    double loss(const Matrix& information, const Matrix& rows = {});

private:
    Vector ridge_;
    std::size_t targets_;
    Matrix weights_, factor_, solved_;
};

}  // namespace kinest::decision

#include "checking.hpp"

#include <cmath>
#include <set>

#include "kinest/toolkit/text.hpp"

namespace kinest {

std::string failures(const Checks& checks) {
    std::string lines;
    for (const Check& check : checks) {
        if (!check.failure.empty()) lines += check.name + ": " + check.failure + "\n";
    }
    return lines;
}

namespace conformance {
namespace {

struct Broken {
    std::string failure;
};

/// By each argument in units of its size.
Matrix differences(const Claim& claim, double share) {
    Matrix result(claim.jacobian.rows(), claim.at.size());
    for (std::size_t j = 0; j < claim.at.size(); ++j) {
        Vector above = claim.at;
        Vector below = claim.at;
        above[j] += share * claim.sizes[j];
        below[j] -= share * claim.sizes[j];
        const Vector high = claim.function(above);
        const Vector low = claim.function(below);
        for (std::size_t i = 0; i < result.rows(); ++i) {
            result(i, j) = (high.at(i) - low.at(i)) / (above[j] - below[j]) * claim.sizes[j];
        }
    }
    return result;
}

}  // namespace

void require(bool condition, const std::string& failure) {
    if (!condition) throw Broken{failure};
}

void require_near(double found, double expected, double tolerance, const std::string& what) {
    if (std::abs(found - expected) <= tolerance) return;
    throw Broken{what + " is " + to_text(found, 8) + " instead of " + to_text(expected, 8)};
}

void require_pattern(const Pattern& pattern, std::size_t rows, std::size_t columns,
                     const std::string& what) {
    std::set<std::pair<int, int>> seen;
    for (const auto [row, column] : pattern) {
        const std::string entry =
            "entry (" + std::to_string(row) + ", " + std::to_string(column) + ") of " + what;
        require(row >= 0 && row < int(rows) && column >= 0 && column < int(columns),
                entry + " is out of range");
        require(seen.emplace(row, column).second, entry + " is repeated");
    }
}

bool run(Checks& checks, std::string name, const std::function<void()>& body) {
    Check check{std::move(name)};
    try {
        body();
    } catch (const Broken& broken) {
        check.failure = broken.failure;
    } catch (const std::exception& error) {
        check.failure = std::string("threw: ") + error.what();
    } catch (...) {
        check.failure = "threw something that is no std::exception";
    }
    checks.push_back(check);
    return check.failure.empty();
}

Matrix to_dense(const Pattern& pattern, ConstSpan values, std::size_t rows, std::size_t columns) {
    require(values.size() == pattern.size(),
            "a sparse matrix has not as many values as its pattern");
    Matrix dense(rows, columns);
    for (std::size_t k = 0; k < pattern.size(); ++k)
        dense(pattern[k].row, pattern[k].column) = values[k];
    return dense;
}

void require_derivatives(const Claim& claim) {
    const double share = std::cbrt(claim.noise);
    const Vector values = claim.function(claim.at);
    const Matrix fine = differences(claim, share);
    const Matrix coarse = differences(claim, 2 * share);
    for (std::size_t i = 0; i < fine.rows(); ++i) {
        // A small value may be the difference of large terms, which show in its derivatives.
        double magnitude = std::abs(values[i]);
        for (std::size_t j = 0; j < fine.columns(); ++j)
            magnitude = std::fmax(magnitude, std::abs(fine(i, j)));
        for (std::size_t j = 0; j < fine.columns(); ++j) {
            const double tolerance = share * std::abs(fine(i, j)) +
                                     10 * std::abs(fine(i, j) - coarse(i, j)) +
                                     10 * claim.noise / share * magnitude;
            const double claimed = claim.jacobian(i, j);
            if (!std::isfinite(tolerance) ||
                std::abs(claimed * claim.sizes[j] - fine(i, j)) <= tolerance)
                continue;
            throw Broken{claim.entry(i, j) + " is " + to_text(claimed, 8) +
                         ", but differences give " + to_text(fine(i, j) / claim.sizes[j], 8)};
        }
    }
}

}  // namespace conformance
}  // namespace kinest

#pragma once

#include <string>
#include <vector>

#include "kinest/reader.hpp"

namespace kinest::readers {

struct Variable {
    std::string name;
    Matrix values;

    [[nodiscard]] bool is_matrix() const { return values.rows() > 1 && values.columns() > 1; }
    [[nodiscard]] std::size_t size() const { return values.values().size(); }
};

/// The real matrices and vectors of a MAT file of any version. Throws InputError, or PluginError
/// where the program that reads them cannot be run.
std::vector<Variable> read_variables(const SourceFile& file);

}  // namespace kinest::readers

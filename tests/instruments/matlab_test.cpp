#include <matio.h>

#include "tests/instruments/files.hpp"

using namespace kinest;
using namespace kinest::testing;

namespace {

struct Array {
    const char* name;
    std::size_t rows;
    /// Column by column.
    Vector values;
};

matvar_t* variable_of(Array array) {
    std::array<std::size_t, 2> sizes{array.rows, array.values.size() / array.rows};
    return Mat_VarCreate(array.name, MAT_C_DOUBLE, MAT_T_DOUBLE, 2, sizes.data(),
                         array.values.data(), 0);
}

/// With a `structure`, the arrays are its fields.
std::string mat_file(const std::vector<Array>& arrays, mat_ft version = MAT_FT_MAT5,
                     const char* structure = nullptr) {
    std::vector<matvar_t*> variables;
    for (const Array& array : arrays) variables.push_back(variable_of(array));
    if (structure != nullptr) {
        std::array<std::size_t, 2> sizes{1, 1};
        variables.push_back(nullptr);
        variables = {Mat_VarCreate(structure, MAT_C_STRUCT, MAT_T_STRUCT, 2, sizes.data(),
                                   variables.data(), 0)};
    }
    const TemporaryFolder folder;
    mat_t* file = Mat_CreateVer(folder.path("file").c_str(), nullptr, version);
    for (matvar_t* variable : variables) {
        Mat_VarWrite(file, variable, MAT_COMPRESSION_ZLIB);
        Mat_VarFree(variable);
    }
    Mat_Close(file);
    return folder.read("file");
}

const Array clock_times{"t", 3, sample_times}, wavelengths{"lambda", 1, {250, 252}};
const Array down{"D", 3, {1, 2, 3, 4, 5, 6}}, across{"Y", 2, {1, 4, 2, 5, 3, 6}};
const std::string wanted = "250 252 | 0: 1 4 | 30: 2 5 | 90: 3 6";

}  // namespace

TEST_CASE("a MAT file of any version gives the matrix that suits its times and wavelengths") {
    const Array concentrations{"C", 3, Vector(9, 1)};
    CHECK(spectra_in(mat_file({clock_times, wavelengths, concentrations, down})) == wanted);
    CHECK(spectra_in(mat_file({clock_times, wavelengths, across}, MAT_FT_MAT73)) == wanted);
    CHECK(spectra_in(mat_file({clock_times, wavelengths, down}, MAT_FT_MAT5, "run")) == wanted);
    CHECK(spectra_in(mat_file({clock_times, wavelengths, down}, MAT_FT_MAT4),
                     R"("reader": "matlab")") == wanted);
}

TEST_CASE("the vectors of a MAT file are named values") {
    CHECK(values_in(mat_file({{"A", 1, {1, 0.75, 0.5}}, clock_times, {"B", 3, {0, 0.25, -0.5}}})) ==
          usual_values);
}

TEST_CASE("where a MAT file can be read in two ways, the advice settles it") {
    const std::string two = mat_file({clock_times, wavelengths, down, across});
    CHECK_CONTAINS(spectra_in(two), R"({"variable": "D"})");
    CHECK(spectra_in(two, reader(R"("variable": "D")")) == wanted);
    const std::string square = mat_file({{"t", 2, {0, 30}}, wavelengths, {"D", 2, {1, 4, 2, 5}}});
    CHECK_CONTAINS(spectra_in(square), "which side of 'D' is time");
    CHECK(spectra_in(square, reader(R"("time": "across")")) == "250 252 | 0: 1 4 | 30: 2 5");
    const std::string unnamed = mat_file({{"x", 3, sample_times}, wavelengths, down});
    CHECK_CONTAINS(spectra_in(unnamed), "interval");
    CHECK(spectra_in(unnamed, reader(R"("time_variable": "x")")) == wanted);
}

TEST_CASE("a matrix alone may hold its own times and wavelengths") {
    const std::string values = mat_file({{"data", 3, {0, 30, 90, 1, 0.75, 0.5, 0, 0.25, -0.5}}});
    const std::string names = R"("columns": ["A", "B"])";
    CHECK(values_in(values, names) == usual_values + " !ambiguous_file");
    CHECK(values_in(values, names + ", " + reader(R"("time": "down")")) == usual_values);

    Array bordered{"M", 4, {0, 0, 30, 90}};
    for (int j = 0; j < 20; ++j)
        bordered.values.insert(bordered.values.end(), {400.0 + j, 1.0 + j, 21.0 + j, 41.0 + j});
    CHECK_CONTAINS(spectra_in(mat_file({bordered})), "which side of 'M' is time");
    const std::string read = spectra_in(mat_file({bordered}), reader(R"("time": "down")"));
    CHECK(read.starts_with("400 401 "));
    CHECK_CONTAINS(read, " 419 | 0: 1 2 ");
    CHECK_CONTAINS(read, " 40 | 90: 41 42 ");
}

TEST_CASE("a damaged MAT file is refused") {
    const std::string file = mat_file({clock_times, wavelengths, down});
    CHECK_CONTAINS(spectra_in(file.substr(0, file.size() - 9)), "cut short");
    CHECK_CONTAINS(spectra_in(std::string(file).replace(file.size() - 24, 8, 8, '\xFF')),
                   "damaged");
    const std::string newest = mat_file({clock_times, wavelengths, down}, MAT_FT_MAT73);
    CHECK_CONTAINS(spectra_in(newest.substr(0, newest.size() / 2)), "damaged");
}

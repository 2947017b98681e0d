// matlab_unpack FILE writes the real matrices and vectors of a MAT file to standard output.
//
// libmatio and HDF5 trust the sizes in a file, keep global state, and take milliseconds to load.
// In a process of their own, with limits, they cost other fits nothing, and a damaged file cannot
// take kinest or Python down.
#include <matio.h>
#include <sys/resource.h>
#include <sys/stat.h>

#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <string>

#include "record.hpp"

namespace {

using kinest::readers::VariableRecord;

void set_limit(int resource, rlim_t value) {
    const rlimit limit{value, value};
    setrlimit(resource, &limit);
}

void limit_resources(const char* path) {
    constexpr rlim_t memory = rlim_t(2) << 30, least_seconds = 5, bytes_per_second = 1 << 20;
    struct stat facts {};
    stat(path, &facts);
    set_limit(RLIMIT_AS, memory);
    set_limit(RLIMIT_CPU, least_seconds + rlim_t(facts.st_size) / bytes_per_second);
    set_limit(RLIMIT_CORE, 0);
}

/// After a fault libmatio would go on with what it has. Objects that it does not know do no harm.
/// `Char` is const in newer versions of libmatio.
template <class Char>
void stop_at_fault(int level, Char* message) {
    const bool fault = level == MATIO_LOG_LEVEL_ERROR || level == MATIO_LOG_LEVEL_CRITICAL;
    if (fault && std::strstr(message, "not a supported class") == nullptr) std::_Exit(EXIT_FAILURE);
}

template <class Number>
void write_numbers(const matvar_t& variable, const std::string& name) {
    const VariableRecord record{name.size(), variable.dims[0], variable.dims[1]};
    if (record.rows == 0 || record.columns > variable.nbytes / sizeof(Number) / record.rows) return;
    std::fwrite(&record, sizeof record, 1, stdout);
    std::fwrite(name.data(), 1, name.size(), stdout);
    for (std::size_t i = 0; i < record.rows * record.columns; ++i) {
        const auto value = double(static_cast<const Number*>(variable.data)[i]);
        fwrite_unlocked(&value, sizeof value, 1, stdout);
    }
}

/// The fields of a structure are named as in MATLAB: "run.time".
void write_variable(matvar_t& variable, const std::string& name) {
    if (variable.rank != 2 || variable.data == nullptr || variable.isComplex != 0 ||
        variable.isLogical != 0 || name.empty())
        return;
    switch (variable.class_type) {
        case MAT_C_DOUBLE:
            return write_numbers<double>(variable, name);
        case MAT_C_SINGLE:
            return write_numbers<float>(variable, name);
        case MAT_C_INT8:
            return write_numbers<std::int8_t>(variable, name);
        case MAT_C_UINT8:
            return write_numbers<std::uint8_t>(variable, name);
        case MAT_C_INT16:
            return write_numbers<std::int16_t>(variable, name);
        case MAT_C_UINT16:
            return write_numbers<std::uint16_t>(variable, name);
        case MAT_C_INT32:
            return write_numbers<std::int32_t>(variable, name);
        case MAT_C_UINT32:
            return write_numbers<std::uint32_t>(variable, name);
        case MAT_C_INT64:
            return write_numbers<std::int64_t>(variable, name);
        case MAT_C_UINT64:
            return write_numbers<std::uint64_t>(variable, name);
        case MAT_C_STRUCT:
            break;
        default:
            return;
    }
    const std::size_t count = variable.dims[0] * variable.dims[1];
    char* const* fields = Mat_VarGetStructFieldnames(&variable);
    for (std::size_t i = 0; i < count && fields != nullptr; ++i) {
        const std::string owner = count == 1 ? name : name + "(" + std::to_string(i + 1) + ")";
        for (unsigned k = 0; k < Mat_VarGetNumberOfFields(&variable); ++k)
            if (matvar_t* field = Mat_VarGetStructFieldByIndex(&variable, k, i))
                write_variable(*field, owner + "." + fields[k]);
    }
}

}  // namespace

int main(int count, char** arguments) {
    if (count != 2) return EXIT_FAILURE;
    limit_resources(arguments[1]);
    Mat_LogInitFunc("kinest", stop_at_fault);
    mat_t* file = Mat_Open(arguments[1], MAT_ACC_RDONLY);
    if (file == nullptr) return EXIT_FAILURE;
    while (matvar_t* variable = Mat_VarReadNext(file)) {
        write_variable(*variable, variable->name != nullptr ? variable->name : "");
        Mat_VarFree(variable);
    }
    const VariableRecord end;
    std::fwrite(&end, sizeof end, 1, stdout);
    return std::fflush(stdout);
}

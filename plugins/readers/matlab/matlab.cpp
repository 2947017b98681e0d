#include <algorithm>
#include <numeric>

#include "file_names.hpp"
#include "kinest/toolkit/delimited.hpp"
#include "kinest/toolkit/helpers.hpp"
#include "kinest/toolkit/labels.hpp"
#include "kinest/toolkit/linalg.hpp"
#include "kinest/toolkit/text.hpp"
#include "variables.hpp"

// A MAT file is a set of variables. Their names and sizes tell which are the times, the wavelengths
// and the measurements; where they do not, the reader asks.
namespace kinest::readers {
namespace {

using Variables = std::vector<const Variable*>;

/// More columns than any scheme has species are channels of a spectrum.
constexpr std::size_t most_species = 16;

bool rises(const Vector& axis) {
    return axis.size() > 2 && all_finite(axis) &&
           std::ranges::adjacent_find(axis, std::greater_equal()) == axis.end();
}

/// Without the structure that holds it.
std::string field_of(const Variable& variable) {
    return variable.name.substr(variable.name.rfind('.') + 1);
}

std::string owner_of(const Variable& variable) {
    return variable.name.substr(0, variable.name.rfind('.') + 1);
}

bool is_named_time(const Variable& variable) {
    const std::string name = field_of(variable), lower = lower_case(name);
    return names_time(name) || lower.starts_with("time") || lower == "tspan" || lower == "tvec";
}

bool is_named_wavelength(const Variable& variable) {
    const std::string name = lower_case(field_of(variable));
    return names_wavelength(name) || name == "w" || name == "wn" || name == "lam" ||
           name.starts_with("wl") || name == "shift";
}

bool has_side(const Variable& matrix, const Variable& axis) {
    return matrix.values.rows() == axis.size() || matrix.values.columns() == axis.size();
}

class Workspace {
public:
    explicit Workspace(const SourceFile& file) : file_(file), variables_(read_variables(file)) {
        std::erase_if(variables_, [](const Variable& variable) { return variable.size() < 2; });
    }

    template <class Test>
    [[nodiscard]] Variables all(Test test) const {
        Variables found;
        for (const Variable& variable : variables_)
            if (test(variable)) found.push_back(&variable);
        return found;
    }

    /// The one that `option` names, else the only candidate, else null.
    [[nodiscard]] const Variable* choose(const char* option, const std::string& name,
                                         const Variables& candidates) const {
        if (!name.empty()) {
            const auto found = std::ranges::find(variables_, name, &Variable::name);
            if (found == variables_.end()) throw refusal("There is no variable '" + name + "'.");
            return &*found;
        }
        if (candidates.size() > 1)
            throw refusal("Both '" + candidates[0]->name + "' and '" + candidates[1]->name +
                          R"(' would serve. Choose one, as with "reader": {")" + option +
                          R"(": ")" + candidates[0]->name + R"("}.)");
        return candidates.empty() ? nullptr : candidates.front();
    }

    [[nodiscard]] InputError refusal(const std::string& cause) const {
        constexpr std::size_t most_listed = 20;
        std::vector<std::string> list;
        for (const Variable& variable : variables_)
            if (list.size() < most_listed)
                list.push_back(variable.name + " (" + std::to_string(variable.values.rows()) + "x" +
                               std::to_string(variable.values.columns()) + ")");
        return {{file_.name},
                cause + (list.empty() ? " The file holds no real matrix or vector. Tables, cells "
                                        "and objects are not read."
                                      : " The file holds " + join(list) + ".")};
    }

private:
    const SourceFile& file_;
    std::vector<Variable> variables_;
};

struct Choice {
    const Variable *matrix = nullptr, *times = nullptr, *wavelengths = nullptr;
};

class MatlabReader final : public Reader {
public:
    void declare(Options& options) override {
        options.add("variable", variable_, "The matrix of measurements, where several would serve");
        options.add("time_variable", time_variable_, "The vector of times, unless its name tells");
        options.add("wavelength_variable", wavelength_variable_,
                    "The vector of wavelengths, unless its name tells");
        options.add("time", time_, "Whether time runs down the matrix's rows or across its columns")
            .one_of({"auto", "down", "across"});
    }

    [[nodiscard]] Match recognise(const Source& source) const override {
        const SourceFile& file = source.files.front();
        if (source.is_folder || looks_like_text(file.bytes)) return Match::no;
        // Version 4 has no header.
        return file.bytes.starts_with("MATLAB ") || extension(file.name) == ".mat" ? Match::certain
                                                                                   : Match::no;
    }

    [[nodiscard]] DataTable read(const Source& source) const override {
        const Workspace workspace(source.files.front());
        const bool reference = source.use == Source::Use::spectrum;
        const Choice choice = choose(workspace, source);
        if (choice.matrix != nullptr && choice.times == nullptr && choice.wavelengths == nullptr &&
            !reference && !source.times_given)
            if (auto table = with_own_axes(*choice.matrix, source)) return std::move(*table);
        const Variable* axis = reference ? choice.wavelengths : choice.times;
        if (axis == nullptr && (reference || choice.matrix == nullptr))
            throw workspace.refusal(reference ? R"(Name the reader's "wavelength_variable".)"
                                              : R"(Name the reader's "time_variable".)");
        DataTable table = choice.matrix == nullptr ? vectors_beside(*axis, workspace)
                          : reference              ? matrix_along({choice.matrix, axis}, workspace)
                                                   : matrix_along(choice, workspace);
        table.untimed = axis == nullptr;
        table.times.resize(table.values.rows());
        std::iota(table.times.begin(), table.times.end(), 0);
        if (axis == nullptr) return table;
        if (!all_finite(axis->values.values()))
            throw workspace.refusal("'" + axis->name + "' has gaps.");
        std::ranges::copy(axis->values.values(), table.times.begin());
        table.time_header = field_of(*axis);
        table.reading.set("time_variable", axis->name);
        return table;
    }

private:
    [[nodiscard]] Choice choose(const Workspace& workspace, const Source& source) const {
        Choice choice;
        if (!variable_.empty()) choice.matrix = workspace.choose("variable", variable_, {});
        const auto axes = [&](auto is_named) {
            Variables found = workspace.all([&](const Variable& axis) {
                return !axis.is_matrix() && is_named(axis) &&
                       (choice.matrix == nullptr || has_side(*choice.matrix, axis));
            });
            // Each structure may have axes of its own.
            const auto is_foreign = [&](const Variable* axis) {
                return choice.matrix != nullptr && owner_of(*axis) != owner_of(*choice.matrix);
            };
            if (!std::ranges::all_of(found, is_foreign)) std::erase_if(found, is_foreign);
            return found;
        };
        if (choice.matrix == nullptr) {
            Variables matrices = workspace.all(std::mem_fn(&Variable::is_matrix));
            narrow(matrices, time_variable_, axes(is_named_time), workspace);
            narrow(matrices, wavelength_variable_, axes(is_named_wavelength), workspace);
            choice.matrix = workspace.choose("variable", "", matrices);
        }
        if (source.use != Source::Use::spectrum)
            choice.times = workspace.choose("time_variable", time_variable_, axes(is_named_time));
        if (source.use != Source::Use::values)
            choice.wavelengths = workspace.choose("wavelength_variable", wavelength_variable_,
                                                  axes(is_named_wavelength));
        for (const Variable* axis : {choice.times, choice.wavelengths})
            if (axis != nullptr && axis->is_matrix())
                throw workspace.refusal("'" + axis->name + "' is no vector.");
        return choice;
    }

    /// Keeps the matrices that have a side as long as one of the axes, if there are such.
    static void narrow(Variables& matrices, const std::string& name, Variables axes,
                       const Workspace& workspace) {
        if (!name.empty()) axes = {workspace.choose("", name, {})};
        const auto misfits = [&](const Variable* matrix) {
            return std::ranges::none_of(
                axes, [&](const Variable* axis) { return has_side(*matrix, *axis); });
        };
        if (!std::ranges::all_of(matrices, misfits)) std::erase_if(matrices, misfits);
    }

    /// A matrix alone may have its times in the first column, and wavelengths in the first row.
    [[nodiscard]] std::optional<DataTable> with_own_axes(const Variable& matrix,
                                                         const Source& source) const {
        const Matrix values = time_ == "across" ? transpose(matrix.values) : matrix.values;
        const Vector top = [&] {
            const Matrix row = select_rows(values, {0});
            return Vector(row.values().begin() + 1, row.values().end());
        }();
        const bool bordered =
            top.size() > most_species && (rises(top) || rises({top.rbegin(), top.rend()}));
        const ConstSpan side = values.column(0).subspan(std::size_t(bordered));
        if (!matrix.is_matrix() || !rises({side.begin(), side.end()}) ||
            (top.size() > most_species && (!bordered || time_ == "auto")))
            return std::nullopt;
        DataTable table{.times = {side.begin(), side.end()},
                        .values = Matrix(side.size(), top.size())};
        for (std::size_t j = 0; j < top.size(); ++j) {
            std::ranges::copy(values.column(j + 1).last(side.size()),
                              table.values.column(j).begin());
            if (bordered) table.headers.push_back(exact_text(top[j]));
        }
        table.reading.set("variable", matrix.name).set("times_from", "the edge of the matrix");
        if (time_ == "auto")
            table.warnings.push_back(
                {"ambiguous_file", source.name + ": the first column of '" + matrix.name +
                                       R"(' was taken for the times. Confirm this with "reader": )"
                                       R"({"time": "down"}, or give its "interval" or "times".)"});
        return table;
    }

    /// A column for each vector that is as long as the axis, under its name.
    static DataTable vectors_beside(const Variable& axis, const Workspace& workspace) {
        const Variables columns = workspace.all([&](const Variable& variable) {
            return &variable != &axis && variable.size() == axis.size() &&
                   owner_of(variable) == owner_of(axis);
        });
        if (columns.empty())
            throw workspace.refusal("No variable is as long as '" + axis.name + "'.");
        DataTable table;
        table.values.reset(axis.size(), columns.size());
        for (std::size_t j = 0; j < columns.size(); ++j) {
            std::ranges::copy(columns[j]->values.values(), table.values.column(j).begin());
            table.headers.push_back(field_of(*columns[j]));
        }
        return table;
    }

    [[nodiscard]] bool runs_down(const Choice& choice, const Workspace& workspace) const {
        const auto fits = [&](std::size_t times, std::size_t wavelengths) {
            return (choice.times == nullptr || choice.times->size() == times) &&
                   (choice.wavelengths == nullptr || choice.wavelengths->size() == wavelengths);
        };
        const Matrix& values = choice.matrix->values;
        const bool down = time_ != "across" && fits(values.rows(), values.columns());
        const bool across = time_ != "down" && fits(values.columns(), values.rows());
        if (down != across) return down;
        throw workspace.refusal(
            down ? "Nothing tells which side of '" + choice.matrix->name +
                       R"(' is time. Name the reader's "time_variable", or set its "time" to )"
                       R"("down" or "across".)"
                 : "The size of '" + choice.matrix->name +
                       "' does not suit the times and wavelengths.");
    }

    [[nodiscard]] DataTable matrix_along(const Choice& choice, const Workspace& workspace) const {
        DataTable table;
        const Matrix& values = choice.matrix->values;
        table.values = runs_down(choice, workspace) ? values : transpose(values);
        table.reading.set("variable", choice.matrix->name);
        const std::size_t count = table.values.columns();
        if (choice.wavelengths != nullptr) {
            table.reading.set("wavelength_variable", choice.wavelengths->name);
            for (const double x : choice.wavelengths->values.values())
                table.headers.push_back(exact_text(x));
            table.holds = Source::Use::spectra;
        } else if (count > most_species) {
            table.reading.set("wavelengths", "the columns' numbers");
            for (std::size_t j = 1; j <= count; ++j) table.headers.push_back(std::to_string(j));
        } else if (!choice.matrix->is_matrix()) {
            table.headers.assign(count, field_of(*choice.matrix));
        }
        return table;
    }

    std::string variable_, time_variable_, wavelength_variable_, time_ = "auto";
};

}  // namespace
}  // namespace kinest::readers

KINEST_PLUGIN(kinest::readers::MatlabReader, "matlab",
              "A MATLAB .mat file: a matrix with its times and wavelengths, or named vectors")

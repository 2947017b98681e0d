#include "framework/simulation/synthetic.hpp"

#include <algorithm>
#include <cmath>

#include "framework/output/result_folder.hpp"
#include "framework/simulation/instrument_noise.hpp"
#include "framework/simulation/observed.hpp"
#include "framework/simulation/pure_spectra.hpp"
#include "framework/simulation/trajectory.hpp"
#include "framework/study/simulation.hpp"
#include "kinest/toolkit/linalg.hpp"
#include "kinest/toolkit/random.hpp"
#include "kinest/toolkit/text.hpp"

namespace kinest {
namespace {

void check_names(const std::vector<std::string>& names, const std::vector<std::string>& known,
                 const Location& where, const std::string& complaint) {
    Faults faults;
    for (const std::string& name : names) {
        if (std::ranges::count(known, name) > 0) continue;
        faults.add(where, "'" + name + "' " + complaint + "." + did_you_mean(name, known));
    }
    faults.raise();
}

/// One block of one experiment.
class Generator {
public:
    Generator(const Study& study, const Experiment& experiment, const Node& block,
              std::size_t index, std::uint64_t seed)
        : study_(study),
          experiment_(experiment),
          block_(block),
          seed_(seed),
          random_(seed, stream_of(std::to_string(index) + " " + experiment.name)),
          type_(block["type"].text()),
          times_(read_times(block["times"], experiment, type_ == "spectra" ? 101 : 21)) {}

    SyntheticData make() {
        SyntheticData data = type_ == "spectra" ? spectra() : values();
        data.table.kind = type_;
        data.table.experiment = data.pure_spectra.experiment = experiment_.name;
        data.table.digits = int(block_["digits"].number());
        return data;
    }

private:
    /// One number for each of `names`, from a key that gives one for all or some by name.
    [[nodiscard]] Vector by_name(const std::string& key, const std::vector<std::string>& names,
                                 double absent) const {
        const Node& given = block_[key];
        check_names(given.keys(), names, given.where(), "in '" + key + "' is not in this data");
        Vector numbers;
        for (const std::string& name : names) {
            numbers.push_back((given.is_object() ? given[name] : given).number_or(absent));
        }
        return numbers;
    }

    [[nodiscard]] Matrix truth(const std::vector<std::string>& names, const Vector& times) const {
        check_size(times_.size(), names.size(), block_.where());
        if (block_.has("response"))
            return observed_values(study_, experiment_, block_["response"], times, names);
        return Trajectory(study_, experiment_, names).sample(times, /*sensitivities=*/false).values;
    }

    void take_fractions(Matrix& values, const std::vector<std::string>& names) const {
        const Vector factors = by_name("response_factors", names, 1);
        for (std::size_t i = 0; i < values.rows(); ++i) {
            double total = 0;
            for (std::size_t k = 0; k < names.size(); ++k) total += factors[k] * values(i, k);
            for (std::size_t k = 0; k < names.size(); ++k) values(i, k) *= factors[k] / total;
        }
    }

    SyntheticData values() {
        const Node& columns = block_["columns"];
        const std::vector<std::string> names =
            columns.is_null() ? experiment_.dynamics->describe().species : columns.texts();
        check_names(names, all_outputs(experiment_), columns.where(),
                    "is no species, state or expression of '" + experiment_.name + "'");
        if (names.empty()) throw InputError(block_.where(), "This data needs 'columns'.");
        const Vector noise = by_name("noise", names, 0);
        const Vector relative_noise = by_name("relative_noise", names, 0);

        Matrix values = truth(names, times_);
        if (type_ == "area_fractions") take_fractions(values, names);
        for (std::size_t k = 0; k < names.size(); ++k) {
            for (double& value : values.column(k)) {
                value += std::hypot(noise[k], relative_noise[k] * value) * random_.normal();
            }
        }
        return {.table = with_axis("time", times_, names, values)};
    }

    void add_unwanted(Matrix& absorbance, const Vector& wavelengths) const {
        const Vector background = sum_of_peaks(block_["background"], wavelengths);
        const Vector drift = sum_of_peaks(block_["drift"], wavelengths);
        const double span = times_.back() - times_.front();
        for (std::size_t j = 0; j < wavelengths.size(); ++j) {
            for (std::size_t i = 0; i < times_.size(); ++i) {
                const double progress = span > 0 ? (times_[i] - times_.front()) / span : 0;
                absorbance(i, j) += background[j] + progress * drift[j];
            }
        }
    }

    SyntheticData spectra() {
        const std::vector<std::string>& species = experiment_.dynamics->describe().species;
        if (species.empty()) throw InputError(block_.where(), "Spectra need a model with species.");
        for (const std::string key : {"peaks", "known"}) {
            check_names(block_[key].keys(), species, block_[key].where(),
                        "in '" + key + "' is no species");
        }
        const PureSpectra pure = make_pure_spectra(study_, block_, species, seed_);
        check_size(times_.size(), pure.wavelengths.size(), block_.where());

        const Vector model_noise = by_name("model_noise", species, 0);
        const Node& response = block_["response"];
        const Vector paced = paced_times(block_, times_, experiment_.conditions.start, random_);
        Matrix concentrations =
            response.is_null() ? truth(species, paced) : Matrix(times_.size(), species.size());
        for (std::size_t k = 0; k < species.size(); ++k) {
            random_.add_noise(concentrations.column(k), model_noise[k]);
        }
        for (double& value : concentrations.values()) value *= block_["path_length"].number();
        Matrix absorbance = multiply(concentrations, transpose(pure.values));
        if (!response.is_null()) {
            const Matrix observed = observed_spectra(study_, experiment_, response, paced,
                                                     pure.wavelengths, pure.values);
            add_scaled(absorbance.values(), block_["path_length"].number(), observed.values());
        }
        add_unwanted(absorbance, pure.wavelengths);
        add_instrument_noise(block_, pure.wavelengths, absorbance, random_);

        std::vector<std::string> header;
        for (const double wavelength : pure.wavelengths) header.push_back(to_text(wavelength, 10));
        SyntheticData data{
            .table = with_axis("time", times_, header, absorbance),
            .pure_spectra = with_axis("wavelength", pure.wavelengths, species, pure.values)};
        data.pure_spectra.kind = "pure_spectra";
        return data;
    }

    const Study& study_;
    const Experiment& experiment_;
    const Node& block_;
    std::uint64_t seed_;
    Random random_;
    std::string type_;
    Vector times_;
};

std::string file_name(const Node& block, const std::string& experiment) {
    const std::string placeholder = "{experiment}";
    std::string name = block["output"].is_null() ? placeholder + "_" + block["type"].text() + ".csv"
                                                 : block["output"].text();
    if (const auto place = name.find(placeholder); place != std::string::npos) {
        name.replace(place, placeholder.size(), safe_file_name(experiment).substr(0, 60));
    }
    if (name != safe_file_name(name) || !name.ends_with(".csv")) {
        throw InputError(block["output"].where(),
                         "The file '" + name +
                             "' needs a plain name that ends in .csv, without a "
                             "folder: --out chooses the folder.");
    }
    return name;
}

}  // namespace

std::vector<SyntheticData> synthesize(const Study& study, const Node& simulation) {
    Faults faults;
    const Node settings = validate(simulation.is_null() ? Node::object() : simulation,
                                   simulation_shape(), "simulation", faults);
    faults.raise();
    std::vector<std::string> experiments;
    for (const Experiment& experiment : study.experiments) experiments.push_back(experiment.name);

    std::vector<SyntheticData> all;
    UniqueNames files;
    for (std::size_t index = 0; index < settings["data"].size(); ++index) {
        const Node& block = settings["data"].items()[index];
        const std::vector<std::string> chosen =
            block["experiments"].is_null() ? experiments : block["experiments"].texts();
        faults.attempt([&] {
            check_names(chosen, experiments, block["experiments"].where(), "is no experiment");
            for (const Experiment& experiment : study.experiments) {
                if (std::ranges::count(chosen, experiment.name) == 0) continue;
                const std::string file = file_name(block, experiment.name);
                if (files.claim(file) != file) {
                    throw InputError(block.where(),
                                     "Two sets of data would be written to '" + file +
                                         "'. Give each its own 'output', in which "
                                         "{experiment} stands for the experiment's name.");
                }
                const auto seed = std::uint64_t(settings["seed"].number_or(0));
                all.push_back(Generator(study, experiment, block, index, seed).make());
                all.back().file = file;
                all.back().pure_spectra.block = index;
            }
        });
    }
    faults.raise();
    return all;
}

MemoryTables in_memory(const std::vector<SyntheticData>& data) {
    MemoryTables tables;
    for (const SyntheticData& item : data) {
        const Matrix& values = item.table.values;
        auto table = std::make_shared<DataTable>();
        table->times.assign(values.column(0).begin(), values.column(0).end());
        table->headers.assign(item.table.header.begin() + 1, item.table.header.end());
        table->values.reset(values.rows(), values.columns() - 1);
        std::ranges::copy(values.values().subspan(values.rows()), table->values.data());
        tables[item.file] = std::move(table);
    }
    return tables;
}

}  // namespace kinest

#include "framework/report/spectra_views.hpp"

#include <algorithm>
#include <charconv>
#include <cmath>
#include <set>

#include "framework/report/thinning.hpp"
#include "framework/study/parameters.hpp"
#include "kinest/toolkit/text.hpp"

namespace kinest {
namespace {

constexpr std::size_t most_snapshots = 16, least_snapshot_wavelengths = 100, most_traces = 6;

/// NaN for what is no number.
double number_in(const std::string& text) {
    double value = NAN;
    const char* end = text.data() + text.size();
    return std::from_chars(text.data(), end, value).ptr == end ? value : NAN;
}

const Table* find_table(const Result& result, const char* kind, const std::string& experiment,
                        std::optional<std::size_t> block) {
    const auto found = std::ranges::find_if(result.tables, [&](const Table& table) {
        return table.kind == kind && table.experiment == experiment && table.block == block &&
               table.labels.empty() && !table.values.empty();
    });
    return found == result.tables.end() ? nullptr : &*found;
}

/// Early spectra lie closer together, since most reactions are fastest at first.
Indices snapshot_rows(std::size_t times) {
    if (times <= most_snapshots) return spread(times, times);
    Indices rows;
    for (std::size_t i = 0; i < most_snapshots; ++i) {
        const double share = double(i) / (most_snapshots - 1);
        rows.push_back(i + std::size_t(share * share * double(times - most_snapshots)));
    }
    return rows;
}

/// `absorbance` takes a row of `grid` and the index of a wavelength.
template <class Absorbance>
Table snapshots(const Table& grid, std::size_t cells, const Absorbance& absorbance) {
    const Indices rows = snapshot_rows(grid.values.rows());
    const Indices wavelengths = spread(grid.values.columns() - 1,
                                       std::max(cells / rows.size(), least_snapshot_wavelengths));
    Table table{.kind = "snapshots",
                .experiment = grid.experiment,
                .block = grid.block,
                .header = {"wavelength"},
                .values = Matrix(wavelengths.size(), 1 + rows.size()),
                .digits = 5};
    for (const std::size_t row : rows) table.header.push_back(to_text(grid.values(row, 0), 10));
    for (std::size_t l = 0; l < wavelengths.size(); ++l) {
        table.values(l, 0) = number_in(grid.header[1 + wavelengths[l]]);
        for (std::size_t i = 0; i < rows.size(); ++i)
            table.values(l, 1 + i) = absorbance(rows[i], wavelengths[l]);
    }
    return table;
}

bool has_response(const Result& result, const Table& table) {
    const std::vector<Node>& experiments = result.document["settings"]["experiments"].items();
    for (std::size_t e = 0; e < experiments.size() && table.block; ++e) {
        const std::vector<Node>& blocks = experiments[e]["data"].items();
        if (experiment_name(experiments[e], e) == table.experiment && *table.block < blocks.size())
            return blocks[*table.block].has("response");
    }
    return false;
}

/// One block of spectra, as a fit has taken it apart.
class FittedBlock {
public:
    FittedBlock(const Result& result, const Table& residuals)
        : residuals_(residuals),
          spectra_(find_table(result, "spectra", residuals.experiment, residuals.block)),
          amounts_(find_table(result, "concentrations", residuals.experiment, residuals.block)),
          profiles_(find_table(result, "profiles", residuals.experiment, std::nullopt)),
          convolved_(has_response(result, residuals)) {
        if (!is_whole()) return;
        const Table* data = find_table(result, "processed", residuals.experiment, residuals.block);
        if (convolved_ && data && data->values.rows() == residuals.values.rows() &&
            data->values.columns() == residuals.values.columns())
            data_ = data;
        double path_length = 1;
        for (const Node& block :
             result.document["experiments"][residuals.experiment]["spectra"].items())
            if (residuals.block && block["block"] == Node(*residuals.block))
                path_length = block["path_length"].number_or(1);
        for (std::size_t k = 1; k < spectra_->header.size(); ++k) {
            const std::string& name = spectra_->header[k];
            Component component{k, name == "(drift)" || name == "(background)" ? 1 : path_length};
            for (std::size_t j = 1; profiles_ && j < profiles_->header.size(); ++j)
                if (profiles_->header[j] == name) component.profile = j;
            components_.push_back(component);
        }
    }

    /// Saved tables may have been edited.
    [[nodiscard]] bool is_whole() const {
        return spectra_ && amounts_ && spectra_->values.columns() == amounts_->values.columns() &&
               spectra_->values.rows() + 1 == residuals_.values.columns() &&
               amounts_->values.rows() == residuals_.values.rows();
    }

    [[nodiscard]] double measured(std::size_t row, std::size_t wavelength) const {
        if (data_) return data_->values(row, 1 + wavelength);
        double sum = residuals_.values(row, 1 + wavelength);
        for (const Component& part : components_)
            sum += amounts_->values(row, part.column) * absorptivity(part, wavelength);
        return sum;
    }

    /// Against the kinetic model alone, at those sample times that the profiles have. Behind a
    /// response the profiles are not what was seen, so the fit itself stands in.
    [[nodiscard]] Table traces() const {
        Table table{.kind = "traces",
                    .experiment = residuals_.experiment,
                    .block = residuals_.block,
                    .header = {"column", "time", "measured", "fitted", "residual"},
                    .digits = 5};
        const auto matches = common_times();
        const std::set<std::size_t> wavelengths = telling_wavelengths();
        table.values.reset(matches.size() * wavelengths.size(), 4);
        for (const std::size_t wavelength : wavelengths) {
            for (const auto& [row, profile_row] : matches) {
                const std::size_t i = table.labels.size();
                table.labels.push_back(to_text(spectra_->values(wavelength, 0), 6));
                table.values(i, 0) = residuals_.values(row, 0);
                table.values(i, 1) = measured(row, wavelength);
                for (const Component& part : components_)
                    table.values(i, 2) +=
                        absorptivity(part, wavelength) *
                        (part.profile ? profiles_->values(profile_row, *part.profile)
                                      : amounts_->values(row, part.column));
                if (convolved_)
                    table.values(i, 2) =
                        table.values(i, 1) - residuals_.values(row, 1 + wavelength);
                table.values(i, 3) = table.values(i, 1) - table.values(i, 2);
            }
        }
        return table;
    }

private:
    struct Component {
        std::size_t column = 0;
        double path_length = 1;
        /// Its column in the profiles. An unwanted contribution has none.
        std::optional<std::size_t> profile;
    };

    [[nodiscard]] double absorptivity(const Component& part, std::size_t wavelength) const {
        return part.path_length * spectra_->values(wavelength, part.column);
    }

    /// Pairs of a sample's row and the profiles' row.
    [[nodiscard]] std::vector<std::pair<std::size_t, std::size_t>> common_times() const {
        std::vector<std::pair<std::size_t, std::size_t>> matches;
        for (std::size_t row = 0; convolved_ && row < residuals_.values.rows(); ++row)
            matches.emplace_back(row, 0);
        if (!profiles_ || convolved_) return matches;
        const ConstSpan times = profiles_->values.column(0);
        for (std::size_t row = 0; row < residuals_.values.rows(); ++row) {
            const double time = residuals_.values(row, 0), rounding = 1e-9 * std::abs(time);
            const auto found = std::ranges::lower_bound(times, time - rounding);
            if (found != times.end() && *found <= time + rounding)
                matches.emplace_back(row, std::size_t(found - times.begin()));
        }
        return matches;
    }

    /// Where each species absorbs most.
    [[nodiscard]] std::set<std::size_t> telling_wavelengths() const {
        std::set<std::size_t> wavelengths;
        for (const Component& part : components_) {
            if (!part.profile || wavelengths.size() == most_traces) continue;
            const ConstSpan spectrum = spectra_->values.column(part.column);
            const auto peak = std::ranges::max_element(
                spectrum, {}, [](double value) { return std::isnan(value) ? 0 : std::abs(value); });
            wavelengths.insert(std::size_t(peak - spectrum.begin()));
        }
        return wavelengths;
    }

    const Table& residuals_;
    const Table *spectra_, *amounts_, *profiles_;
    bool convolved_;
    /// Chirped spectra are no product of one set of amounts and the pure spectra.
    const Table* data_ = nullptr;
    std::vector<Component> components_;
};

}  // namespace

bool holds_spectra(const Table& table) {
    return (table.kind == "residuals" || table.kind == "processed") && table.labels.empty() &&
           table.values.rows() > 0 && table.values.columns() > 1 &&
           !std::isnan(number_in(table.header.back()));
}

std::vector<Table> spectra_views(const Result& result, const Table& grid, std::size_t cells) {
    const auto cell = [&](std::size_t row, std::size_t l) { return grid.values(row, 1 + l); };
    if (grid.kind == "processed") return {snapshots(grid, cells, cell)};

    const FittedBlock fitted(result, grid);
    if (!fitted.is_whole()) return {};
    std::vector<Table> views{thin_rows(fitted.traces(), cells)};
    if (!find_table(result, "processed", grid.experiment, grid.block)) {
        views.push_back(snapshots(
            grid, cells, [&](std::size_t row, std::size_t l) { return fitted.measured(row, l); }));
    }
    return views;
}

}  // namespace kinest

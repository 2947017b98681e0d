#include "framework/estimation/values_assessment.hpp"
#include "framework/fit_result/fit_result.hpp"

namespace kinest {

void add_value_tables(Result& result, const Assessment& assessment) {
    const Problem& problem = assessment.problem();
    const std::vector<Series>& all = problem.values().series;
    for (std::size_t first = 0, last = 0; first < all.size(); first = last) {
        const ValuesBlock& block = *all[first].block;
        std::size_t cells = 0;
        for (; last < all.size() && all[last].block == &block; ++last)
            cells += all[last].measured.size();
        Table table{.kind = block.area_fractions ? "area_fractions" : "values",
                    .experiment = problem.study().experiments[all[first].experiment].name,
                    .block = block.index,
                    .header = {"column", "time", "measured", "fitted", "residual"},
                    .values = Matrix(cells, 4)};
        for (std::size_t s = first; s < last; ++s) {
            const Vector& residuals = values_term(assessment).residuals()[s];
            for (std::size_t cell = 0; cell < residuals.size(); ++cell) {
                const std::size_t row = table.labels.size();
                table.labels.push_back(all[s].name());
                table.values(row, 0) = block.times[all[s].rows[cell]];
                table.values(row, 1) = all[s].measured[cell];
                table.values(row, 2) = all[s].measured[cell] - residuals[cell];
                table.values(row, 3) = residuals[cell];
            }
        }
        result.tables.push_back(std::move(table));
    }
}

}  // namespace kinest

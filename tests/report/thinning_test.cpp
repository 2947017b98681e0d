#include "framework/report/thinning.hpp"

#include <algorithm>
#include <cmath>

#include "tests/support/support.hpp"

using namespace kinest;

namespace {

/// Each cell tells its place.
Table numbered(std::size_t rows, std::size_t columns) {
    Table table{.kind = "residuals", .values = Matrix(rows, columns)};
    for (std::size_t j = 0; j < columns; ++j) {
        table.header.push_back(std::to_string(j));
        for (std::size_t i = 0; i < rows; ++i) table.values(i, j) = double(i) + 1e6 * double(j);
    }
    return table;
}

}  // namespace

TEST_CASE("spread indices ascend strictly, and include both ends") {
    for (std::size_t count = 2; count < 40; ++count) {
        for (std::size_t most = 2; most < 45; ++most) {
            const Indices indices = spread(count, most);
            CHECK(indices.size() == std::min(count, most));
            CHECK(indices.front() == 0);
            CHECK(indices.back() == count - 1);
            CHECK(std::ranges::adjacent_find(indices, std::greater_equal()) == indices.end());
        }
    }
}

TEST_CASE("a small table is drawn whole") {
    const Table table = numbered(50, 4);
    CHECK(std::ranges::equal(thin_rows(table, 1000).values.values(), table.values.values()));
    CHECK(std::ranges::equal(thin_grid(table, 1000).values.values(), table.values.values()));
}

TEST_CASE("thinning keeps a spike, also beside missing cells") {
    Table table = numbered(100'000, 2);
    table.values(0, 1) = NAN;
    table.values(12'345, 1) = -7;
    const Table thin = thin_rows(table, 1000);
    CHECK(thin.values.rows() < 510);
    CHECK(std::ranges::count(thin.values.column(1), -7) == 1);
    CHECK(std::ranges::is_sorted(thin.values.column(0)));
}

TEST_CASE("a rare label keeps all its rows") {
    Table table = numbered(10'003, 2);
    table.header.insert(table.header.begin(), "column");
    table.labels.assign(5000, "A");
    table.labels.resize(5003, "B");
    table.labels.resize(10'003, "C");
    const Table thin = thin_rows(table, 600);
    CHECK(thin.header == table.header);
    CHECK(thin.labels.size() == thin.values.rows());
    CHECK(thin.labels.size() < 300);
    CHECK(std::ranges::count(thin.labels, "B") == 3);
}

TEST_CASE("a thinned grid fills its budget, and its cells stay under their headings") {
    for (const auto& [rows, columns] : {std::pair{900, 700}, {20, 5000}, {30'000, 4}}) {
        const Table thin = thin_grid(numbered(rows, columns), 10'000);
        const std::size_t cells = thin.values.rows() * (thin.values.columns() - 1);
        CHECK(cells <= 10'000);
        CHECK(cells > 9000);
        for (std::size_t j = 0; j < thin.values.columns(); ++j)
            CHECK(thin.values(7, j) == thin.values(7, 0) + 1e6 * std::stod(thin.header[j]));
    }
}

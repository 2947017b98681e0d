#include "framework/output/csv.hpp"

#include <cmath>

#include "framework/output/packing.hpp"
#include "kinest/toolkit/random.hpp"
#include "tests/support/support.hpp"

using namespace kinest;
using namespace kinest::testing;

namespace {

/// Numbers of either sign and of any size.
Table random_table(std::size_t rows, std::size_t columns, int digits) {
    Table table{.header = std::vector<std::string>(columns, "x"),
                .values = {rows, columns},
                .digits = digits};
    Random random(1);
    Vector exponents(rows * columns);
    random.add_noise(table.values.values(), 1);
    random.add_noise(exponents, 12);
    for (std::size_t i = 0; i < exponents.size(); ++i)
        table.values.values()[i] *= std::pow(10, exponents[i]);
    return table;
}

}  // namespace

TEST_CASE("text that a spreadsheet would run stays text") {
    CHECK(csv_line({"=1+1", "+A1", "-x", "@SUM", " =1", "\t=1"}) ==
          "'=1+1,'+A1,'-x,'@SUM,' =1,\"'\t=1\"\n");
    CHECK(csv_line({"-1.5", "BH+", "", "a,b", "a;=1", "say \"x\""}) ==
          "-1.5,BH+,,\"a,b\",\"a;=1\",\"say \"\"x\"\"\"\n");
}

TEST_CASE("names and missing values come back as they were") {
    Table table{
        .header = {"name", "=A", "'B", "a,\"b\"\nc"}, .labels = {"-k", ""}, .values = {2, 3, 1.5}};
    table.values(1, 2) = NAN;
    const Table read = parse_csv(to_csv(table), true, "t.csv");
    CHECK(read.header == table.header);
    CHECK(read.labels == table.labels);
    CHECK(read.values(1, 1) == 1.5);
    CHECK(std::isnan(read.values(1, 2)));
}

TEST_CASE("numbers are right to the digits asked for, and the axis to ten") {
    for (const int digits : {3, 6, 10, 17}) {
        const Table table = random_table(500, 4, digits);
        const Table read = parse_csv(to_csv(table), false, "t.csv");
        double worst = 0;
        for (std::size_t column = 0; column < 4; ++column) {
            const double unit = std::pow(10, 1 - (column == 0 ? std::max(digits, 10) : digits));
            for (std::size_t row = 0; row < 500; ++row)
                worst = std::max(
                    worst,
                    std::abs(read.values(row, column) / table.values(row, column) - 1) / unit);
        }
        CHECK(worst <= 0.501);
    }
}

TEST_CASE("a large table is written the same on several threads") {
    const Table table = random_table(700, 400, 6);
    std::string text;
    write_csv(
        table, [&](std::string_view piece) { text += piece; }, 3);
    CHECK((text == to_csv(table)));
}

TEST_CASE("a damaged table is refused at its line") {
    CHECK_CONTAINS(input_error([] { parse_csv("a,b\n1,2\n3,x\n", false, "t.csv"); }), "t.csv:3");
    CHECK_CONTAINS(input_error([] { parse_csv("a,b\n1\n", false, "t.csv"); }), "t.csv:2");
}

TEST_CASE("a result passes between processes unchanged") {
    Result result = begin_result("fit", "study");
    result.document.set("third", 1.0 / 3).set("absent", NAN);
    result.tables = {random_table(5, 3, 17)};
    result.files = {{"bytes.bin", std::string("\0\xFF", 2)}};
    const Result received = unpack(from_bytes(to_bytes(pack(result))));
    CHECK(received.document == result.document);
    CHECK(to_csv(received.tables.at(0)) == to_csv(result.tables[0]));
    CHECK(received.files == result.files);
}

#include "framework/data/heading.hpp"
#include "framework/data/runs.hpp"
#include "framework/data/table_parts.hpp"
#include "framework/starter/conditions.hpp"
#include "kinest/toolkit/delimited.hpp"
#include "kinest/toolkit/random.hpp"
#include "tests/data/reading.hpp"

using namespace kinest;
using namespace kinest::testing;

namespace {

const std::vector<std::string> sheets{
    "Run 1 (25 °C),,,Run 2\nt (min),A (mM),,t (s),A_sd\n0,1 ± 0.1,,0,2\n1,<0.1,,5,3 mM\n2,1,,7,3\n",
    "A0 = 5 mM\nRun,t,A,B\nx,0,1,2\n,1,2,3\n,2,1,1\ny,0,1,2\n,1,2,3\n,2,1,1\n\nt,A\n0,1\n1,2\n",
    "t,A (mM),,B,\n,rep 1,rep 2,mean,SD\n25 °C\n0,1,2,3,4\n1,2,3,4,5\nRun 2\n0,1,2,3,4\n",
    "run,time,species,value,sd,unit\nx,0,A,1,0.1,mM\nx,0,A,<2,0.1,mM\ny,1,B,3 ± 1,0.1,M\n",
    "t,Rep,A\n0,1,5\n,2,6\n,mean,5.5\n,SD,0.7\n5,1,3\n,mean,3.5\n,SD,0.7\n\nConc,Area\n1,2\n2,3\n",
    "Wavelength,Scan 1,Wavelength,Scan 2\n250,1,250,2\n252,3,252,4\n254,5,254,6\n",
    "time,0,30,90\nA,1,2,3\nA sd,1,1,1\ntime,0,20\nA,2 mM,1\nB,0,1\n"};
const std::vector<std::string> pieces{",", ",,", "\n", "\"", " ", "0", "-", "(", ")", "±",    "<",
                                      "%", "t",  "_",  "#",  "=", "[", "]", "/", "°", "Run ", ""};

void take_apart(const DataTable& table) {
    for (FileRun& run : split_runs(table)) {
        drop_summary_rows(run.table);
        REQUIRE(run.table.times.size() == run.table.values.rows());
        REQUIRE(read_headings(run.table, {"A", "B"}).size() == run.table.values.columns());
        for (const DataTable::Word& word : run.table.words)
            REQUIRE(
                (word.row < run.table.values.rows() && word.column < run.table.values.columns()));
        const RunConditions found =
            conditions_in({.label = run.label, .notes = run.table.notes}, {"A"});
        REQUIRE(found.charges.size() <= 1);
    }
    const DataTable whole = choose_run(table, "all", "f").table;
    REQUIRE(whole.times.size() == whole.values.rows());
}

}  // namespace

TEST_CASE("a damaged sheet is read or refused, and nothing worse") {
    Random random(3);
    int read = 0;
    for (std::size_t trial = 0; trial < (getenv("N") ? std::size_t(atoi(getenv("N"))) : 1000);
         ++trial) {
        std::string file = sheets[trial % sheets.size()];
        for (std::size_t edits = 0; edits <= trial % 5; ++edits)
            file.replace(random.index(file.size()), random.index(4),
                         pieces[random.index(pieces.size())]);
        CAPTURE(file);
        input_error([&] {
            take_apart(read_delimited({"f", file}, {}, Source::Use(trial % 3)));
            ++read;
        });
    }
    CHECK(read > 300);
}

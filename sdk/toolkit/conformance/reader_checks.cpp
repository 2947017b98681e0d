#include <cmath>

#include "checking.hpp"
#include "kinest/toolkit/random.hpp"

namespace kinest {
namespace {

using namespace conformance;

void require_table(const DataTable& table) {
    const std::size_t rows = table.times.size();
    const std::size_t columns = table.values.columns();
    require(table.values.rows() == rows, "the values have not one row per time");
    require(table.headers.empty() || table.headers.size() == columns,
            "there is not one header per column");
    require(table.unreadable.empty() || table.unreadable.size() == columns,
            "'unreadable' has not one entry per column");
    require(table.lines.empty() || table.lines.size() == rows, "there is not one line per time");
    require(std::ranges::all_of(table.times, [](double time) { return std::isfinite(time); }),
            "a time is not finite");
    require(table.reading.is_null() || table.reading.is_object(), "'reading' is no object");
}

/// Bad input may be declined, refused with an InputError, or read as a sound table.
void offer(const Reader& reader, const Source& source) {
    if (reader.recognise(source) == Reader::Match::no) return;
    try {
        require_table(reader.read(source));
    } catch (const InputError& error) {
        require(!error.faults().empty() && !error.faults()[0].message.empty(),
                "an InputError gives no cause");
    }
}

void check_bad_input(const Reader& reader) {
    Random random(1);
    std::string noise;
    while (noise.size() < 2000) noise.push_back(char(random.index(256)));
    for (const std::string& bytes :
         {std::string(), std::string("\n\n"), std::string("Just some words.\n"),
          std::string("t,A\n0,1\n1\n2,3,4\n,\n\"5"), std::string(300, '\0'), noise}) {
        for (const auto use : {Source::Use::unknown, Source::Use::spectra, Source::Use::values}) {
            offer(reader, {"sample", false, {{"sample", bytes}}, use});
            offer(reader, {"folder", true, {{"first", bytes}, {"second", bytes}}, use});
        }
    }
}

void check_sample(const Reader& reader, Source source) {
    require(reader.recognise(source) != Reader::Match::no, "it is not recognised");
    const DataTable table = reader.read(source);
    require_table(table);
    require(!table.values.empty(), "the table is empty");
    source.threads = 3;
    const DataTable again = reader.read(source);
    const auto same = [](double a, double b) { return a == b || (std::isnan(a) && std::isnan(b)); };
    require(again.times == table.times &&
                std::ranges::equal(again.values.values(), table.values.values(), same),
            "reading it again, with more threads, gave other numbers");

    const std::string_view whole = source.files.back().bytes;
    for (std::size_t tenths = 0; tenths < 10; ++tenths) {
        source.files.back().bytes = whole.substr(0, whole.size() * tenths / 10);
        offer(reader, source);
    }
}

}  // namespace

Checks check_reader(const Reader& reader, const std::vector<Source>& samples) {
    Checks checks;
    run(checks, "refuses bad input cleanly", [&] { check_bad_input(reader); });
    for (const Source& sample : samples) {
        run(checks, "reads " + sample.name + ", whole and cut short",
            [&] { check_sample(reader, sample); });
    }
    return checks;
}

}  // namespace kinest

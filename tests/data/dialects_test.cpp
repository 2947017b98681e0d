#include <cmath>

#include "kinest/toolkit/delimited.hpp"
#include "kinest/toolkit/labels.hpp"
#include "kinest/toolkit/random.hpp"
#include "tests/data/reading.hpp"

using namespace kinest;
using namespace kinest::testing;

namespace {

const std::string rows = "0,1,0\n30,0.75,0.25\n90,0.5,-0.5\n", clean = "time,A,B\n" + rows;

std::string european(const std::string& text, const std::string& delimiter = ";") {
    return replaced(replaced(text, ",", delimiter), ".", ",");
}

std::string utf16(const std::string& text, bool little) {
    std::string bytes;
    for (const char c : text) bytes += little ? std::string{c, '\0'} : std::string{'\0', c};
    return bytes;
}

std::string each_line(const std::string& text, const std::string& before,
                      const std::string& after) {
    const std::string all = before + replaced(text, "\n", after + "\n" + before);
    return all.substr(0, all.size() - before.size());
}

}  // namespace

TEST_CASE("every dialect gives the result of its clean twin") {
    for (const std::string& file :
         {clean,
          replaced(clean, ",", ";"),
          replaced(clean, ",", "\t"),
          replaced(clean, ",", "   "),
          replaced(clean, ",", " , "),
          replaced(clean, ",", "|"),
          european(clean),
          european(clean, "\t"),
          european(clean, " "),
          "sep=;\n" + european(clean),
          each_line(replaced(clean, ",", "\",\""), "\"", "\""),
          each_line(european(clean, "\";\""), "\"", "\""),
          replaced(each_line(european(clean, "\";\""), "\"", "\""), ";", ","),
          each_line(replaced(clean, ",", "\",=\""), "=\"", "\""),
          each_line(clean, "", ","),
          each_line(clean, ",,", ",,"),
          each_line(clean, "\"", "\""),
          each_line(clean, "", ";;;"),
          replaced(clean, "\n", "\r\n"),
          replaced(clean, "\n", "\r"),
          replaced(clean, "\n", "\n\n"),
          replaced(clean, "\n", "\n,,\n"),
          "\xEF\xBB\xBF" + clean,
          "\xFF\xFE" + utf16(clean, true),
          "\xFE\xFF" + utf16(clean, false),
          utf16(clean, true),
          "Lauf bei 25 \xB0 C\n" + clean,
          clean + "\x1A",
          clean.substr(0, clean.size() - 1),
          replaced(clean, "-", "−"),
          replaced(clean, "0.75", "7.5E-01"),
          replaced(clean, "0.75", "7.5D-01"),
          replaced(clean, "0.75", "75%"),
          replaced(european(clean), "0,75", "0.75"),
          replaced(clean, "0.25", "0.25 # again")}) {
        CAPTURE(file);
        CHECK(values_in(file) == usual_values);
    }
}

TEST_CASE("titles, comments and notes are passed over") {
    for (const std::string& file :
         {"Run 12, 2024\nOperator: JS\n\n" + clean, "# a, b\n% c\n" + clean,
          "Temperature,25,\npH,7.4,\n,,\n" + clean, "Start time,09:30:00\n" + clean,
          "Run 7,25 C,MeOH\n" + clean, "# time,A,B\n" + rows, clean + "\nNotes:\nOperator,JS\n",
          replaced(clean, "90,", "# lamp changed\n90,"), "time,A,B\nmin,mM,mM\n" + rows,
          "time (min),A [mM],B [mM]\nmin,mM,mM\n" + rows}) {
        CAPTURE(file);
        CHECK(values_in(file) == usual_values);
    }
    CHECK(values_in(clean + "mean,0.75,0.1\n") == usual_values + " !ignored_rows");
    CHECK(values_in(clean + "14.03.2024,JS\n") == usual_values + " !ignored_rows");
}

TEST_CASE("words for a missing value are never zero") {
    const std::string wanted = replaced(usual_values, "0.75", "_");
    for (const char* word : {"", " ", "NA", "NaN", "-", "n.d.", "N.D.", "n/a", "#N/A"}) {
        CAPTURE(word);
        CHECK(values_in(replaced(clean, "0.75", word)) == wanted);
    }
    CHECK(values_in(replaced(clean, "0.75", "<LOD"), R"("reader": {"missing": ["<lod"]})") ==
          wanted);
    CHECK(values_in(replaced(clean, "0.75", "-999"), R"("reader": {"missing": [-999]})") == wanted);
    CHECK(values_in(replaced(clean, ",0.25", "")) ==
          replaced(usual_values, "0.25", "_") + " !short_rows");
}

TEST_CASE("thousands are grouped only where that is certain") {
    CHECK(values_in("t,A\n0,\"1,800\"\n1,0.5\n") == "A | 0: 1800 | 1: 0.5");
    CHECK(spectra_in("t,990,\"1,000\"\n0,0.5,2\n") == "990 1000 | 0: 0.5 2");
    CHECK(values_in("t;A\n0;1.800,5\n1;0,5\n") == "A | 0: 1800.5 | 1: 0.5");
    CHECK_CONTAINS(values_in("t;A\n0;1.800\n1;0,5\n"), "data:2: '1.800' is not a number as it");
    const std::string doubtful = "t\tA\n0\t1,800\n1\t1,200\n";
    CHECK_CONTAINS(values_in(doubtful), R"("reader": {"decimal": ","})");
    CHECK(values_in(doubtful, R"("reader": {"decimal": ","})") == "A | 0: 1.8 | 1: 1.2");
    CHECK(values_in(doubtful, R"("reader": {"decimal": "."})") == "A | 0: 1800 | 1: 1200");
}

TEST_CASE("a spoilt file is refused with its line and the cause") {
    CHECK_CONTAINS(values_in(replaced(clean, "0.75", "0.7x5")), "data:3: '0.7x5' is not a number");
    CHECK_CONTAINS(values_in(replaced(clean, "30", "3o")), "data:3: '3o' is not a time");
    CHECK_CONTAINS(values_in("run,t,name,value\nx,?,A,1\nx,1,A,2\nx,2,A,3\n"),
                   "data:2: This row has values");
    CHECK_CONTAINS(values_in("t,A\no,5 mM\n1,2 mM\n2,1 mM\n"), "data:2: 'o' is not a time");
    CHECK_CONTAINS(values_in(replaced(clean, "30", "")), "data:3: This row has values but no time");
    CHECK_CONTAINS(values_in(replaced(clean, ".", ",")), "decimal commas need quotes");
    CHECK_CONTAINS(values_in(replaced(clean, "0.75", "inf")), "infinite or off scale");
    CHECK_CONTAINS(values_in(""), "empty");
    CHECK_CONTAINS(values_in(std::string("\xD0\xCF\x11\xE0\0\0\0\0\1\2", 10)), "No reader knows");
    CHECK_CONTAINS(values_in(replaced(clean, "90,", "stirrer off\n90,")), R"({"last_line": 3})");
    CHECK(values_in(clean + clean, R"("reader": {"last_line": 4})") == usual_values);
}

TEST_CASE("numbers are read exactly, on any number of threads") {
    constexpr std::size_t times = 900, columns = 500;
    Random random(1);
    Matrix values(times, columns);
    std::string text = "time";
    for (std::size_t j = 0; j < columns; ++j) text += "," + std::to_string(200 + j);
    for (std::size_t i = 0; i < times; ++i) {
        text += "\n" + std::to_string(i);
        for (std::size_t j = 0; j < columns; ++j) {
            const double value = random.normal();
            values(i, j) = j % 3 == 0   ? std::round(value * 1e6) / 1e6
                           : j % 3 == 1 ? value
                                        : value * 1e-30;
            text += "," + exact_text(values(i, j));
        }
    }
    for (const std::size_t threads : {1U, 2U}) {
        const DataTable table = read_delimited({"big", text}, {}, Source::Use::spectra, threads);
        CHECK(std::ranges::equal(table.values.values(), values.values()));
    }
}

TEST_CASE("a damaged file is read or refused, and nothing worse") {
    Random random(2);
    const std::string alphabet = "0123456789.,;:\t \n\"'#-e%/";
    int read = 0;
    for (int trial = 0; trial < 3000; ++trial) {
        std::string file = trial % 2 == 0 ? clean : "nm;00:00:30;00:01:00\n250;1,5;2\n252;3;4\n";
        for (int edits = 0; edits < 4; ++edits)
            file.replace(random.index(file.size()), random.index(2), 1,
                         alphabet[random.index(alphabet.size())]);
        input_error([&] {
            const DataTable table = read_delimited({"f", file}, {}, Source::Use(trial / 2 % 4));
            CAPTURE(file);
            REQUIRE(table.times.size() == table.values.rows());
            ++read;
        });
    }
    CHECK(read > 100);
}

TEST_CASE("a study may be saved as Windows does") {
    const std::string study = R"({"parameters": {"k": 1}, // a comment
        "model": {"species": {"A": 1}, "reactions": [{"equation": "A ->", "k": "k"}]},
        "experiments": [{"end": 2}]})";
    for (const std::string& bytes :
         {"\xEF\xBB\xBF" + study, "\xFF\xFE" + utf16(study, true), replaced(study, "\n", "\r\n")})
        CHECK(study_from(bytes, {.needs = Needs::data}).experiments.front().end == 2);
}

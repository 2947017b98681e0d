#include "tests/data/reading.hpp"

using namespace kinest::testing;

namespace {

const std::string down = "0,0.1,0.9,0.3\n30,0.4,0.2,0.6\n90,0.7,-0.8,0.5\n";
const std::string across = "254,0.3,0.6,0.5\n252,0.9,0.2,-0.8\n250,0.1,0.4,0.7\n";

/// In `form`, T stands for the time, W for the wavelength and V for the value.
std::string triplets(const std::string& form) {
    const std::vector<std::string> times{"0", "30", "90"}, wavelengths{"250", "252", "254"},
        values{"0.1", "0.9", "0.3", "0.4", "0.2", "0.6", "0.7", "-0.8", "0.5"};
    std::string text;
    for (std::size_t i = 0; i < values.size(); ++i)
        text += replaced(replaced(replaced(form, "T", times[i / 3]), "W", wavelengths[i % 3]), "V",
                         values[i]) +
                "\n";
    return text;
}

std::string timed(const std::string& heading, const std::string& first, const std::string& second,
                  const std::string& third, const std::string& keys = "") {
    return values_in(
        heading + ";A;B\n" + first + ";1;0\n" + second + ";0.75;0.25\n" + third + ";0.5;-0.5\n",
        keys);
}

}  // namespace

TEST_CASE("spectra may have time down the rows") {
    for (const char* header :
         {"time,250,252,254", ",250,252,254", "0,250,252,254", "250,252,254", "250,252,254,",
          "Time [s],250 nm,252 nm,254 nm", "t,X250,X252,X254", "wavelength,250,252,254\ntime,,,",
          "Wavelength (nm),250,252,254\nTime (s),Abs,Abs,Abs", ",Wavelength,,\ntime,250,252,254"}) {
        CAPTURE(header);
        CHECK(spectra_in(header + ("\n" + down)) == usual_spectra);
    }
}

TEST_CASE("spectra may have time across, and a descending axis") {
    for (const char* header :
         {"Wavelength (nm),0,30,90", ",00:00:00,00:00:30,00:01:30", "nm,0 s,30 s,90 s",
          "nm,t0,t30,t90", "nm,Abs 0 s,Abs 30 s,Abs 90 s", "Time (s),0,30,90\nWavelength,,,"}) {
        CAPTURE(header);
        CHECK(spectra_in(header + ("\n" + across)) == usual_spectra);
    }
}

TEST_CASE("an orientation that rests on the numbers alone is reported") {
    for (const std::string header : {",0,30,90\n", "Time (s),0,30,90\n"}) {
        CHECK(spectra_in(header + across) == usual_spectra + " !ambiguous_file");
        CHECK(spectra_in(header + across, R"("reader": {"time": "across"})") == usual_spectra);
    }
    CHECK_CONTAINS(spectra_in("time,1,2,3\n" + across), "unclear which way time runs");
}

TEST_CASE("triplets may come in any order of columns") {
    for (const std::string& file : {triplets("T W V"), "time,wavelength,abs\n" + triplets("T,W,V"),
                                    "wavelength,time,abs\n" + triplets("W,T,V"),
                                    "time,absorbance,wavelength\n" + triplets("T,V,W"),
                                    "#Time\t\t#Wave\t\t#Intensity\n" + triplets("T\tW\tV")}) {
        CAPTURE(file);
        CHECK(spectra_in(file) == usual_spectra);
    }
    CHECK(spectra_in(triplets("W,T,V")) == usual_spectra + " !ambiguous_file");
}

TEST_CASE("values may be rows of time, name and value, with repeats") {
    CHECK(values_in("1 A 0.5\n0 A 1\n0 B 0\n1 A 0.6\n") == "A B | 0: 1 0 | 1: 0.5 _ | 1: 0.6 _");
    CHECK(values_in("name,time,value,note\nA,0,1,x\nA,1,2,x\nB,0,3,y\n") ==
          "A B | 0: 1 3 | 1: 2 _ !unmatched_column");
}

TEST_CASE("the column of times is found wherever it stands") {
    CHECK(values_in("A,B,time\n1,0,0\n0.75,0.25,30\n0.5,-0.5,90\n") == usual_values);
    CHECK(values_in("time,0,30,90\nA,1,0.75,0.5\nB,0,0.25,-0.5\n") == usual_values);
    const std::string counted = "\"1\",0,1,0\n\"2\",30,0.75,0.25\n\"3\",90,0.5,-0.5\n";
    CHECK(values_in(",t,A,B\n" + counted) == usual_values);
    CHECK(values_in("time,A,B\n" + counted) == usual_values);
    CHECK(values_in("Sample,min,A,B\n" + counted) == usual_values + " !unmatched_column");
    CHECK(
        values_in("Timestamp,Elapsed (s),A\n2024-03-14 09:30:00,5,1\n2024-03-14 09:31:00,65,2\n") ==
        "A | 5: 1 | 65: 2 !unmatched_column");
    CHECK_CONTAINS(values_in("A,B,x\n1,0,0\n0.5,0.5,1\n"), "time_column");
    CHECK(values_in("A,B,x\n1,0,0\n0.5,0.5,1\n", R"("reader": {"time_column": "x"})") ==
          "A B | 0: 1 0 | 1: 0.5 0.5");
}

TEST_CASE("times may be clock times, or carry units") {
    CHECK(timed("time", "0:00:00", "0:00:30", "0:01:30") == usual_values);
    CHECK(timed("time", "0 days 00:00:00", "0 days 00:00:30", "0 days 00:01:30") == usual_values);
    CHECK(timed("time", "0", "30 s", "1.5 min") == usual_values);
    CHECK(timed("time (mm:ss)", "0:00", "0:30", "1:30") == usual_values);
    CHECK_CONTAINS(timed("time", "0:00", "0:30", "1:30"), R"({"clock": "h:m"})");
    CHECK(timed("time", "0:00", "0:30", "1:30", R"("reader": {"clock": "m:s"})") == usual_values);
    CHECK(timed("time", "23:59:00", "23:59:30", "00:00:30") == usual_values + " !assumed_start");
}

TEST_CASE("date-times count from the first, or from time_zero") {
    for (const std::string form :
         {"2024-03-14T09:@", "14.03.2024 09:@", "3/14/2024 9:@ AM", "14-Mar-2024 09:@",
          "2024-03-14 09:@.000+01:00", "Thu Mar 14 09:@ 2024", "20240314 09:@",
          "2024-03-14 09:@ CET"}) {
        CAPTURE(form);
        CHECK(timed("Time", replaced(form, "@", "30:00"), replaced(form, "@", "30:30"),
                    replaced(form, "@", "31:30")) == usual_values + " !assumed_start");
    }
    CHECK(values_in("Date,Time,A\n14.03.2024,09:30:10,1\n15.03.2024,09:30:00,2\n",
                    R"("time_zero": "2024-03-14 09:30:00")") == "A | 10: 1 | 86400: 2");
    const std::string days = "time,A\n01/02/2024,1\n02/02/2024,2\n";
    CHECK_CONTAINS(values_in(days), "date_order");
    CHECK(values_in(days, R"("reader": {"date_order": "day_first"}, "time_unit": "day")") ==
          "A | 0: 1 | 1: 2 !assumed_start");
}

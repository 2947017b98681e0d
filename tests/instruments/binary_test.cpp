#include <cmath>

#include "tests/instruments/files.hpp"

using namespace kinest;
using namespace kinest::testing;

namespace {

using std::int16_t, std::int32_t, std::int8_t, std::uint16_t, std::uint32_t, std::uint8_t;

struct Spc {
    uint8_t flags = 0x14, version = 0x4B, x_type = 3, y_type = 2, z_type = 4;
    int8_t exponent = -128;
    std::vector<Vector> spectra = rows;
    Vector z = sample_times;
    uint32_t minute = 0;

    [[nodiscard]] Bytes bytes() const {
        Bytes file{.order = version == 0x4C ? std::endian::big : std::endian::little};
        file.add(flags).add(version);
        if (version == 0x4D) {
            file.put(2, int16_t(exponent))
                .add(3.0F)
                .add(250.0F)
                .add(254.0F)
                .add(x_type)
                .add(y_type);
            file.add(uint16_t(z_type << 12)).resize(224);
        } else {
            file.put(3, exponent).add(uint32_t(own_axes() ? 0 : 3)).add(250.0).add(254.0);
            file.add(uint32_t(spectra.size())).add(x_type).add(y_type).add(z_type);
            file.put(32, uint32_t(2024 << 20 | 3 << 16 | 14 << 11 | 9 << 6) | minute).resize(512);
        }
        if ((flags & 0x80) != 0 && !own_axes()) file.add_all<float>({250, 252, 254});
        for (std::size_t i = 0; i < spectra.size(); ++i) add_subfile(i, file);
        return file;
    }

private:
    [[nodiscard]] bool own_axes() const { return (flags & 0x40) != 0; }

    void add_subfile(std::size_t i, Bytes& file) const {
        const std::size_t start = file.size();
        const auto own = int8_t(exponent + int(i));
        file.put(start + 1, own).put(start + 4, float(z[i])).add(float(z[i] + 30));
        file.put(start + 16, uint32_t(3)).resize(start + 32);
        if (own_axes()) file.add_all<float>({250, 252, 254});
        for (const double y : spectra[i]) {
            const auto whole = [&] { return uint32_t(int32_t(std::ldexp(y, 32 - own))); };
            if (exponent == -128)
                file.add(float(y));
            else if ((flags & 1) != 0)
                file.add(int16_t(std::ldexp(y, 16 - own)));
            else
                file.add(version == 0x4D ? std::rotl(whole(), 16) : whole());
        }
    }
};

std::string wide(const std::string& text) {
    Bytes bytes;
    bytes.add(uint16_t(text.size()));
    for (const char c : text) bytes.add(uint16_t(c));
    return bytes;
}

/// A spectrum in each of the cells at each time; those of cell 2 are doubled.
std::string agilent(int cells) {
    Bytes file{std::string("\x02\x33\x32\0\rREGISTER FILE", 18)};
    for (int i = 0; i < 3 * cells; ++i)
        file += wide("SAMPLES_CELL_" + std::to_string(i % cells + 1));
    const auto row = [&](const std::string& title, bool stored) {
        file += wide(title);
        file.add(0xFFFF0000U).add(uint32_t(3)).add(uint8_t(stored ? 0 : 1));
    };
    for (int i = 0; i < 3 * cells; ++i) {
        file += "CHPUVObject" + wide("SampleName");
        file.add(uint16_t(0x33)).add(uint32_t(0)) += wide("ester") + wide("RelTime");
        file.add(uint16_t(0x11)).add(uint32_t(0)).add(sample_times[std::size_t(i / cells)]);
        row("Absorbance (AU)", /*stored=*/true);
        file.add_all<double>(rows[std::size_t(i / cells)], i % cells + 1);
        file.add(uint8_t(1)).add_all<double>({0, 0, 0, 1});
        row("Wavelength (nm)", /*stored=*/false);
        file.add(uint8_t(1)).add_all<double>({0, 0, 250, 2});
    }
    return file;
}

constexpr uint8_t omnic_absorbance = 17, omnic_transmittance = 16;

/// With several spectra, a group.
Bytes omnic(const std::vector<Vector>& spectra, const Vector& seconds,
            uint8_t signal = omnic_absorbance) {
    constexpr double march_2024 = 3'919'000'000;
    Bytes file{std::string("Spectral Data File\r\n")};
    file.put(296, uint32_t(march_2024 + seconds[0])).resize(460);
    uint16_t entries = 0;
    const auto begin_block = [&](uint8_t key, uint32_t size) {
        const std::size_t entry = 304 + 16 * std::size_t(entries++);
        file.put(entry, key).put(entry + 2, uint32_t(file.size())).put(entry + 6, size);
    };
    for (std::size_t i = 0; i < spectra.size(); ++i) {
        begin_block(0x02, 24);
        file.add_all<uint32_t>({3, 3, 1, double(signal)}).add_all<float>({254, 250});
        begin_block(0x03, 12);
        file.add_all<float>({spectra[i].rbegin(), spectra[i].rend()});
        if (spectra.size() == 1) continue;
        begin_block(0x6B, 260);
        file.put(file.size() + 256, uint32_t(march_2024 + seconds[i]));
    }
    return file.put(294, entries);
}

std::string opus_status(const std::string& time) {
    Bytes block;
    const auto name = [&](const char* key, uint16_t kind, std::size_t size) -> Bytes& {
        block.append(key, 4);
        return block.add(kind).add(uint16_t(size / 2));
    };
    const auto text = [&](const char* key, std::string value) {
        value.resize(24);
        name(key, 2, value.size()) += value;
    };
    name("NPT", 0, 4).add(3);
    name("FXV", 1, 8).add(250.0);
    name("LXV", 1, 8).add(254.0);
    name("CSF", 1, 8).add(0.5);
    text("DXU", "WN");
    text("DAT", "01/02/2024");
    text("TIM", time);
    name("END", 0, 0);
    return block;
}

constexpr uint32_t opus_absorbance = 0x100F, opus_sample = 0x407, opus_background = 0x40B;

std::string opus(const std::vector<std::pair<uint32_t, std::string>>& blocks,
                 const std::string& time = "09:30:00.000 (GMT+1)") {
    Bytes file{std::string("\x0A\x0A\xFE\xFE")};
    file.add(920622.0).add(24).add(40).add(uint32_t(2 * blocks.size()));
    std::size_t entry = file.size();
    file.resize(entry + 24 * blocks.size());
    for (const auto& [type, values] : blocks)
        for (const bool status : {false, true}) {
            const std::string content = status ? opus_status(time) : values;
            file.put(entry, type | (status ? 0x10U : 0U))
                .put(entry + 4, uint32_t(content.size() / 4));
            file.put(entry + 8, uint32_t(file.size())) += content;
            entry += 12;
        }
    return file;
}

/// OPUS pads its blocks.
std::string opus_values(const Vector& values) { return Bytes().add_all<float>(values, 2).add(0); }

}  // namespace

TEST_CASE("SPC is read in each version and storage") {
    for (const Spc& file :
         {Spc{}, Spc{.version = 0x4C}, Spc{.exponent = 3}, Spc{.flags = 0x15, .exponent = 3},
          Spc{.flags = 0x94}, Spc{.flags = 0xD4}, Spc{.version = 0x4D, .exponent = 3}}) {
        CAPTURE(int(file.flags));
        CAPTURE(int(file.version));
        CHECK(spectra_in(file.bytes()) == series);
        CHECK_CONTAINS(spectra_in(file.bytes().substr(0, file.bytes().size() - 1)), "cut short");
    }
    check_survives_damage("spc", Spc{.flags = 0xD4}.bytes());
}

TEST_CASE("SPC's z values are times only where the file says so") {
    CHECK(spectra_in(Spc{.flags = 0x04}.bytes()) == even_series);
    CHECK(spectra_in(Spc{.flags = 0x04, .z = {0, 0, 0}}.bytes().put(312, 30.0F)) == even_series);
    CHECK(table_in("spc", Spc{.z_type = 5}.bytes()).time_unit == "min");
    CHECK(spectra_in(Spc{.z_type = 0}.bytes()) == series + " !assumed_unit");
    constexpr uint8_t celsius = 20;
    for (const Spc& file : {Spc{.z_type = celsius}, Spc{.z_type = 0, .z = {0, 1, 2}}}) {
        CHECK_CONTAINS(spectra_in(file.bytes()), "interval");
        CHECK(spectra_in(file.bytes(), reader(R"("interval": 30)")) == even_series);
    }
    CHECK_CONTAINS(spectra_in(Spc{}.bytes().put(316, 3)), "a map");
    CHECK_CONTAINS(spectra_in(Spc{.y_type = 1}.bytes()), "interferogram");
}

TEST_CASE("an SPC file over time is a trace") {
    const Spc trace{.flags = 0, .x_type = 4, .spectra = {rows[0]}};
    CHECK(values_in(trace.bytes(), R"("columns": ["A"])") ==
          "A | 250: 0.125 | 252: 1 | 254: 0.25 !late_samples");
}

TEST_CASE("stamps of whole minutes draw a warning, unless names bear them out") {
    const auto folder = [](const std::vector<std::string>& names, const std::string& keys = "") {
        Files files;
        for (uint32_t i = 0; i < 3; ++i)
            files.emplace_back(names[i],
                               Spc{.flags = 0, .spectra = {rows[i]}, .minute = i}.bytes());
        return spectra_in_folder(files, keys);
    };
    const std::string minutes = replaced(replaced(series, "30:", "60:"), "90:", "120:");
    CHECK(folder({"a.spc", "b.spc", "c.spc"}) == minutes + " !ambiguous_file !assumed_start");
    CHECK(folder({"a.spc", "b.spc", "c.spc"}, reader(R"("times_from": "stamps")")) ==
          minutes + " !assumed_start");
    CHECK(folder({"0s.spc", "30s.spc", "90s.spc"}) == series);
}

TEST_CASE("an Agilent file gives its wavelengths, its times, and a run for each cell") {
    CHECK(spectra_in(agilent(1)) == series);
    CHECK(spectra_in(agilent(2), R"("run": 1)") == series);
    CHECK_CONTAINS(spectra_in(agilent(2), R"("run": "cell 2")"), "| 90: 3 -1 4");
    CHECK_CONTAINS(spectra_in(agilent(1).substr(0, agilent(1).rfind("CHPUV"))), "lists 3 spectra");
    CHECK_CONTAINS(spectra_in(agilent(1).substr(0, 60)), "revision B");
    CHECK(table_in("agilent", agilent(1), Source::Use::spectrum).headers.front() == "ester");
    check_survives_damage("agilent", agilent(1));
}

TEST_CASE("a folder of OMNIC files is a series by their stamps, and so is a group") {
    Files files{{"b.SPA", omnic({rows[0]}, {0})},
                {"a.SPA", omnic({rows[1]}, {30})},
                {"c.SPA", omnic({rows[2]}, {90})},
                {"notes.txt", "Stirred.\n"}};
    CHECK(spectra_in_folder(files) == stamped_series);
    CHECK(spectra_in_folder(files, reader(R"("pattern": "b*")")) == first_spectrum);
    files.emplace_back("d.SPA", std::string(600, '\0'));
    CHECK_CONTAINS(spectra_in_folder(files), "!ignored_files");
    CHECK(spectra_in(omnic(rows, sample_times)) == stamped_series);
    CHECK_CONTAINS(spectra_in(omnic(rows, {0, 0, 0})), "interval");
    CHECK_CONTAINS(spectra_in("Spectral Exte File" + std::string(600, '\0')), "(.SRS) is not read");
    check_survives_damage("omnic", omnic({rows[0]}, {0}));
}

TEST_CASE("exports beside their originals are read, unless the study names the other reader") {
    const Files files{{"a.spa", omnic({rows[0]}, {0})},
                      {"b.spa", omnic({rows[1]}, {30})},
                      {"0s.txt", "#Title=a\n#Laser=532\n250,1\n252,2\n"},
                      {"5s.txt", "#Title=b\n#Laser=532\n250,3\n252,4\n"}};
    CHECK(spectra_in_folder(files) == "250 252 | 0: 1 2 | 5: 3 4");
    CHECK_CONTAINS(spectra_in_folder(files, R"("reader": "omnic")"), "| 30: 0.5 0.75 0.625");
}

TEST_CASE("names that contradict the stamps draw a warning, whose advice settles it") {
    const Files files{{"0s.spa", omnic({rows[0]}, {0})},
                      {"30s.spa", omnic({rows[1]}, {500})},
                      {"90s.spa", omnic({rows[2]}, {600})}};
    CHECK_CONTAINS(spectra_in_folder(files), "| 600: 1.5 -0.5 2 !ambiguous_file");
    CHECK(spectra_in_folder(files, reader(R"("times_from": "names")")) == series);
}

TEST_CASE("transmittance draws a warning, and is converted on request") {
    const std::string file = omnic({{100, 10, 1}}, {0}, omnic_transmittance);
    CHECK(spectra_in(file) == "250 252 254 | 0: 100 10 1 !not_absorbance");
    CHECK(spectra_in(file, reader(R"("absorbance": false)")) == "250 252 254 | 0: 100 10 1");
    CHECK(spectra_in(file, reader(R"("absorbance": true)")) == "250 252 254 | 0: 0 1 2");
}

TEST_CASE("OPUS gives the sample's newest absorbance, or the property named") {
    constexpr uint32_t replaced_bit = 0x40000000;
    const std::string file = opus({{opus_sample, opus_values(rows[1])},
                                   {opus_absorbance, opus_values(rows[0])},
                                   {opus_absorbance | replaced_bit, opus_values(rows[2])},
                                   {opus_background, opus_values(rows[2])}});
    CHECK(spectra_in(file) == first_spectrum);
    CHECK(spectra_in(file, reader(R"("property": "single beam")")) ==
          "250 252 254 | 0: 0.5 0.75 0.625 !not_absorbance");
    CHECK_CONTAINS(spectra_in(file, reader(R"("property": "Raman")")), "only Absorbance, Single");
    CHECK_CONTAINS(spectra_in(opus({{opus_background, opus_values(rows[0])}})), "no spectrum of a");
    check_survives_damage("opus", opus({{opus_absorbance, opus_values(rows[0])}}));
}

TEST_CASE("a folder of OPUS files is a series, also where the clock changes its zone") {
    const std::vector<std::string> stamps{"01:59:00.250 (GMT+1)", "01:59:30.250 (GMT+1)",
                                          "03:00:30.250 (GMT+2)"};
    Files files;
    for (std::size_t i = 0; i < 3; ++i)
        files.emplace_back("run." + std::to_string(9 + i),
                           opus({{opus_absorbance, opus_values(rows[i])}}, stamps[i]));
    CHECK(spectra_in_folder(files) == stamped_series);
}

TEST_CASE("an OPUS file may hold a series") {
    constexpr uint32_t series_bits = 2 << 19, facts_size = 152;
    Bytes block;
    block.add_all<uint32_t>({0, 3, 24, 16, facts_size, 0});
    for (std::size_t i = 0; i < 3; ++i) {
        block += opus_values(rows[i]);
        block.put(block.size() + facts_size - sizeof(double), sample_times[i]);
    }
    CHECK(spectra_in(opus({{opus_absorbance | series_bits, block}})) == series);
    CHECK_CONTAINS(spectra_in(opus({{opus_absorbance | series_bits, block.put(4, 1 << 30)}})),
                   "holds fewer");
}

TEST_CASE("a single spectrum serves as a known spectrum") {
    const Setup setup{.files = {{"data", Spc{}.bytes()}, {"a.spa", omnic({rows[1]}, {0})}},
                      .overrides = {"spectra.known.A=a.spa"}};
    const Study study = study_of("spectra", setup);
    CHECK(study.experiments.front().spectra.front().known_spectra.front() == rows[1]);
}

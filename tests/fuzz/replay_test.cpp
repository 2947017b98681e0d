#include <filesystem>

#include "framework/runtime/files.hpp"
#include "tests/fuzz/targets.hpp"
#include "tests/support/support.hpp"

using namespace kinest;
using namespace kinest::testing;

// Files called seed-* are valid, and give the fuzzers their start. The others once broke a parser.
TEST_CASE("each parser accepts its seeds, and survives what the fuzzers found") {
    for (const auto& target : fuzz::targets()) {
        const std::string inputs = source_path("tests/fuzz/inputs/" + target.first);
        for (const std::filesystem::path& file : std::filesystem::directory_iterator(inputs)) {
            INFO(file.string());
            std::string refusal;
            CHECK_NOTHROW(refusal = input_error([&] { target.second(read_file(file, 1 << 20)); }));
            if (file.filename().string().starts_with("seed")) CHECK(refusal == "");
        }
    }
}

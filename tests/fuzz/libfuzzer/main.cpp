#include <cstdint>
#include <cstdlib>

#include "kinest/error.hpp"
#include "tests/fuzz/targets.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
    static const char* name = std::getenv("KINEST_FUZZ_TARGET");
    static const auto& target = kinest::fuzz::targets().at(name ? name : "study");
    kinest::Faults().attempt([&] { target({reinterpret_cast<const char*>(data), size}); });
    return 0;
}

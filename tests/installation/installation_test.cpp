#include <filesystem>

#include "framework/runtime/files.hpp"
#include "tests/support/support.hpp"

using namespace kinest;
using namespace kinest::testing;

namespace {

std::string quoted(const std::string& path) { return " '" + path + "' "; }

/// Runs a step that must succeed, and returns what it printed.
std::string must(const std::string& command, const TemporaryFolder& folder) {
    const Finished step = run_shell(command, folder.path());
    REQUIRE_MESSAGE(step.status == 0, command, "\n", step.out, step.err);
    return step.out;
}

/// Installs in one place, and moves the tree to `prefix`.
void install_and_move(const TemporaryFolder& folder, const std::string& prefix) {
    must(quoted(CMAKE) + "--install" + quoted(installation_folder()) + "--prefix first", folder);
    must("mv first" + quoted(prefix), folder);
}

void check_stands_alone(const TemporaryFolder& folder, const std::string& prefix) {
    const std::string program = quoted(prefix + "/bin/kinest");
    const std::string example = quoted(prefix + "/share/kinest/examples/spectra/study.json");
    const Node result = parse_json(must(program + "fit --json" + example, folder));
    CHECK(result["parameters"]["k1"]["value"].number() == doctest::Approx(1.4).epsilon(0.02));

    // The listing loads every plugin, with all that it links to.
    const Finished listing = run_shell("LD_DEBUG=libs" + program + "plugins", folder.path());
    CHECK(listing.status == 0);
    CHECK(listing.out == must("kinest plugins", folder));
    CHECK(contains(listing.err, folder.path(prefix)));
    CHECK_FALSE(contains(listing.err, installation_folder() + "/"));
    // Nor can it open anything else there, since no file knows the way.
    for (const std::string& place : {installation_folder() + "/", source_path("config")})
        CHECK(run_shell("grep -rlF" + quoted(place) + quoted(prefix), folder.path()).out == "");
}

/// Builds the project in `mine` against the installation in `sdk`, with other flags than ours.
void build_plugins(const TemporaryFolder& folder) {
    const std::string flags = __builtin_cpu_supports("avx2") ? "-mavx2" : "";
    must(quoted(CMAKE) + "-S mine -B built -G Ninja -DCMAKE_PREFIX_PATH=\"$PWD/sdk\"" +
             quoted("-DCMAKE_CXX_COMPILER=" COMPILER) +
             quoted("-DCMAKE_CXX_FLAGS=-Wall -Wextra -Werror " + flags),
         folder);
    must(quoted(CMAKE) + "--build built", folder);
}

const std::string with_plugins = "KINEST_PLUGIN_PATH=built sdk/bin/kinest ";

void check_enzyme(const TemporaryFolder& folder, const std::string& study) {
    CHECK_CONTAINS(must(with_plugins + "plugins --check " + study, folder), "model enzyme");
    for (const char* preset : {"default", "kipet"}) {
        const std::string fit = with_plugins + "fit " + study + " --json --set extends=" + preset;
        const Node found = parse_json(must(fit, folder))["parameters"];
        CHECK(found["v_max"]["value"].number() == doctest::Approx(0.4).scale(0).epsilon(0.03));
        CHECK(found["K_m"]["value"].number() == doctest::Approx(0.5).scale(0).epsilon(0.1));
    }
}

bool lacks_debian_tools() { return !std::filesystem::exists("/usr/bin/dpkg-shlibdeps"); }

}  // namespace

TEST_CASE("an installation works wherever it is moved") {
    const TemporaryFolder folder;
    install_and_move(folder, "moved here");
    check_stands_alone(folder, "moved here");
    CHECK_CONTAINS(must("ln -s 'moved here/bin/kinest' link && ./link plugins solver", folder),
                   "trust_region");
}

TEST_CASE("a damaged installation has status 3") {
    const TemporaryFolder folder;
    install_and_move(folder, "tree");
    for (const std::string file :
         {"lib/kinest/plugins/solver_trust_region.so", "share/kinest/config/default.json"}) {
        std::filesystem::remove(folder.path("tree/" + file));
        const Finished fit = run_shell(
            "tree/bin/kinest fit tree/share/kinest/examples/spectra/study.json", folder.path());
        CHECK(fit.status == 3);
        CHECK_CONTAINS(fit.err, "The installation is");
    }
}

TEST_CASE("the template builds outside the tree with other flags, and fits its study") {
    const TemporaryFolder folder;
    install_and_move(folder, "sdk");
    must("cp -r sdk/share/kinest/template mine", folder);
    build_plugins(folder);
    check_enzyme(folder, "mine/study.json");
    check_enzyme(folder, "mine/by_hand.json");
    must(with_plugins + "simulate mine/simulate.json", folder);

    const Finished dosed = run_shell(
        with_plugins + R"(fit mine/by_hand.json --set 'experiments.0.doses=[{"time": 1}]')",
        folder.path());
    CHECK(dosed.status == 2);
    CHECK_CONTAINS(dosed.err, "takes no 'doses'");
}

TEST_CASE("a plugin written for the first SDK builds unchanged, and fits its study") {
    const TemporaryFolder folder;
    install_and_move(folder, "sdk");
    must("cp -r" + quoted(source_path("tests/formats/sdk1")) + "mine", folder);
    build_plugins(folder);
    check_enzyme(folder, "mine/study.json");
}

TEST_CASE("the Debian package names its libraries, and works" *
          doctest::skip(lacks_debian_tools())) {
    const TemporaryFolder folder;
    must(quoted(CPACK) + "--config" + quoted(installation_folder() + "/CPackConfig.cmake") +
             "-B \"$PWD/packed\"",
         folder);
    const std::string depends = must("dpkg-deb --field packed/kinest_*.deb Depends", folder);
    for (const char* library : {"libstdc++6", "libgomp1", "libipopt", "libnlopt", "libudunits2",
                                "libxxhash", "libzip", "libpugixml"})
        CHECK_CONTAINS(depends, library);
    CHECK_FALSE(contains(depends, "-dev"));
    must("dpkg-deb --extract packed/kinest_*.deb root", folder);
    check_stands_alone(folder, "root/usr");
}

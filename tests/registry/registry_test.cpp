#include "framework/registry/registry.hpp"

#include "framework/runtime/files.hpp"
#include "tests/support/decay.hpp"

using namespace kinest;
using namespace kinest::testing;

namespace {

std::string fixture(const std::string& name) {
    return read_file(installation_folder() + "/tests/plugins/solver_" + name + ".so", 1 << 26);
}

/// Fits with `bytes` installed as the solver `name`.
Finished fit_with(const std::string& name, const std::string& bytes) {
    const DecayFolder folder;
    folder.write("plugins/solver_" + name + ".so", bytes);
    Finished fit =
        folder.run("kinest fit decay.json --plugin-dir plugins --set solver.type=" + name);
    CHECK(folder.has("results") == (fit.status == 0));
    return fit;
}

void check_refused(const std::string& name, const std::string& bytes, const std::string& cause) {
    const Finished fit = fit_with(name, bytes);
    CHECK(fit.status == 3);
    CHECK_CONTAINS(fit.err, cause);
}

}  // namespace

TEST_CASE("a plugin is found through --plugin-dir and through KINEST_PLUGIN_PATH") {
    CHECK(fit_with("idle", fixture("idle")).status == 0);

    const DecayFolder folder;
    folder.write("plugins/renamed.so", fixture("idle"));
    const std::string fit = "kinest fit decay.json --set solver.type=idle";
    CHECK(folder.run(fit).status == 2);
    CHECK(folder.run("KINEST_PLUGIN_PATH=absent::plugins " + fit).status == 0);
    CHECK(folder.run("KINEST_PLUGIN_PATH=plugins " + fit + " --plugin-dir ./plugins").status == 0);
}

TEST_CASE("a plugin with another ABI is refused before it is loaded") {
    check_refused("old_abi", fixture("old_abi"), "libstdc++ with the old ABI");

    std::string bytes = fixture("idle");
    const std::size_t descriptor = bytes.find("Stays at the start") - offsetof(Descriptor, summary);
    bytes.at(descriptor + offsetof(Descriptor, sdk_version)) = 99;
    check_refused("idle", bytes, "built with SDK version 99");
}

TEST_CASE("a plugin that throws is a plugin fault") {
    check_refused("throws_at_start", fixture("throws_at_start"),
                  "The solver plugin 'throws_at_start' failed to start: no licence");
    check_refused("throws_in_solve", fixture("throws_in_solve"), "lost my way");
    check_refused("throws_a_number", fixture("throws_a_number"), "no std::exception");
}

TEST_CASE("a missing symbol is named when the plugin is loaded") {
    check_refused("missing_symbol", fixture("missing_symbol"), "defined_nowhere");
}

TEST_CASE("a file that is no plugin is refused") {
    check_refused("text", "This is no library.", "solver_text.so': it is not a shared library");
    check_refused("empty", "", "it is not a shared library");
    check_refused("sdk", read_file(installation_folder() + "/lib/libkinest_sdk.so", 1 << 30),
                  "it is no kinest plugin");
    const std::string whole = fixture("idle");
    for (const std::size_t size : {std::size_t(100), whole.size() / 2, whole.size() - 100})
        check_refused("idle", whole.substr(0, size), "truncated");
}

TEST_CASE("two plugins of one name are both named") {
    const DecayFolder folder;
    const std::string first = folder.write("a/solver_idle.so", fixture("idle"));
    const std::string second = folder.write("b/other.so", fixture("idle"));
    const Finished fit =
        folder.run("kinest fit decay.json --plugin-dir a --plugin-dir b --set solver.type=idle");
    CHECK(fit.status == 3);
    for (const std::string& part : {first, second, std::string("installed twice")})
        CHECK_CONTAINS(fit.err, part);
}

TEST_CASE("a broken plugin disturbs only the studies that name it, and the listing") {
    const DecayFolder folder;
    folder.write("plugins/solver_text.so", "This is no library.");
    folder.write("plugins/reader_text.so", "Nor is this.");
    folder.write("plugins/solver_throws_at_start.so", fixture("throws_at_start"));
    CHECK(folder.run("kinest fit decay.json --plugin-dir plugins").status == 0);
    CHECK(warns(folder.json("results/decay/result.json"), "broken_plugin"));

    const Finished listing = folder.run("kinest plugins solver --plugin-dir plugins");
    CHECK(listing.status == 3);
    CHECK_CONTAINS(listing.out, "trust_region:");
    CHECK_CONTAINS(listing.out, "text: (unusable)");
    CHECK_CONTAINS(listing.err, "no licence");
}

TEST_CASE("only the plugins that a study needs are loaded") {
    const DecayFolder folder;
    const std::string loaded = folder.run("LD_DEBUG=files kinest fit decay.json").err;
    CHECK(contains(loaded, "solver_trust_region.so"));
    for (const char* unused : {"ipopt", "nlopt", "udunits", "executor_mpi", "collocation"})
        CHECK_MESSAGE(!contains(loaded, unused), unused);
    // Debian's SUNDIALS 7 is itself linked to MPI.
    if (!contains(loaded, "libsundials_core")) CHECK_FALSE(contains(loaded, "libmpi"));
}

TEST_CASE("the conformance checks catch a solver that does not solve") {
    const DecayFolder folder;
    folder.write("plugins/solver_idle.so", fixture("idle"));
    const Finished check = folder.run("kinest plugins --check idle --plugin-dir plugins");
    CHECK(check.status == 3);
    CHECK_CONTAINS(check.out, "FAILED");
}

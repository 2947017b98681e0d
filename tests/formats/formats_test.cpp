#include <cmath>
#include <filesystem>

#include "framework/output/result_folder.hpp"
#include "tests/support/support.hpp"

using namespace kinest;
using namespace kinest::testing;

namespace {

class StoredFolder : public TemporaryFolder {
public:
    StoredFolder() {
        std::filesystem::copy(source_path("tests/formats/format1"), path(),
                              std::filesystem::copy_options::recursive);
    }

    [[nodiscard]] Node stored() const { return read_result(path("result")).document; }

    [[nodiscard]] Node fit(const std::string& arguments) const {
        const Finished run = run_shell("kinest fit --json " + arguments, path());
        REQUIRE_MESSAGE(run.status == 0, run.err);
        return parse_json(run.out);
    }
};

/// Keys may be added, but none may go or change its type.
void check_keys(const Node& old, const Node& now, const std::string& path) {
    if (old.is_null()) return;
    CHECK_MESSAGE(old.type() == now.type(), path);
    for (const std::string& key : old.keys()) check_keys(old[key], now[key], path + "." + key);
    if (old.is_list() && old.size() > 0 && now.size() > 0)
        check_keys(old.items()[0], now.items()[0], path + ".0");
}

void check_same_parameters(const Node& old, const Node& now) {
    for (const char* name : {"k1", "k2"}) {
        const Node &before = old["parameters"][name], &after = now["parameters"][name];
        const double error = before["standard_error"].number();
        CHECK(std::abs(after["value"].number() - before["value"].number()) < 0.1 * error);
        CHECK(after["standard_error"].number() / error == doctest::Approx(1).epsilon(0.05));
    }
}

}  // namespace

TEST_CASE("a study in format 1 still means the same, and its result has the same keys") {
    const StoredFolder folder;
    const Node now = folder.fit("study.json");
    check_keys(folder.stored(), now, "result");
    check_same_parameters(folder.stored(), now);
}

TEST_CASE("the settings in a stored result still are a study") {
    const StoredFolder folder;
    folder.write("again.json", to_json(folder.stored()["settings"]));
    check_same_parameters(folder.stored(), folder.fit("again.json"));
}

TEST_CASE("a stored result still gives a report, and the guesses of a fit") {
    const StoredFolder folder;
    CHECK(run_shell("kinest report result", folder.path()).status == 0);
    CHECK(contains(folder.read("result/report.html"), "half_life"));
    const Node resumed = folder.fit("study.json --set start_from=result/result.json");
    CHECK(resumed["settings"]["parameters"]["k2"]["value"] ==
          folder.stored()["parameters"]["k2"]["value"]);
}

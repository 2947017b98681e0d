#include <unistd.h>

#include <cmath>
#include <filesystem>

#include "framework/output/result_folder.hpp"
#include "framework/output/staging.hpp"
#include "tests/support/support.hpp"

using namespace kinest;
using namespace kinest::testing;
using Names = std::vector<std::string>;

namespace {

/// Saves a result with one table for each experiment.
Result save(const std::string& folder, const Names& experiments, const Names& inputs = {}) {
    Result result = begin_result("fit", "study");
    result.inputs = inputs;
    result.document.set("absent", NAN);
    for (const std::string& name : experiments)
        result.tables.push_back({.kind = "profiles",
                                 .experiment = name,
                                 .header = {"time", "A"},
                                 .values = {3, 2, 0.5}});
    write_result(result, folder);
    return result;
}

}  // namespace

TEST_CASE("a saved result reads back, with null for what is no number") {
    const TemporaryFolder folder;
    save(folder.path(), {"run 1"});
    const Result read = read_result(folder.path());
    CHECK(read.document.has("absent"));
    CHECK(read.document["absent"].is_null());
    CHECK(read.tables.at(0).experiment == "run 1");
    CHECK(read.tables.at(0).values(2, 1) == 0.5);
}

TEST_CASE("users' names give distinct files inside the folder") {
    const TemporaryFolder folder;
    const Names names{"../up", "a/b", "a:b", "A_B", "25 °C", std::string(300, 'x'), {"a\0b", 3}};
    save(folder.path("out"), names);
    CHECK(folder.list() == Names{"out"});
    CHECK(folder.list("out").size() == names.size() + 1);
    CHECK(folder.has("out/profiles_A_B_3.csv"));
    CHECK(folder.has("out/profiles_25_°C.csv"));
    const Result read = read_result(folder.path("out"));
    for (std::size_t i = 0; i < names.size(); ++i) CHECK(read.tables.at(i).experiment == names[i]);

    CHECK(safe_file_name("..") == "__");
    CHECK(safe_file_name("-rf") == "_rf");
    CHECK(safe_file_name("") == "_");
    CHECK(safe_file_name(std::string(79, 'x') + "°") == std::string(79, 'x'));
}

TEST_CASE("a new result removes the old one's tables, and nothing else") {
    const TemporaryFolder folder;
    save(folder.path(), {"old"});
    folder.write("notes.csv", "mine");
    save(folder.path(), {"new"});
    CHECK(folder.list() == Names{"notes.csv", "profiles_new.csv", "result.json"});
}

TEST_CASE("a table never replaces the data that it came from") {
    const TemporaryFolder folder;
    save(folder.path(), {"run1"}, {folder.write("profiles_run1.csv", "measured")});
    CHECK(folder.read("profiles_run1.csv") == "measured");
    CHECK(folder.has("profiles_run1_2.csv"));
}

TEST_CASE("an edited result leads neither reading nor removing out of its folder") {
    const TemporaryFolder folder;
    folder.write("outside.csv", "a\n1\n");
    folder.write("out/result.json", R"({"tables": [{"file": "../outside.csv"}]})");
    CHECK_CONTAINS(input_error([&] { read_result(folder.path("out")); }), "in the result's folder");
    save(folder.path("out"), {});
    CHECK(folder.has("outside.csv"));
}

TEST_CASE("where one file cannot be written, none is") {
    const TemporaryFolder folder;
    save(folder.path(), {"a"});
    const std::string before = folder.read("result.json");
    std::filesystem::create_directory(folder.path("profiles_c.csv"));
    CHECK_CONTAINS(input_error([&] { save(folder.path(), {"b", "c"}); }), "profiles_c.csv");
    CHECK(folder.list() == Names{"profiles_a.csv", "profiles_c.csv", "result.json"});
    CHECK(folder.read("result.json") == before);
}

TEST_CASE("a folder without write permission is refused") {
    using std::filesystem::perms;
    const TemporaryFolder folder;
    std::filesystem::permissions(folder.path(), perms(0555));
    // Root may write anywhere.
    const uid_t user = geteuid();
    constexpr uid_t nobody = 65534;
    REQUIRE((user != 0 || seteuid(nobody) == 0));
    const std::string early = input_error([&] { require_writable(folder.path("a/b")); });
    const std::string late = input_error([&] { save(folder.path(), {"a"}); });
    REQUIRE(seteuid(user) == 0);
    CHECK_CONTAINS(early, "Permission denied");
    CHECK_CONTAINS(late, "Permission denied");
    CHECK(folder.list().empty());
}

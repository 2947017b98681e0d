#include "framework/study/schema.hpp"

#include "framework/runtime/files.hpp"
#include "tests/support/ranks.hpp"
#include "tests/support/support.hpp"

using namespace kinest;
using namespace kinest::testing;

TEST_CASE("config/study.schema.json is current" * doctest::skip(!built_with_mpi())) {
    const Node stored = parse_json(read_file(source_path("config/study.schema.json"), 1 << 24));
    CHECK_MESSAGE((stored == study_schema(*registry())),
                  "Make it again: scripts/run plugins --schema > config/study.schema.json");
}

TEST_CASE("the schema gives the types, ranges, defaults and descriptions of the option tables") {
    const Node schema = study_schema(*registry());
    CHECK(schema["additionalProperties"] == Node(false));
    const Node& confidence = schema["properties"]["estimation"]["properties"]["confidence"];
    CHECK(confidence["type"] == parse_json(R"(["number", "null"])"));
    CHECK(confidence["minimum"] == Node(0.01));
    CHECK(confidence["default"] == Node(0.95));
    CHECK_FALSE(confidence["description"].text().empty());
    CHECK_CONTAINS(to_json(schema["properties"]["solver"]), "max_iterations");
}

#include "checking.hpp"

namespace kinest {
namespace {

using namespace conformance;

/// A study, a table, and texts of no format: none is an importer's to take.
const std::vector<ImportFile> foreign_files{
    {"study.json", R"({"parameters": {"k": 1}, "model": {"species": {"A": 1}}})"},
    {"values.csv", "time,A\n0,1\n1,0.5\n"},
    {"empty", ""},
    {"broken", "<[{:\n\t- ]>"}};

void check_refusals(const Importer& importer) {
    const ImportAccess no_files = [](const std::string& path, const Location& where) -> ImportFile {
        throw InputError(where, "There is no file " + path + ".");
    };
    for (const ImportFile& file : foreign_files) {
        try {
            static_cast<void>(importer.read(file, no_files));
        } catch (const InputError& error) {
            require(error.faults().at(0).where.file == file.path,
                    "the error does not name " + file.path);
            continue;
        }
        require(false, "it made a study of " + file.path);
    }
}

}  // namespace

Checks check_importer(const Importer& importer) {
    Checks checks;
    run(checks, "leaves studies and other files alone", [&] {
        for (const ImportFile& file : foreign_files)
            require(!importer.recognise(file), "it claims " + file.path);
    });
    run(checks, "refuses what it cannot read, by name", [&] { check_refusals(importer); });
    return checks;
}

}  // namespace kinest

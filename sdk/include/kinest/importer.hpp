#pragma once

#include <functional>
#include <map>
#include <string>
#include <utility>
#include <vector>

#include "kinest/reader.hpp"

namespace kinest {

/// A text file, decoded to UTF-8.
struct ImportFile {
    /// As messages should name it.
    std::string path;
    std::string text;
};

/// Reads a further file, by its path relative to the first one. Throws InputError at the location.
using ImportAccess = std::function<ImportFile(const std::string&, const Location&)>;

struct ImportedStudy {
    /// What a study file would hold.
    Node study;
    /// The data, by the `file` that the study's blocks name.
    std::vector<std::pair<std::string, DataTable>> tables;
    std::vector<Warning> warnings;
    /// May be empty. Gives the name and text of a file that holds these values of the study's
    /// parameters in the format's own form.
    std::function<std::pair<std::string, std::string>(const std::map<std::string, double>&)>
        write_values;
};

/// Turns another program's description of a problem into a study.
class Importer : public Plugin {
public:
    static constexpr const char* kind = "importer";

    /// A quick look.
    [[nodiscard]] virtual bool recognise(const ImportFile& file) const = 0;

    /// Throws InputError, also for every feature that a study cannot express.
    [[nodiscard]] virtual ImportedStudy read(const ImportFile& file,
                                             const ImportAccess& access) const = 0;
};

}  // namespace kinest

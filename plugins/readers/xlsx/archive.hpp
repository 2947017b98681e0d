#pragma once

#include <zip.h>

#include <memory>
#include <pugixml.hpp>
#include <string>

#include "kinest/reader.hpp"

namespace kinest::xlsx {

/// A zip archive in memory. Failures are InputErrors.
class Archive {
public:
    explicit Archive(const SourceFile& file);

    /// A part, unpacked; "" where there is none.
    [[nodiscard]] std::string read(const std::string& part) const;

    void parse(std::string_view xml, pugi::xml_document& document) const;

    [[nodiscard]] InputError refusal(const std::string& message) const {
        return {{name_}, message};
    }

private:
    std::string name_;
    std::unique_ptr<zip_t, void (*)(zip_t*)> zip_{nullptr, zip_discard};
};

/// An element's name without its namespace prefix.
std::string_view local_name(const pugi::xml_node& node);

pugi::xml_node child(const pugi::xml_node& parent, std::string_view name);

}  // namespace kinest::xlsx

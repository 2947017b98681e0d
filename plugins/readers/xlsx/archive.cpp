#include "archive.hpp"

namespace kinest::xlsx {

Archive::Archive(const SourceFile& file) : name_(file.name) {
    zip_error_t error;
    zip_error_init(&error);
    zip_source_t* source =
        zip_source_buffer_create(file.bytes.data(), file.bytes.size(), 0, &error);
    if (source != nullptr) zip_.reset(zip_open_from_source(source, ZIP_RDONLY, &error));
    const std::string cause = zip_error_strerror(&error);
    zip_error_fini(&error);
    if (zip_) return;
    zip_source_free(source);
    throw refusal("This is no .xlsx workbook, or a damaged one: " + cause + ".");
}

std::string Archive::read(const std::string& part) const {
    // Sheets of numbers shrink some 5 to 50 times.
    constexpr std::size_t greatest_ratio = 250, always_allowed = 16 << 20;
    zip_stat_t status;
    if (zip_stat(zip_.get(), part.c_str(), ZIP_FL_NOCASE, &status) != 0) return "";
    if (status.size > max_file_bytes ||
        (status.size > always_allowed && status.size / greatest_ratio > status.comp_size))
        throw refusal("Its part '" + part + "' unpacks to " + std::to_string(status.size >> 20) +
                      " MB, past the limit of " + std::to_string(max_file_bytes >> 20) + " MB or " +
                      std::to_string(greatest_ratio) + " times its packed size.");
    const std::unique_ptr<zip_file_t, int (*)(zip_file_t*)> stream(
        zip_fopen_index(zip_.get(), status.index, 0), zip_fclose);
    // Asking for more than is declared reaches the end, where the checksum is verified.
    std::string content(status.size + 1, '\0');
    if (!stream ||
        zip_fread(stream.get(), content.data(), content.size()) != zip_int64_t(status.size) ||
        zip_fread(stream.get(), &content.back(), 1) != 0)
        throw refusal("Its part '" + part + "' is damaged or encrypted.");
    content.pop_back();
    return content;
}

void Archive::parse(std::string_view xml, pugi::xml_document& document) const {
    const pugi::xml_parse_result result = document.load_buffer(
        xml.data(), xml.size(), pugi::parse_default | pugi::parse_ws_pcdata_single);
    if (!result && !xml.empty())
        throw refusal(std::string("The workbook's XML cannot be read: ") + result.description() +
                      ".");
}

std::string_view local_name(const pugi::xml_node& node) {
    const std::string_view name = node.name();
    return name.substr(name.find(':') + 1);
}

pugi::xml_node child(const pugi::xml_node& parent, std::string_view name) {
    return parent.find_child([&](const pugi::xml_node& node) { return local_name(node) == name; });
}

}  // namespace kinest::xlsx

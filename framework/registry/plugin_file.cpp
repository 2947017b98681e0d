#include "framework/registry/plugin_file.hpp"

#include <elf.h>
#include <link.h>

#include <algorithm>
#include <array>
#include <boost/dll/shared_library.hpp>
#include <cstring>
#include <fstream>

namespace kinest {
namespace {

/// Reads an ELF file in pieces. The system's loader maps a truncated one and dies of SIGBUS.
class Library {
public:
    explicit Library(const std::string& file) : file_(file), stream_(file, std::ios::binary) {
        if (!stream_) refuse("it cannot be opened");
        stream_.read(reinterpret_cast<char*>(&header_), sizeof header_);
        if (!stream_ || std::memcmp(header_.e_ident, ELFMAG, SELFMAG) != 0 ||
            header_.e_type != ET_DYN)
            refuse("it is not a shared library");
        if (header_.e_shentsize != sizeof(Section)) refuse("it was built for another processor");
        std::size_t end = 1;
        for (const Segment& segment : read<Segment>(header_.e_phoff, header_.e_phnum)) {
            if (segment.p_filesz > 0)
                end = std::max<std::size_t>(end, segment.p_offset + segment.p_filesz);
        }
        read<char>(end - 1);
    }

    Descriptor descriptor() {
        using Name = std::array<char, sizeof KINEST_DESCRIPTOR_SECTION>;
        const std::vector<Section> sections = read<Section>(header_.e_shoff, header_.e_shnum);
        if (header_.e_shstrndx >= sections.size()) refuse("the file is truncated or damaged");
        const std::size_t names = sections[header_.e_shstrndx].sh_offset;
        for (std::size_t i = sections.size(); i-- > 0;) {
            const Section& entry = sections[i];
            if (entry.sh_type == SHT_PROGBITS && entry.sh_size >= sizeof(Descriptor) &&
                read<Name>(names + entry.sh_name).front() ==
                    std::to_array(KINEST_DESCRIPTOR_SECTION))
                return read<Descriptor>(entry.sh_offset).front();
        }
        refuse("it is no kinest plugin, as it was built without KINEST_PLUGIN");
    }

    [[noreturn]] void refuse(const std::string& cause) const {
        throw PluginError("Cannot use the plugin '" + file_ + "': " + cause + ".");
    }

private:
    using Section = ElfW(Shdr);
    using Segment = ElfW(Phdr);

    template <class Plain>
    std::vector<Plain> read(std::size_t offset, std::size_t count = 1) {
        std::vector<Plain> values(count);
        stream_.seekg(std::streamoff(offset));
        if (!stream_.read(reinterpret_cast<char*>(values.data()),
                          std::streamsize(count * sizeof(Plain))))
            refuse("the file is truncated or damaged");
        return values;
    }

    std::string file_;
    std::ifstream stream_;
    ElfW(Ehdr) header_{};
};

template <std::size_t Size>
std::string text(const char (&field)[Size]) {
    return {field, strnlen(field, Size)};
}

}  // namespace

PluginIdentity identify_plugin(const std::string& file) {
    constexpr Descriptor ours = make_descriptor("", "", "");
    Library library(file);
    const Descriptor theirs = library.descriptor();
    const auto compare = [&](const char* what, const std::string& found, const std::string& own) {
        if (found != own)
            library.refuse("its ABI differs. It was built with " + (what + found) +
                           ", and this program with " + what + own +
                           ". Rebuild it against this installation's SDK");
    };
    compare("SDK version ", std::to_string(theirs.sdk_version), std::to_string(ours.sdk_version));
    compare("", text(theirs.standard_library), text(ours.standard_library));
    compare("Eigen alignment ", std::to_string(theirs.eigen_alignment),
            std::to_string(ours.eigen_alignment));
    if (theirs.eigen_version[0] != 0)
        compare("Eigen ", text(theirs.eigen_version), text(ours.eigen_version));
    return {text(theirs.kind), text(theirs.name), text(theirs.summary)};
}

PluginFactory load_plugin(const std::string& file) {
    namespace dll = boost::dll;
    // Bound now, a missing symbol is an error here and not a kill later. Never unloaded, the code
    // outlives its objects and exceptions.
    const auto mode = dll::load_mode::rtld_now | dll::load_mode::rtld_local |
                      static_cast<dll::load_mode::type>(RTLD_NODELETE);
    std::string cause = "its start-up code threw";
    try {
        return &dll::shared_library(file, mode).get<Plugin*()>("kinest_create");
    } catch (const std::exception& error) {
        cause = error.what();
        constexpr std::string_view opening = "(dlerror: ";
        if (const std::size_t from = cause.find(opening); from != std::string::npos)
            cause = cause.substr(0, cause.rfind(')')).substr(from + opening.size());
    } catch (...) {  // The cause above stands.
    }
    throw PluginError("Cannot load the plugin '" + file + "': " + cause + ".");
}

}  // namespace kinest

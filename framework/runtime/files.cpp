#include "framework/runtime/files.hpp"

#include <dlfcn.h>
#include <sys/stat.h>
#include <xxhash.h>

#include <algorithm>
#include <cerrno>
#include <cstdio>
#include <filesystem>
#include <memory>
#include <system_error>

namespace kinest {

namespace fs = std::filesystem;

std::string read_file(const std::string& path, std::size_t limit, const Location& where) {
    const auto failure = [&](const std::string& cause) {
        return InputError(where, "Cannot read '" + path + "': " + cause + ".");
    };
    const auto too_large = [&] {
        return failure("it is larger than the limit of " + std::to_string(limit >> 20) + " MB");
    };
    const std::unique_ptr<std::FILE, int (*)(std::FILE*)> file(std::fopen(path.c_str(), "rbe"),
                                                               &std::fclose);
    struct stat status {};
    if (!file || fstat(fileno(file.get()), &status) != 0)
        throw failure(std::generic_category().message(errno));
    if (S_ISDIR(status.st_mode)) throw failure("it is a folder");
    if (std::size_t(status.st_size) > limit) throw too_large();

    // A pipe has no size, so read on until the end.
    std::string bytes(std::size_t(status.st_size) + 1, '\0');
    std::size_t size = 0;
    while ((size += std::fread(&bytes[size], 1, bytes.size() - size, file.get())) == bytes.size()) {
        if (size > limit) throw too_large();
        bytes.resize(std::min(2 * size + 4096, limit + 1));
    }
    if (std::ferror(file.get())) throw failure(std::generic_category().message(errno));
    bytes.resize(size);
    return bytes;
}

std::string hash_bytes(std::string_view bytes) {
    XXH128_canonical_t canonical;
    XXH128_canonicalFromHash(&canonical, XXH3_128bits(bytes.data(), bytes.size()));
    constexpr std::string_view digits = "0123456789abcdef";
    std::string text = "xxh3-128:";
    for (const unsigned char byte : canonical.digest)
        text += {digits[byte / 16], digits[byte % 16]};
    return text;
}

std::string resolve_path(const std::string& folder, const std::string& path) {
    return (fs::path(folder) / path).string();
}

std::string folder_of(const std::string& path) { return fs::path(path).parent_path().string(); }

const std::string& installation_folder() {
    static const std::string folder = [] {
        static const char anchor = 0;
        Dl_info library{};
        if (dladdr(&anchor, &library) == 0)
            throw PluginError("Cannot find out where kinest is installed.");
        return fs::weakly_canonical(library.dli_fname).parent_path().parent_path().string();
    }();
    return folder;
}

std::string preset_folder() { return installation_folder() + "/share/kinest/config"; }

}  // namespace kinest

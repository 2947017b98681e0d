#include "framework/output/staging.hpp"

#include <fcntl.h>
#include <unistd.h>

#include <cerrno>
#include <cstdio>
#include <cstdlib>
#include <filesystem>
#include <memory>

#include "kinest/error.hpp"

namespace kinest {
namespace {

namespace fs = std::filesystem;

[[noreturn]] void refuse(const fs::path& path, int code) {
    throw InputError({}, "Cannot write '" + path.string() +
                             "': " + std::generic_category().message(code) +
                             ". Earlier results are as they were; --out chooses another folder.");
}

}  // namespace

Staging::Staging(std::string folder)
    : folder_(std::move(folder)), scratch_((fs::path(folder_) / ".kinest-XXXXXX").string()) {
    std::error_code error;
    fs::create_directories(folder_, error);
    if (error) refuse(folder_, error.value());
    if (!mkdtemp(scratch_.data())) refuse(folder_, errno);
}

Staging::~Staging() {
    std::error_code ignored;
    fs::remove_all(scratch_, ignored);
}

void Staging::add(const std::string& name, std::string_view content) {
    stream(name, [&](const Sink& sink) { sink(content); });
}

void Staging::stream(const std::string& name, const std::function<void(const Sink&)>& produce) {
    const fs::path target = fs::path(folder_) / name;
    // The one thing that would stop commit() half-way.
    if (std::error_code ignored; fs::is_directory(target, ignored)) refuse(target, EISDIR);
    std::unique_ptr<std::FILE, int (*)(std::FILE*)> file(
        std::fopen((fs::path(scratch_) / name).c_str(), "wbxe"), &std::fclose);
    if (!file) refuse(target, errno);
    produce([&](std::string_view piece) {
        if (std::fwrite(piece.data(), 1, piece.size(), file.get()) != piece.size())
            refuse(target, errno);
    });
    if (std::fclose(file.release()) != 0) refuse(target, errno);
    names_.push_back(name);
}

void Staging::commit() {
    for (const std::string& name : names_) {
        const fs::path target = fs::path(folder_) / name;
        if (std::rename((fs::path(scratch_) / name).c_str(), target.c_str()) != 0)
            throw InputError({}, "Cannot replace '" + target.string() +
                                     "': " + std::generic_category().message(errno) + ".");
    }
}

void require_writable(const std::string& folder) {
    std::error_code ignored;
    fs::path nearest = fs::absolute(folder, ignored);
    while (!fs::exists(nearest, ignored) && nearest.has_relative_path())
        nearest = nearest.parent_path();
    if (!fs::is_directory(nearest, ignored)) refuse(folder, ENOTDIR);
    if (faccessat(AT_FDCWD, nearest.c_str(), W_OK | X_OK, AT_EACCESS) != 0) refuse(folder, errno);
}

}  // namespace kinest

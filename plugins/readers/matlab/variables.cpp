#include "variables.hpp"

#include <dlfcn.h>
#include <fcntl.h>
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include <cerrno>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <utility>

#include "binary_file.hpp"
#include "kinest/toolkit/text.hpp"
#include "record.hpp"

namespace kinest::readers {
namespace {

PluginError failure(const std::string& action, int code) {
    return PluginError("The reader 'matlab' cannot " + action + ": " + std::strerror(code) + ".");
}

/// libmatio reads only from a file with a name.
class TemporaryCopy {
public:
    explicit TemporaryCopy(std::string_view bytes) {
        const char* folder = std::getenv("TMPDIR");
        path_ = std::string(folder != nullptr && *folder != 0 ? folder : "/tmp") + "/kinest-XXXXXX";
        const int descriptor = mkostemp(path_.data(), O_CLOEXEC);
        std::FILE* stream = descriptor < 0 ? nullptr : fdopen(descriptor, "wb");
        if (stream == nullptr) throw failure("write '" + path_ + "'", errno);
        const bool whole = std::fwrite(bytes.data(), 1, bytes.size(), stream) == bytes.size();
        if (std::fclose(stream) == 0 && whole) return;
        const int code = errno;
        unlink(path_.c_str());
        throw failure("write '" + path_ + "'", code);
    }
    TemporaryCopy(const TemporaryCopy&) = delete;
    TemporaryCopy& operator=(const TemporaryCopy&) = delete;
    ~TemporaryCopy() { unlink(path_.c_str()); }

    [[nodiscard]] const std::string& path() const { return path_; }

private:
    std::string path_;
};

std::string program_path() {
    static const char within_plugin = 0;
    Dl_info plugin{};
    dladdr(&within_plugin, &plugin);
    const std::string library = plugin.dli_fname != nullptr ? plugin.dli_fname : "";
    return library.substr(0, library.rfind('/') + 1) + "matlab_unpack";
}

/// matlab_unpack at work on one file.
class Unpacker {
public:
    explicit Unpacker(std::string file) {
        std::array<int, 2> ends{};
        if (pipe2(ends.data(), O_CLOEXEC) != 0) throw failure("open a pipe", errno);
        posix_spawn_file_actions_t actions;
        posix_spawn_file_actions_init(&actions);
        posix_spawn_file_actions_adddup2(&actions, ends[1], STDOUT_FILENO);
        posix_spawn_file_actions_addopen(&actions, STDERR_FILENO, "/dev/null", O_WRONLY, 0);
        std::string program = program_path();
        const std::array<char*, 3> arguments{program.data(), file.data(), nullptr};
        const int code =
            posix_spawn(&process_, program.c_str(), &actions, nullptr, arguments.data(), environ);
        posix_spawn_file_actions_destroy(&actions);
        close(ends[1]);
        output_ = ends[0];
        if (code == 0) return;
        close(output_);
        throw failure("run '" + program + "'", code);
    }
    Unpacker(const Unpacker&) = delete;
    Unpacker& operator=(const Unpacker&) = delete;
    ~Unpacker() { static_cast<void>(finish()); }

    /// False at the end of the output.
    bool read(void* target, std::size_t size) const {
        for (auto* at = static_cast<char*>(target); size > 0;) {
            const ssize_t count = ::read(output_, at, size);
            if (count < 0 && errno == EINTR) continue;
            if (count <= 0) return false;
            at += count;
            size -= std::size_t(count);
        }
        return true;
    }

    /// The exit status. A program that has more to write ends when the pipe closes.
    [[nodiscard]] int finish() {
        int status = 0;
        if (output_ < 0) return status;
        close(std::exchange(output_, -1));
        while (waitpid(process_, &status, 0) < 0 && errno == EINTR) {
        }
        return WIFEXITED(status) ? WEXITSTATUS(status) : EXIT_FAILURE;
    }

private:
    pid_t process_ = 0;
    int output_ = -1;
};

/// libmatio would fill a file of version 5 to 7 that is cut short with zeros.
void require_whole(const SourceFile& source) {
    constexpr std::size_t header_size = 128, tag_size = 8;
    if (!source.bytes.starts_with("MATLAB 5")) return;
    const bool little = BinaryFile(source).bytes(header_size - 2, 2) == "IM";
    const BinaryFile file(source, little ? std::endian::little : std::endian::big);
    for (std::size_t at = header_size; at + tag_size <= file.size();)
        at += tag_size + file.bytes(at + tag_size, file.at<std::uint32_t>(at + 4)).size();
}

}  // namespace

std::vector<Variable> read_variables(const SourceFile& file) {
    constexpr std::size_t longest_name = 4096, most_variables = 10'000;
    constexpr int not_loaded = 127;
    require_whole(file);
    const TemporaryCopy copy(file.bytes);
    Unpacker unpacker(copy.path());
    std::vector<Variable> variables;
    std::size_t room = max_table_cells;
    for (VariableRecord record; unpacker.read(&record, sizeof record);) {
        if (record.name_size == 0) return variables;
        if (record.name_size > longest_name || record.rows == 0) break;
        if (record.columns > room / record.rows || variables.size() == most_variables)
            throw InputError({file.name}, "The file is past the limit of " +
                                              std::to_string(max_table_cells) + " numbers in " +
                                              std::to_string(most_variables) + " variables.");
        room -= record.rows * record.columns;
        std::string name(record.name_size, ' ');
        Matrix values(record.rows, record.columns);
        if (!unpacker.read(name.data(), name.size()) ||
            !unpacker.read(values.data(), values.values().size_bytes()))
            break;
        variables.push_back({decode_text(name), std::move(values)});
    }
    if (unpacker.finish() == not_loaded)
        throw PluginError("The reader 'matlab' needs the library libmatio. Install it.");
    throw BinaryFile(file).damage("libmatio cannot read it as a MAT file");
}

}  // namespace kinest::readers

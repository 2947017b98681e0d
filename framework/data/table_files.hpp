#pragma once

#include <string>
#include <vector>

#include "framework/data/loader.hpp"

namespace kinest {

/// A table, and the entry of the study that asked for it.
struct FileTable : DataTable {
    Node entry;
    /// As the study names it.
    std::string file;
    /// As seen from the working directory, for messages.
    std::string path;

    /// The place of a row, for a message.
    [[nodiscard]] Location at(std::size_t row) const {
        return {path, row < lines.size() ? lines[row] : 0};
    }

    /// Throws InputError if one of these columns has a cell that is no number.
    void require_numbers(const std::vector<std::size_t>& columns) const;
};

/// Turns files into tables, each by the reader that knows its content.
class TableFiles {
public:
    explicit TableFiles(DataSources sources) : sources_(std::move(sources)) {}

    /// `entry` has a `file` and maybe a `reader`. Throws InputError.
    FileTable read(const Node& entry, Source::Use use);

    [[nodiscard]] const DataSources& sources() const { return sources_; }
    [[nodiscard]] const std::vector<InputFile>& files() const { return files_; }
    /// The readers' warnings, and those that warn() has added.
    [[nodiscard]] const std::vector<Warning>& warnings() const { return warnings_; }
    void warn(const Warning& warning);

private:
    DataTable read_from_disk(const Node& entry, const std::string& path, Source::Use use);
    std::string choose_reader(const Source& source);

    DataSources sources_;
    std::vector<InputFile> files_;
    std::vector<Warning> warnings_;
};

}  // namespace kinest

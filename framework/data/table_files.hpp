#pragma once

#include <string>
#include <vector>

#include "framework/data/loader.hpp"
#include "framework/data/runs.hpp"

namespace kinest {

/// A table, and the entry of the study that asked for it.
struct FileTable : DataTable {
    Node entry;
    /// As the study names it.
    std::string file;
    /// As seen from the working directory, for messages.
    std::string path;
    /// The label of the run that the entry has chosen, if it has one.
    std::string run;
    /// The names that the model counts in fractions, so that their percent is divided by 100.
    std::vector<std::string> fractions;

    /// The place of a row, for a message.
    [[nodiscard]] Location at(std::size_t row) const {
        return {path, row < lines.size() ? lines[row] : 0};
    }

    /// For each row, whether the column's cell has a percent sign, and so is a fraction by now.
    [[nodiscard]] std::vector<bool> percent_cells(std::size_t column) const;

    /// Whether a column has served to tell runs apart, or to complete the times.
    [[nodiscard]] bool is_label(std::size_t column) const;

    /// Throws InputError if one of these columns has a cell that is no number.
    void require_numbers(const std::vector<std::size_t>& columns) const;
};

/// Turns files into tables, each by the reader that knows its content.
class TableFiles {
public:
    explicit TableFiles(DataSources sources) : sources_(std::move(sources)) {}

    /// `entry` has a `file` and maybe a `reader`. Throws InputError.
    FileTable read(const Node& entry, Source::Use use);

    /// All runs of the entry's file, on all of its sheets, whatever its `run`.
    std::vector<FileRun> runs(const Node& entry, Source::Use use);

    [[nodiscard]] const DataSources& sources() const { return sources_; }
    [[nodiscard]] const std::vector<InputFile>& files() const { return files_; }
    /// The readers' warnings, and those that warn() has added.
    [[nodiscard]] const std::vector<Warning>& warnings() const { return warnings_; }
    void warn(const Warning& warning);
    void add_file(const InputFile& file);

private:
    /// `source` has all but its files.
    DataTable load(const Node& entry, Source source);
    DataTable read_from_disk(const Node& entry, Source& source);
    std::string choose_reader(const Source& source, Node settings);
    [[nodiscard]] std::string path_of(const Node& entry) const;

    DataSources sources_;
    std::vector<InputFile> files_;
    std::vector<Warning> warnings_;
};

}  // namespace kinest

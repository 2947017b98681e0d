#pragma once

#include "scans.hpp"

namespace kinest::readers {

/// The reader of a spectrometer's format: one file, or a folder of them as one series.
class ScanReader : public Reader {
public:
    void declare(Options& options) override;
    [[nodiscard]] Match recognise(const Source& source) const final;
    [[nodiscard]] DataTable read(const Source& source) const final;

protected:
    /// `format` is its name in messages.
    explicit ScanReader(std::string format) : format_(std::move(format)) {}

    [[nodiscard]] virtual bool has_format(std::string_view bytes) const = 0;
    [[nodiscard]] virtual Scans read_file(const SourceFile& file) const = 0;

    [[nodiscard]] const ScanOptions& options() const { return options_; }

private:
    [[nodiscard]] std::vector<SourceFile> choose_files(const Source& source,
                                                       std::vector<Warning>& warnings) const;

    std::string format_;
    ScanOptions options_;
};

}  // namespace kinest::readers

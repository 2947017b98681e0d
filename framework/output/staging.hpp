#pragma once

#include <functional>
#include <string>
#include <string_view>
#include <vector>

namespace kinest {

/// Files that appear in a folder together, or not at all. Failures are InputErrors.
class Staging {
public:
    using Sink = std::function<void(std::string_view)>;

    /// Makes the folder where it is missing.
    explicit Staging(std::string folder);
    Staging(const Staging&) = delete;
    Staging& operator=(const Staging&) = delete;
    ~Staging();

    void add(const std::string& name, std::string_view content);
    /// `produce` hands the content to its argument, piece by piece.
    void stream(const std::string& name, const std::function<void(const Sink&)>& produce);

    /// Moves the files into place, in the order in which they were added.
    void commit();

private:
    std::string folder_, scratch_;
    std::vector<std::string> names_;
};

/// Throws InputError if `folder` could not be made or written to: a check before long work.
void require_writable(const std::string& folder);

}  // namespace kinest

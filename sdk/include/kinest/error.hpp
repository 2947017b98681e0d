#pragma once

#include <stdexcept>
#include <string>
#include <string_view>
#include <vector>

namespace kinest {

/// A place in an input. `line` counts from 1, and is 0 where there is none.
struct Location {
    std::string file;
    int line = 0;
};

/// One thing wrong with the input.
struct Fault {
    Location where;
    std::string message;
};

/// Bad input (exit status 2). `what()` has one `file:line: message` line per fault.
class InputError : public std::runtime_error {
public:
    InputError(Location where, std::string message);
    explicit InputError(std::vector<Fault> faults);
    [[nodiscard]] const std::vector<Fault>& faults() const { return faults_; }

private:
    std::vector<Fault> faults_;
};

/// A fault of a plugin or of the installation (exit status 3).
class PluginError : public std::runtime_error {
public:
    using std::runtime_error::runtime_error;
};

/// Collects faults, so that the user hears of all of them at once. Repeats are dropped.
class Faults {
public:
    void add(Location where, std::string message);
    void add(const InputError& error);
    [[nodiscard]] bool empty() const { return faults_.empty(); }
    /// Throws InputError if anything was added.
    void raise() const;

    /// Runs `work`, keeping an InputError for later. True if there was none.
    template <class Work>
    bool attempt(Work&& work) {
        try {
            work();
            return true;
        } catch (const InputError& error) {
            add(error);
            return false;
        }
    }

private:
    std::vector<Fault> faults_;
};

/// A doubt about a result. `code` is stable; `message` says what happened and what to do.
struct Warning {
    std::string code;
    std::string message;
};

/// " Did you mean 'x'?" for the closest of `known`, or "" when none is close.
std::string did_you_mean(std::string_view word, const std::vector<std::string>& known);

}  // namespace kinest

#pragma once

#include <optional>
#include <string>
#include <vector>

#include "framework/decision/forecaster.hpp"

namespace kinest::decision {

/// How one end of a limit stands, where it is most in danger.
struct Standing {
    double time = 0;
    /// The value at the fitted parameters.
    double value = 0;
    /// How far towards the limit the value may reach, at the study's confidence. Where the data do
    /// not determine that, it is the value.
    double reach = 0;
    /// The probability of passing the limit; NaN where it is not determined.
    double risk = 0;
    /// For each stretch of the run in which the limit holds, how far short of `reach` it stays.
    Vector reliefs{0};
};

/// What a planned run would achieve.
struct Outlook {
    /// The plan's `maximize` or `minimize`, if it has one.
    double outcome = 0;
    /// One per PlannedRun::limits().
    std::vector<Standing> standings;
    /// The probability that all limits hold at once, which only draws can tell.
    std::optional<double> together;
};

/// Holds a planned run against its limits. Immutable, and shared between threads.
class Judge {
public:
    Judge(const PlannedRun& run, const Knowledge& knowledge);

    [[nodiscard]] const Forecaster& forecaster() const { return forecaster_; }

    /// By linearisation. Nothing where the model fails, and `fault`, if given, then says why.
    std::optional<Outlook> outlook(ConstSpan choices, Fault* fault = nullptr) const;

    /// By draws where there are any, and else as outlook(). Throws InputError where
    /// the model fails.
    [[nodiscard]] Outlook best_outlook(ConstSpan choices) const;

    /// For each limit, how far its reach lies beyond it; not positive where it holds.
    [[nodiscard]] Vector excesses(const Outlook& outlook) const;

private:
    [[nodiscard]] Vector times_to_watch(ConstSpan choices) const;
    [[nodiscard]] Vector reaches(const Limit& limit, const Samples& samples) const;
    [[nodiscard]] Standing standing(const Limit& limit, const Samples& samples, const Vector& times,
                                    std::size_t row, double lift) const;
    /// Adds to `finer` the times that a sharp peak needs.
    Standing standing_throughout(const Limit& limit, const Samples& samples, const Vector& times,
                                 Vector& finer) const;
    void apply_draws(ConstSpan choices, Outlook& outlook) const;

    Forecaster forecaster_;
    double confidence_;
    /// The multiple of an error that serves to find where a limit is most in danger.
    double usual_factor_;
};

/// The limits' `excesses`, with one for each stretch of a limit that holds throughout. A profile
/// often touches such a limit twice, and a search must see both places to move along it.
Vector by_stretch(const Outlook& outlook, const Vector& excesses);

/// Such as "C <= 0.1" or "T <= 350 throughout".
std::string describe(const Limit& limit);

}  // namespace kinest::decision

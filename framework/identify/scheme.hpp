#pragma once

#include <cstddef>
#include <memory>
#include <vector>

#include "framework/estimation/problem.hpp"
#include "framework/identify/regression.hpp"

namespace kinest::identify {

/// For each open reaction, the index of a candidate.
using Choice = std::vector<std::size_t>;

/// A law for each open reaction, with values for all that is fitted.
struct Combination {
    Choice choice;
    /// For each open reaction, its law's own constants.
    std::vector<Vector> constants;
    /// One per parameter of the study as it was written.
    Vector parameters;
};

/// A study with its open reactions, and the studies that follow from deciding them. In those, the
/// laws' constants are shared parameters that come after the study's own. Immutable.
class Scheme {
public:
    /// The study must outlive this object. Throws InputError.
    explicit Scheme(const Study& study);

    [[nodiscard]] const Study& study() const { return *study_; }
    [[nodiscard]] const Settings& settings() const { return settings_; }
    [[nodiscard]] const std::vector<OpenReaction>& open() const { return open_; }
    /// For each candidate of one open reaction.
    [[nodiscard]] const std::vector<Law>& laws(std::size_t reaction) const {
        return laws_[reaction];
    }
    /// How many combinations there are, which may be beyond any integer.
    [[nodiscard]] double combinations() const;

    /// The first candidates at no particular values, for adopt() to replace.
    [[nodiscard]] Combination blank() const;
    /// Gives one reaction of `combination` another law, starting from the values of `fit`.
    void adopt(Combination& combination, std::size_t reaction, std::size_t candidate,
               const LawFit& fit) const;

    /// A parameter that only other candidates use is fixed there.
    [[nodiscard]] std::unique_ptr<Problem> problem(const Combination& combination) const;
    /// The combination at `values`, which are one per parameter of its problem.
    [[nodiscard]] Combination at(Choice choice, const Vector& values) const;

    /// Mass action for every open reaction, with guesses from the time scales of the samples.
    [[nodiscard]] std::unique_ptr<Problem> mass_action_problem() const;
    /// The study's parameters among `values`, which are one per parameter of any problem above.
    [[nodiscard]] Vector declared_values(const Vector& values) const;

    /// The reactor with its flows and doses, in which nothing reacts. `values` are those of the
    /// study's parameters, or none for its guesses.
    [[nodiscard]] Study without_reactions(const Vector& values) const;

private:
    [[nodiscard]] Study decided(const std::vector<const Candidate*>& laws,
                                const std::vector<Vector>& constants, const Vector& values) const;
    [[nodiscard]] std::unique_ptr<Problem> without_idle_parameters(Study study) const;
    [[nodiscard]] std::size_t place(std::size_t parameter, std::size_t total) const;

    const Study* study_;
    Settings settings_;
    std::vector<OpenReaction> open_;
    std::vector<std::vector<Law>> laws_;
    /// The study's parameters that some candidate uses.
    std::vector<std::size_t> law_parameters_;
    std::size_t shared_parameters_;
};

/// Makes `values`, one per parameter, the study's guesses.
void set_guesses(Study& study, const Vector& values);

}  // namespace kinest::identify

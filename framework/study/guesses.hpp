#pragma once

#include "framework/study/study.hpp"

// Where given values and bounds need not agree.
namespace kinest {

/// Whether a value outside its bounds is the user's mistake, or an imported start to move inside.
enum class StrayGuess { refused, moved };

/// The study made ready for validation. With `starts: 0` the bounds yield to the values. With
/// `from_guess: false` the values yield to the bounds, and may be missing.
Node with_usable_guesses(Node root, StrayGuess stray);

/// With `from_guess: false`, moves each free parameter with two bounds to their middle.
/// `settings` have been validated.
void forget_guesses(Node& settings, const Units& units);

}  // namespace kinest

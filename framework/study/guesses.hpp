#pragma once

#include "framework/study/study.hpp"

// `estimation.from_guess: false`, under which two bounds are all that is known of a parameter.
namespace kinest {

/// Gives a value to each parameter that has only bounds, so that the study can be validated.
Node with_placeholder_guesses(Node root);

/// Moves each free parameter with two bounds to their middle. `settings` have been validated.
void forget_guesses(Node& settings, const Units& units);

}  // namespace kinest

#pragma once

#include <cstddef>

// Limits of a study, well above real use. docs/limits.md states them.
namespace kinest::limits {

inline constexpr std::size_t study_bytes = std::size_t(8) << 20;
inline constexpr std::size_t study_values = 500'000;
inline constexpr std::size_t extended_files = 16;
inline constexpr std::size_t experiments = 2000;
/// The shared ones and every experiment's own, together.
inline constexpr std::size_t parameters = 5000;
/// The study's and one experiment's, together.
inline constexpr std::size_t constants = 2000;
inline constexpr std::size_t data_blocks = 10'000;
/// In one experiment.
inline constexpr std::size_t doses_and_feeds = 2000;
inline constexpr std::size_t species = 2000;
/// The candidate laws of one reaction.
inline constexpr std::size_t candidates = 2000;
inline constexpr double starts = 100'000;
inline constexpr double bootstrap_refits = 1'000'000;
inline constexpr std::size_t threads = 1024;

}  // namespace kinest::limits

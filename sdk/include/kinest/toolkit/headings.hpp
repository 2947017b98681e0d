#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

// The vocabulary of spreadsheets: what a heading or a cell says beyond a name or a number.
namespace kinest {

/// The runs of letters and of digits, in lower case. "TimeMin_2" has three.
std::vector<std::string> words_of(std::string_view text);

/// Whether the text is written as a unit is: "mM", "mg/L", "mAU*s", "wt%", "°C".
bool is_unit(std::string_view text);

/// The mol/L in an amount per volume such as "mM" or "mmol L-1"; nothing for any other text.
std::optional<double> molar_scale(std::string_view unit);

inline bool is_molar_unit(std::string_view text) { return molar_scale(text).has_value(); }

/// Whether a heading such as "Run", "Batch no." or "Experiment ID" stands over labels of runs.
bool names_run(std::string_view heading);

/// Whether a word begins the label of a run, as in "Run 2".
bool is_run_word(std::string_view word);

/// Whether a text begins as "Run 2" or "Batch 17" does.
bool is_run_title(std::string_view text);

/// Whether a heading such as "Replicate" or "Injection" stands over numbers of replicates.
bool names_replicate(std::string_view heading);

/// Whether a heading such as "Sample #", "No." or "Scan" stands over a count.
bool names_counter(std::string_view heading);

/// Whether a heading such as "Day" or "Age (h)" is, or has, a unit of time.
bool has_time_unit(std::string_view heading);

/// Whether a heading such as "Nominal time" or "Time step" yields to any other heading of time.
bool names_lesser_time(std::string_view heading);

/// Whether a heading such as "ln(t)", "sqrt time" or "1/t" stands over a function of something.
bool names_function(std::string_view heading);

bool names_date(std::string_view heading);

bool names_temperature(std::string_view heading);

/// Whether a heading such as "Temperature", "pH" or "[A]0" stands over what is set for a run.
bool names_condition(std::string_view heading);

/// Whether a heading such as "RT (min)" or "Ret. Time" stands over retention times.
bool names_retention(std::string_view heading);

/// The A of "[A]0", "A_0 (mM)", "c0(A)" or "Initial A"; else "".
std::string charged_species(std::string_view heading);

/// The parts of a cell such as "0.82 ± 0.03 mM", "50.1 mM" or "<0.1". They are views into it.
struct CellParts {
    /// Empty in a cell such as "<LOD".
    std::string_view number;
    std::string_view deviation, unit;
    /// The value lies below `number`.
    bool below = false;
};

/// Nothing for a plain number, or for text of any other form.
std::optional<CellParts> split_cell(std::string_view cell);

}  // namespace kinest

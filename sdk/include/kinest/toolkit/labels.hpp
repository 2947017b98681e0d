#pragma once

#include <optional>
#include <string>
#include <string_view>

// What the labels of a table's columns say.
namespace kinest {

/// Without the white space at its ends, no-break spaces included.
std::string_view trim(std::string_view text);

/// With ASCII letters in lower case.
std::string lower_case(std::string_view text);

struct Label {
    std::string name;
    std::string unit;
};

/// Splits "Time (min)", "A [mM]", "Zeit / s", "A in mM" or "time_s". The unit may come out empty.
Label split_label(std::string_view text);

/// The seconds in a unit of time such as "min", "Hours" or "ps".
std::optional<double> seconds_in(std::string_view unit);

/// Whether a label such as "Elapsed time (s)" or "t" names time.
bool names_time(std::string_view label);

/// Whether a label such as "Wavelength (nm)" or "Raman shift" names a spectral axis.
bool names_wavelength(std::string_view label);
inline bool names_axis(std::string_view label) {
    return names_time(label) || names_wavelength(label);
}

/// A label that holds one number, such as "250", "250,5 nm" or "Abs@250".
struct NumberedLabel {
    std::string prefix;
    double number = 0;
    std::string suffix;
};
std::optional<NumberedLabel> numbered_label(std::string_view text);

/// The shortest text that reads back as exactly this number.
std::string exact_text(double value);

}  // namespace kinest

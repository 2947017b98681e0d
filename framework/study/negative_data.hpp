#pragma once

#include "framework/study/study.hpp"

namespace kinest {

/// Frees the signs of the pure spectra, with the warning `negative_data`, where the data cannot be
/// made of spectra that are not negative. `written` is the study before its defaults: a sign that
/// it states stays.
void follow_sign_of_data(Study& study, const Node& written);

}  // namespace kinest

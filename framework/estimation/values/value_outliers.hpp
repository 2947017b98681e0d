#pragma once

#include <vector>

#include "framework/data/values_noise.hpp"
#include "framework/estimation/values/noise_choice.hpp"
#include "framework/estimation/values/values_assessment.hpp"

// An outlier hides by drawing the fit and the variance towards itself. So cells that look far off
// are first left out, and then judged by a fit of the others.
namespace kinest {

struct Suspect {
    /// The experiment, the block's place in its values, and the index of the cell's series.
    std::size_t experiment = 0, place = 0, series = 0;
    LeftOut cell;
    /// The scale of its noise over that of its series.
    double relative_scale = 1;
    /// From the fit without it, once keep_outliers() has measured it.
    double residual = 0;
};

/// Cells that stand far from the median residual, and from their neighbours in time.
std::vector<Suspect> find_suspects(const Assessment& assessment, const std::vector<SeriesFit>& fits,
                                   const BlockFilter& screened);

/// Among few samples a slip can draw the fit so far that it does not stand out. These are the cells
/// that may have done so, to be tried one at a time.
std::vector<Suspect> find_hidden(const Assessment& assessment, const std::vector<SeriesFit>& fits,
                                 const BlockFilter& screened);

Study without(Study study, const std::vector<Suspect>& suspects);

/// Measures the suspects against a fit without them, and erases those that chance explains.
void keep_outliers(const Assessment& assessment, std::vector<Suspect>& suspects);

/// -2 log of the density that a cell slips, and by as much as this one has.
double slip_deviance(const Suspect& suspect);

/// Writes their sizes into a study that has left them out.
void note_sizes(const std::vector<Suspect>& outliers, Study& study);

}  // namespace kinest

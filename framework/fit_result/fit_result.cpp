#include "framework/fit_result/fit_result.hpp"

#include "framework/fit_result/chirped_spectra.hpp"
#include "framework/spectroscopy/tables.hpp"

namespace kinest {

void add_fit(Result& result, const Estimate& estimate, const Assessment& assessment) {
    add_parameters(result, estimate, assessment);
    add_lower_limits(result, assessment);
    add_constants(result, assessment);
    add_statistics(result, estimate, assessment);
    add_search_warning(result, estimate);
    add_parameter_warnings(result, estimate, assessment);
    add_variances(result, estimate, assessment);
    add_profiles(result, assessment);
    add_arrhenius(result, assessment);
    add_value_tables(result, assessment);
    add_spectra_tables(result, assessment);
    add_processed_spectra(result, assessment.problem().study());
    add_lack_of_fit(result, assessment);
    add_mesh_warning(result, assessment);
    add_value_warnings(result, assessment);
    add_spectra_warnings(result, assessment);
    add_chirped_spectra(result, assessment);
}

}  // namespace kinest

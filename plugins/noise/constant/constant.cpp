#include "kinest/toolkit/normal_noise.hpp"

KINEST_PLUGIN(kinest::ConstantNoise, "constant", "Normal noise of one size: plain least squares")

#pragma once

#include "kinest/toolkit/parameter_formulas.hpp"

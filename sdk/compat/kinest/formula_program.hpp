#pragma once

#include "kinest/toolkit/formula_program.hpp"

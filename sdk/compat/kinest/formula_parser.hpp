#pragma once

#include "kinest/toolkit/formula_parser.hpp"

#pragma once

#include "kinest/toolkit/formula_scope.hpp"

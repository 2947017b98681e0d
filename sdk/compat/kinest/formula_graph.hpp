#pragma once

#include "kinest/toolkit/formula_graph.hpp"

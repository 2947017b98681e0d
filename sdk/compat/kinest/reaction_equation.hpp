#pragma once

#include "kinest/toolkit/reaction_equation.hpp"

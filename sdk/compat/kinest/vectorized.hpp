#pragma once

#include "kinest/toolkit/vectorized.hpp"

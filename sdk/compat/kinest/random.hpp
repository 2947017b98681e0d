#pragma once

#include "kinest/toolkit/random.hpp"

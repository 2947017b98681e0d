#pragma once

#include "kinest/toolkit/eigen.hpp"

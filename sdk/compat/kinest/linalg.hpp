#pragma once

#include "kinest/toolkit/linalg.hpp"

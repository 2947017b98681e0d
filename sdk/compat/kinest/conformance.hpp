#pragma once

#include "kinest/toolkit/conformance.hpp"

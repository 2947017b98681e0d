#pragma once

#include "kinest/toolkit/delimited.hpp"

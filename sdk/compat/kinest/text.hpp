#pragma once

#include "kinest/toolkit/text.hpp"

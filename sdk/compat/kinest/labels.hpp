#pragma once

#include "kinest/toolkit/labels.hpp"

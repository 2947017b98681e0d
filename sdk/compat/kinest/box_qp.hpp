#pragma once

#include "kinest/toolkit/box_qp.hpp"

#pragma once

#include "kinest/toolkit/reactor.hpp"

// ExprTk's C++ interface, on top of jitc. It needs C++11, and `-ljitc_c`.
// docs/exprtk-hosts.md says what is covered, and what differs.

#ifndef JITC_COMPAT_EXPRTK_HPP
#define JITC_COMPAT_EXPRTK_HPP

// Hosts count on ExprTk's header to bring these in.
#include <algorithm>
#include <cassert>
#include <cctype>
#include <cmath>
#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <ctime>
#include <deque>
#include <fstream>
#include <functional>
#include <iterator>
#include <limits>
#include <list>
#include <map>
#include <set>
#include <stack>
#include <stdexcept>
#include <string>
#include <utility>
#include <vector>

#include "exprtk/compositor.hpp"
#include "exprtk/helpers.hpp"
#include "exprtk/packages.hpp"
#include "exprtk/parser.hpp"

#endif

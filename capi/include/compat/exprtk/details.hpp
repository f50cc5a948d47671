// Names, small numerical helpers, and the timer.

#pragma once

#include <chrono>
#include <cmath>
#include <cstddef>
#include <initializer_list>
#include <limits>
#include <string>
#include <type_traits>

#include "../../jitc.h"

#if defined(__cpp_exceptions) || defined(_CPPUNWIND)
#define JITC_EXPRTK_HAS_EXCEPTIONS 1
#else
#define JITC_EXPRTK_HAS_EXCEPTIONS 0
#endif

#ifdef __GNUC__
#define JITC_EXPRTK_INLINE inline __attribute__((always_inline))
#else
#define JITC_EXPRTK_INLINE inline
#endif

namespace exprtk {

namespace information {
static constexpr const char *library = "jitc";
static constexpr const char *version = JITC_VERSION;
// The release of ExprTk whose interface this follows.
static constexpr const char *date = "20250101";
static constexpr const char *min_cpp = "201103L";

inline std::string data() { return std::string(library) + " v" + version + " (" + date + ")"; }
} // namespace information

namespace details {

using char_ptr = char *;
using char_cptr = const char *;

#ifdef exprtk_disable_caseinsensitivity
static constexpr bool is_case_sensitive = true;
#else
static constexpr bool is_case_sensitive = false;
#endif

// For a `static_assert` that fails only where its template is used.
template <class> struct never : std::false_type {};

template <class T> constexpr bool is_supported() {
    return std::is_same<T, double>::value || std::is_same<T, float>::value;
}

template <class T> T nan() { return std::numeric_limits<T>::quiet_NaN(); }

inline bool is_letter(char c) { return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z'); }
inline bool is_digit(char c) { return c >= '0' && c <= '9'; }
inline bool is_in_name(char c) { return is_letter(c) || is_digit(c) || c == '_' || c == '.'; }

// The form in which names are compared.
inline std::string key(std::string name) {
    for (char &c : name) {
        if (!is_case_sensitive && c >= 'A' && c <= 'Z') c = char(c - 'A' + 'a');
    }
    return name;
}

inline bool imatch(const std::string &a, const std::string &b) { return key(a) == key(b); }
inline std::string to_str(long long number) { return std::to_string(number); }

// Whether `name` is among `words`, each of which has a space on both sides.
inline bool is_among(const char *words, const std::string &name) {
    return name.find(' ') == std::string::npos && std::string(words).find(' ' + key(name) + ' ') != std::string::npos;
}

#define JITC_EXPRTK_BASE_FUNCTIONS(X)                                                                        \
    X(abs) X(acos) X(acosh) X(asin) X(asinh) X(atan) X(atan2) X(atanh) X(avg) X(ceil) X(clamp) X(cos)        \
    X(cosh) X(cot) X(csc) X(deg2grad) X(deg2rad) X(equal) X(erf) X(erfc) X(exp) X(expm1) X(floor) X(frac)    \
    X(grad2deg) X(hypot) X(iclamp) X(inrange) X(like) X(log) X(log10) X(log1p) X(log2) X(logn) X(mand)       \
    X(max) X(min) X(mod) X(mor) X(mul) X(ncdf) X(not_equal) X(pow) X(rad2deg) X(root) X(round) X(roundn)     \
    X(sec) X(sgn) X(sin) X(sinc) X(sinh) X(sqrt) X(sum) X(swap) X(tan) X(tanh) X(trunc)

inline bool is_base_function(const std::string &name) {
#define JITC_EXPRTK_WORD(word) #word " "
    return is_among(" " JITC_EXPRTK_BASE_FUNCTIONS(JITC_EXPRTK_WORD), name);
#undef JITC_EXPRTK_WORD
}

inline bool is_reserved_word(const std::string &name) {
    return is_among(" and assert break case const continue default else false for if ilike in like nand nor "
                    "not null or repeat return shl shr swap switch true until var while xnor xor & | ",
                    name);
}

inline bool is_reserved_symbol(const std::string &name) { return is_reserved_word(name) || is_base_function(name); }

inline bool is_well_formed(const std::string &name) {
    for (char c : name) {
        if (!is_in_name(c)) return false;
    }
    return !name.empty() && is_letter(name.front()) && name.back() != '.';
}

namespace numeric {
namespace constant {
static constexpr double e = 2.718281828459045;
static constexpr double pi = 3.141592653589793;
static constexpr double pi_2 = pi / 2;
static constexpr double pi_4 = pi / 4;
static constexpr double pi_180 = pi / 180;
static constexpr double _1_pi = 1 / pi;
static constexpr double _2_pi = 2 / pi;
static constexpr double _180_pi = 180 / pi;
static constexpr double log2 = 0.6931471805599453;
static constexpr double sqrt2 = 1.4142135623730951;
} // namespace constant

template <class T> T abs(T x) { return std::abs(x); }
template <class T> T sqrt(T x) { return std::sqrt(x); }
template <class T> T pow(T x, T y) { return std::pow(x, y); }
template <class T> T ncdf(T x) { return T(0.5) * std::erfc(-x / T(constant::sqrt2)); }
template <class T> bool is_nan(T x) { return std::isnan(x); }
template <class T> bool is_integer(T x) { return std::fmod(x, T(1)) == T(0); }

template <class T, unsigned N> struct fast_exp {
    static T result(T x) {
        T product = T(1);
        for (unsigned left = N; left > 0; left /= 2, x *= x) {
            if (left % 2) product *= x;
        }
        return product;
    }
};
} // namespace numeric

// C++11 has no `std::index_sequence`.
template <std::size_t...> struct indices {};
template <std::size_t N, std::size_t... I> struct up_to : up_to<N - 1, N - 1, I...> {};
template <std::size_t... I> struct up_to<0, I...> {
    using type = indices<I...>;
};

} // namespace details

class timer {
public:
    void start() {
        in_use_ = true;
        start_ = clock::now();
    }
    void stop() {
        stop_ = clock::now();
        in_use_ = false;
    }
    bool in_use() const { return in_use_; }
    double time() const { return std::chrono::duration<double>((in_use_ ? clock::now() : stop_) - start_).count(); }
    unsigned long long usec_time() const { return static_cast<unsigned long long>(time() * 1e6); }

private:
    using clock = std::chrono::steady_clock;
    clock::time_point start_, stop_;
    bool in_use_ = false;
};

} // namespace exprtk

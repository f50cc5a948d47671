// The base classes of a host's functions.

#pragma once

#include "values.hpp"

// `JITC_EXPRTK_n(P)` is a list of n times `P`.
#define JITC_EXPRTK_0(P)
#define JITC_EXPRTK_1(P) P
#define JITC_EXPRTK_2(P) JITC_EXPRTK_1(P), P
#define JITC_EXPRTK_3(P) JITC_EXPRTK_2(P), P
#define JITC_EXPRTK_4(P) JITC_EXPRTK_3(P), P
#define JITC_EXPRTK_5(P) JITC_EXPRTK_4(P), P
#define JITC_EXPRTK_6(P) JITC_EXPRTK_5(P), P
#define JITC_EXPRTK_7(P) JITC_EXPRTK_6(P), P
#define JITC_EXPRTK_8(P) JITC_EXPRTK_7(P), P
#define JITC_EXPRTK_9(P) JITC_EXPRTK_8(P), P
#define JITC_EXPRTK_10(P) JITC_EXPRTK_9(P), P
#define JITC_EXPRTK_11(P) JITC_EXPRTK_10(P), P
#define JITC_EXPRTK_12(P) JITC_EXPRTK_11(P), P
#define JITC_EXPRTK_13(P) JITC_EXPRTK_12(P), P
#define JITC_EXPRTK_14(P) JITC_EXPRTK_13(P), P
#define JITC_EXPRTK_15(P) JITC_EXPRTK_14(P), P
#define JITC_EXPRTK_16(P) JITC_EXPRTK_15(P), P
#define JITC_EXPRTK_17(P) JITC_EXPRTK_16(P), P
#define JITC_EXPRTK_18(P) JITC_EXPRTK_17(P), P
#define JITC_EXPRTK_19(P) JITC_EXPRTK_18(P), P
#define JITC_EXPRTK_20(P) JITC_EXPRTK_19(P), P
#define JITC_EXPRTK_UP_TO_15(X) \
    X(0) X(1) X(2) X(3) X(4) X(5) X(6) X(7) X(8) X(9) X(10) X(11) X(12) X(13) X(14) X(15)
#define JITC_EXPRTK_UP_TO_20(X) JITC_EXPRTK_UP_TO_15(X) X(16) X(17) X(18) X(19) X(20)

namespace exprtk {

// A function without side effects is called while compiling, where its arguments are constants.
class function_traits {
public:
    bool &allow_zero_parameters() { return allows_zero_; }
    bool &has_side_effects() { return has_side_effects_; }
    std::size_t &min_num_args() { return least_; }
    // 0 stands for no limit.
    std::size_t &max_num_args() { return most_; }

private:
    bool allows_zero_ = false;
    bool has_side_effects_ = true;
    std::size_t least_ = 0;
    std::size_t most_ = 0;
};

template <class F> void enable_zero_parameters(F &function) {
    function.allow_zero_parameters() = true;
    function.min_num_args() = 0;
}
template <class F> void disable_zero_parameters(F &function) { function.allow_zero_parameters() = false; }
template <class F> void enable_has_side_effects(F &function) { function.has_side_effects() = true; }
template <class F> void disable_has_side_effects(F &function) { function.has_side_effects() = false; }
template <class F> void set_min_num_args(F &function, std::size_t count) {
    function.min_num_args() = count;
    if (count > 0) function.allow_zero_parameters() = false;
}
template <class F> void set_max_num_args(F &function, std::size_t count) { function.max_num_args() = count; }

template <class T> class ifunction : public function_traits {
public:
    explicit ifunction(const std::size_t &count) : param_count(count) {}
    virtual ~ifunction() {}

#define JITC_EXPRTK_CALL(n) \
    virtual T operator()(JITC_EXPRTK_##n(const T &)) { return details::nan<T>(); }
    JITC_EXPRTK_UP_TO_20(JITC_EXPRTK_CALL)
#undef JITC_EXPRTK_CALL

    std::size_t param_count;
};

template <class T> class ivararg_function : public function_traits {
public:
    virtual ~ivararg_function() {}
    virtual T operator()(const std::vector<T> &) { return details::nan<T>(); }
};

template <class T> class igeneric_function : public function_traits {
public:
    enum return_type { e_rtrn_scalar, e_rtrn_string, e_rtrn_overload };

    using type = T;
    using generic_type = type_store<T>;
    using parameter_list_t = typename generic_type::parameter_list;

    explicit igeneric_function(const std::string &sequence = "", return_type result = e_rtrn_scalar)
        : parameter_sequence(sequence), rtrn_type(result) {}
    virtual ~igeneric_function() {}

    virtual T operator()(parameter_list_t) { return details::nan<T>(); }
    virtual T operator()(std::string &, parameter_list_t) { return details::nan<T>(); }
    // These two are called where there are several sequences, with the index of the one that fits.
    virtual T operator()(const std::size_t &, parameter_list_t) { return details::nan<T>(); }
    virtual T operator()(const std::size_t &, std::string &, parameter_list_t) { return details::nan<T>(); }

    std::string parameter_sequence;
    return_type rtrn_type;
};

} // namespace exprtk

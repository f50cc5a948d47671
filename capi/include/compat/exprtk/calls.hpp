// The callbacks through which compiled code reaches a host's functions and strings.
// No exception may cross that code, so each is kept here and thrown again by `value()`.

#pragma once

#include <exception>

#include "entry.hpp"

namespace exprtk {
namespace details {

// The `data` of a callback.
template <class T> struct call {
    std::exception_ptr *thrown;
    std::shared_ptr<entry<T>> callee;
    // Copies of what the entry holds, which save a load on each call.
    void (*pointer)();
    ifunction<T> *function;
    std::string signatures;
    bool is_overloaded;
    // For each signature, whether its result is a string.
    std::vector<bool> gives_text;
    std::vector<T> numbers;
    std::string text;
};

template <class Work> int guarded(std::exception_ptr &thrown, Work work) {
#if JITC_EXPRTK_HAS_EXCEPTIONS
    try {
        work();
    } catch (...) {
        thrown = std::current_exception();
        return 1;
    }
#else
    (void)thrown;
    work();
#endif
    return 0;
}

template <class T, class F, std::size_t... I> T apply_to(F &function, const double *args, indices<I...>) {
    (void)args;
    return function(static_cast<T>(args[I])...);
}

template <class T, class Pointer, std::size_t N> int call_pointer(void *data, const double *args, double *result) {
    call<T> &site = *static_cast<call<T> *>(data);
    Pointer function = reinterpret_cast<Pointer>(site.pointer);
    return guarded(*site.thrown, [&] { *result = apply_to<T>(function, args, typename up_to<N>::type()); });
}

template <class T, std::size_t N> int call_function(void *data, const double *args, double *result) {
    call<T> &site = *static_cast<call<T> *>(data);
    return guarded(*site.thrown, [&] { *result = apply_to<T>(*site.function, args, typename up_to<N>::type()); });
}

template <class T> jitc_function function_caller(std::size_t arity) {
#define JITC_EXPRTK_CALLER(n) call_function<T, n>,
    static const jitc_function callers[] = {JITC_EXPRTK_UP_TO_20(JITC_EXPRTK_CALLER)};
#undef JITC_EXPRTK_CALLER
    return callers[arity];
}

template <class T> int call_vararg(void *data, std::size_t, const jitc_item *items, std::size_t count, jitc_reply *reply) {
    call<T> &site = *static_cast<call<T> *>(data);
    return guarded(*site.thrown, [&] {
        site.numbers.resize(count);
        for (std::size_t i = 0; i < count; ++i) site.numbers[i] = static_cast<T>(*static_cast<double *>(items[i].data));
        reply->number = (*site.callee->vararg)(site.numbers);
    });
}

template <class T> void invoke(call<T> &site, std::size_t overload, typename type_store<T>::parameter_list args, jitc_reply &reply) {
    igeneric_function<T> &function = *site.callee->generic;
    if (!site.gives_text[overload]) {
        reply.number = site.is_overloaded ? function(overload, args) : function(args);
        return;
    }
    site.text.clear();
    site.is_overloaded ? function(overload, site.text, args) : function(site.text, args);
    reply.text = site.text.data();
    reply.length = site.text.size();
}

template <class T> int call_generic(void *data, std::size_t overload, const jitc_item *items, std::size_t count, jitc_reply *reply) {
    call<T> &site = *static_cast<call<T> *>(data);
    return guarded(*site.thrown, [&] {
        // The usual call allocates nothing.
        constexpr std::size_t few = 4;
        if (std::is_same<T, double>::value && count <= few) {
            type_store<T> stores[few];
            for (std::size_t i = 0; i < count; ++i) show(stores[i], items[i], site.numbers);
            return invoke(site, overload, {stores, count}, *reply);
        }
        std::vector<type_store<T>> stores(count);
        std::vector<std::vector<T>> copies(count);
        for (std::size_t i = 0; i < count; ++i) show(stores[i], items[i], copies[i]);
        invoke(site, overload, {stores.data(), count}, *reply);
        for (std::size_t i = 0; i < count; ++i) {
            double *numbers = static_cast<double *>(items[i].data);
            for (std::size_t k = 0; k < copies[i].size(); ++k) {
                if (copies[i][k] != static_cast<T>(numbers[k])) numbers[k] = copies[i][k];
            }
        }
    });
}

inline char *get_string(void *data, std::size_t *length) {
    std::string &text = *static_cast<std::string *>(data);
    *length = text.size();
    return &text[0];
}

inline int set_string(void *data, const char *bytes, std::size_t length) {
    std::exception_ptr no_room;
    return guarded(no_room, [&] { static_cast<std::string *>(data)->assign(bytes, length); });
}

// Fills in the signatures of a function of any number of scalars.
template <class T> void describe(call<T> &site, ivararg_function<T> &function) {
    const std::size_t least = function.min_num_args() ? function.min_num_args() : 1;
    site.signatures = std::string(least, 'T') + (function.max_num_args() ? "" : "*");
    for (std::size_t count = least + 1; count <= function.max_num_args(); ++count) {
        site.signatures += '|' + std::string(count, 'T');
    }
    if (function.allow_zero_parameters()) site.signatures += "|Z";
}

template <class T> void describe(call<T> &site, igeneric_function<T> &function) {
    std::string rest = function.parameter_sequence;
    site.is_overloaded = rest.find('|') != std::string::npos || function.rtrn_type == function.e_rtrn_overload;
    if (rest.empty()) rest = function.allow_zero_parameters() ? "*" : "?*";
    for (rest += '|'; !rest.empty();) {
        const std::size_t end = rest.find('|') + 1;
        const std::string signature = (function.rtrn_type == function.e_rtrn_string ? "S:" : "") + rest.substr(0, end);
        site.gives_text.push_back(signature.compare(0, 2, "S:") == 0);
        site.signatures += signature;
        rest.erase(0, end);
    }
    site.signatures.pop_back();
}

} // namespace details
} // namespace exprtk

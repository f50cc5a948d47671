// The callbacks through which compiled code reaches a host's functions and strings.
// No exception may cross that code, so each is kept here and thrown again by `value()`.

#pragma once

#include <cstring>
#include <exception>

#include "entry.hpp"

namespace exprtk {
namespace details {

// The `data` of a callback.
template <class T> struct call {
    std::exception_ptr *thrown;
    std::shared_ptr<entry<T>> callee;
    // A copy of what the entry holds, which saves a load on each call.
    union {
        void (*pointer)();
        ifunction<T> *function;
        ivararg_function<T> *vararg;
        igeneric_function<T> *generic;
    };
    std::string signatures;
    bool is_overloaded;
    // For each signature, whether its result is a string.
    std::vector<char> gives_text;
    std::vector<T> numbers;
    items<T> copies;
    std::string text;
};

// `thrown` is read only if there is an exception.
template <class Work> JITC_EXPRTK_INLINE int guarded(std::exception_ptr *const &thrown, Work work) {
#if JITC_EXPRTK_HAS_EXCEPTIONS
    try {
        work();
    } catch (...) {
        *thrown = std::current_exception();
        return 1;
    }
#else
    (void)thrown;
    work();
#endif
    return 0;
}

// A double is passed where it is.
template <class T> using argument = typename std::conditional<std::is_same<T, double>::value, const double &, T>::type;

template <class T, class F, std::size_t... I> T apply_to(F &function, const double *args, indices<I...>) {
    (void)args;
    return function(static_cast<argument<T>>(args[I])...);
}

template <class T, class Pointer, std::size_t N> int call_pointer(void *data, const double *args, double *result) {
    call<T> &site = *static_cast<call<T> *>(data);
    Pointer function = reinterpret_cast<Pointer>(site.pointer);
    return guarded(site.thrown, [&] { *result = apply_to<T>(function, args, typename up_to<N>::type()); });
}

template <class T, std::size_t N> int call_function(void *data, const double *args, double *result) {
    call<T> &site = *static_cast<call<T> *>(data);
    return guarded(site.thrown, [&] { *result = apply_to<T>(*site.function, args, typename up_to<N>::type()); });
}

template <class T> jitc_function function_caller(std::size_t arity) {
#define JITC_EXPRTK_CALLER(n) call_function<T, n>,
    static const jitc_function callers[] = {JITC_EXPRTK_UP_TO_20(JITC_EXPRTK_CALLER)};
#undef JITC_EXPRTK_CALLER
    return callers[arity];
}

template <class T> int call_vararg(void *data, std::size_t, const jitc_item *items, std::size_t count, jitc_reply *reply) {
    call<T> &site = *static_cast<call<T> *>(data);
    return guarded(site.thrown, [&] {
        site.numbers.resize(count);
        for (std::size_t i = 0; i < count; ++i) site.numbers[i] = static_cast<T>(*static_cast<double *>(items[i].data));
        reply->number = (*site.vararg)(site.numbers);
    });
}

template <class T> void invoke(call<T> &site, std::size_t overload, typename type_store<T>::parameter_list args, jitc_reply &reply) {
    igeneric_function<T> &function = *site.generic;
    if (!site.gives_text[overload]) {
        reply.number = site.is_overloaded ? function(overload, args) : function(args);
        return;
    }
    site.text.clear();
    site.is_overloaded ? function(overload, site.text, args) : function(site.text, args);
    reply.text = site.text.data();
    reply.length = site.text.size();
}

// A host of doubles takes the items as they are.
inline type_store<double>::parameter_list parameters(const jitc_item *items, std::size_t count) {
    using store_t = type_store<double>;
    static_assert(sizeof(store_t) == sizeof(jitc_item) && offsetof(store_t, type) == offsetof(jitc_item, kind), "");
    return {reinterpret_cast<store_t *>(const_cast<jitc_item *>(items)), count};
}

// The usual function has one signature, and gives a number.
inline int call_simple(void *data, std::size_t, const jitc_item *items, std::size_t count, jitc_reply *reply) {
    call<double> &site = *static_cast<call<double> *>(data);
    return guarded(site.thrown, [&] { reply->number = (*site.generic)(parameters(items, count)); });
}

inline int call_generic(void *data, std::size_t overload, const jitc_item *items, std::size_t count, jitc_reply *reply) {
    call<double> &site = *static_cast<call<double> *>(data);
    return guarded(site.thrown, [&] { invoke(site, overload, parameters(items, count), *reply); });
}

inline int call_on_floats(void *data, std::size_t overload, const jitc_item *items, std::size_t count, jitc_reply *reply) {
    call<float> &site = *static_cast<call<float> *>(data);
    return guarded(site.thrown, [&] {
        site.copies.show(items, count, false);
        invoke(site, overload, {site.copies.stores.data(), count}, *reply);
        site.copies.write_back(items, count);
    });
}

inline jitc_generic generic_caller(const call<float> &) { return call_on_floats; }
inline jitc_generic generic_caller(const call<double> &site) {
    return site.is_overloaded || site.gives_text[0] ? call_generic : call_simple;
}

// GNU's strings start with their address and their length, which jitc can then read for itself.
inline const jitc_bytes *bytes_of(const std::string &text) {
#if defined(_GLIBCXX_USE_CXX11_ABI) && _GLIBCXX_USE_CXX11_ABI
    jitc_bytes start;
    std::memcpy(&start, static_cast<const void *>(&text), sizeof start);
    if (start.data == text.data() && start.length == text.size()) return reinterpret_cast<const jitc_bytes *>(&text);
#endif
    (void)text;
    return nullptr;
}

inline char *get_string(void *data, std::size_t *length) {
    std::string &text = *static_cast<std::string *>(data);
    *length = text.size();
    return &text[0];
}

inline int set_string(void *data, std::size_t kept, const char *bytes, std::size_t length) {
    std::exception_ptr no_room;
    std::string &text = *static_cast<std::string *>(data);
    return guarded(&no_room, [&] { kept == 0 ? text.assign(bytes, length) : text.erase(kept).append(bytes, length); });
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

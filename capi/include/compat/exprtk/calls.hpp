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

template <class T> int call_vararg(void *data, const double *args, double *result) {
    call<T> &site = *static_cast<call<T> *>(data);
    return guarded(site.thrown, [&] {
        const std::size_t count = static_cast<std::size_t>(static_cast<std::ptrdiff_t>(args[0]));
        site.numbers.resize(count);
        for (std::size_t i = 0; i < count; ++i) site.numbers[i] = static_cast<T>(args[1 + i]);
        *result = (*site.vararg)(site.numbers);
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
inline type_store<double>::parameter_list parameters(const jitc_call &given) {
    using store_t = type_store<double>;
    static_assert(sizeof(store_t) == sizeof(jitc_item) && offsetof(store_t, type) == offsetof(jitc_item, kind), "");
    return {reinterpret_cast<store_t *>(const_cast<jitc_item *>(given.args)), given.count};
}

// The usual function has one signature, and gives a number.
inline int call_simple(const jitc_call *given, jitc_reply *reply) {
    call<double> &site = *static_cast<call<double> *>(given->data);
    return guarded(site.thrown, [&] { reply->number = (*site.generic)(parameters(*given)); });
}

inline int call_generic(const jitc_call *given, jitc_reply *reply) {
    call<double> &site = *static_cast<call<double> *>(given->data);
    return guarded(site.thrown, [&] { invoke(site, given->overload, parameters(*given), *reply); });
}

inline int call_on_floats(const jitc_call *given, jitc_reply *reply) {
    call<float> &site = *static_cast<call<float> *>(given->data);
    return guarded(site.thrown, [&] {
        site.copies.show(given->args, given->count, false);
        invoke(site, given->overload, {site.copies.stores.data(), given->count}, *reply);
        site.copies.write_back(given->args, given->count);
    });
}

inline jitc_generic generic_caller(const call<float> &) { return call_on_floats; }
inline jitc_generic generic_caller(const call<double> &site) {
    return site.is_overloaded || site.gives_text[0] ? call_generic : call_simple;
}

// GNU's strings start with their address and their length, which jitc can then read for itself. Each has
// room for 16 bytes at least.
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

// Fills in the signatures.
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

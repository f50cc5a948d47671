// What one name in a symbol table stands for.

#pragma once

#include <map>

#include "functions.hpp"

namespace exprtk {
namespace details {

enum class kind { variable, string, vector, pointer_function, function, vararg, generic, script, built_in };

template <class T> class variable_node {
public:
    T &ref() const { return *place; }
    T value() const { return *place; }

    T *place = nullptr;
};

template <class T> class stringvar_node {
public:
    std::string &ref() const { return *place; }
    std::string str() const { return *place; }
    const char *base() const { return place->data(); }
    std::size_t size() const { return place->size(); }

    std::string *place = nullptr;
};

template <class T> class vector_holder {
public:
    T *data() const { return place->data; }
    std::size_t size() const { return place->length; }
    T *operator[](std::size_t index) const { return data() + index; }
    bool rebaseable() const { return is_view; }

    std::shared_ptr<extent<T>> place;
    bool is_view = false;
};

template <class T> struct entry;
// By the `key` of each name.
template <class T> using entries = std::map<std::string, std::shared_ptr<entry<T>>>;

template <class T> struct table {
    entries<T> names;
    bool is_immutable = false;
};

// An expression shares the entries that it uses, so they outlive their removal from a table.
template <class T> struct entry {
    entry(details::kind its_kind, const std::string &its_name) : kind(its_kind), name(its_name) {}

    details::kind kind;
    std::string name;
    bool is_constant = false;

    variable_node<T> variable;
    stringvar_node<T> string;
    vector_holder<T> vector;
    // The value of a variable or string that the table owns. For a script, its body; for a built-in, its name.
    T own_number = T(0);
    std::string own_text;

    // A plain function, and what calls it with its real type.
    void (*pointer)() = nullptr;
    jitc_function call_pointer = nullptr;
    std::size_t arity = 0;
    ifunction<T> *function = nullptr;
    ivararg_function<T> *vararg = nullptr;
    igeneric_function<T> *generic = nullptr;

    // For a script: its parameters with commas between them, and the tables that its body sees.
    std::string parameters;
    std::vector<std::shared_ptr<table<T>>> tables;

    bool is_function() const { return kind != kind::variable && kind != kind::string && kind != kind::vector; }
};

} // namespace details
} // namespace exprtk

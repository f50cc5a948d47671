// Finding a formula's names, evaluating it once, and numerical calculus.

#pragma once

#include "parser.hpp"

namespace exprtk {
namespace details {

// Makes a name a vector if the text subscripts it, and otherwise a number or else a string.
template <class T> struct guesser : parser<T>::unknown_symbol_resolver {
    using base = typename parser<T>::unknown_symbol_resolver;
    using base::process;

    explicit guesser(const std::string &its_text) : base(base::e_usrmode_extended), text(key(its_text)) {}

    bool process(const std::string &name, symbol_table<T> &table, std::string &) override {
        asked.push_back(name);
        if (strings.count(name)) return table.create_stringvar(name);
        for (std::size_t at = 0; (at = text.find(key(name), at)) != std::string::npos; ++at) {
            const std::size_t next = text.find_first_not_of(" \t\r\n", at + name.size());
            const bool starts_word = at == 0 || !(is_letter(text[at - 1]) || text[at - 1] == '_');
            if (starts_word && next != std::string::npos && text[next] == '[') return table.add_vector(name, view);
        }
        return table.create_variable(name);
    }

    std::string text;
    std::vector<std::string> asked;
    std::set<std::string> strings;
    T element = T(0);
    vector_view<T> view{&element, 1};
};

template <class T, class List> bool collect(const std::string &text, const symbol_table<T> &known, bool functions, List &list) {
    guesser<T> guess(text);
    parser<T> reader;
    reader.enable_unknown_symbol_resolver(guess);
    reader.dec().collect_functions() = functions;
    reader.dec().collect_variables() = !functions;
    const auto errors = [&] {
        symbol_table<T> invented;
        expression<T> formula(invented);
        formula.register_symbol_table(known);
        guess.asked.clear();
        reader.compile(text, formula);
        return reader.error_count();
    };
    // A name is taken for a string where that mends an error.
    std::size_t fewest = errors();
    for (const std::string &name : std::vector<std::string>(guess.asked)) {
        if (fewest == 0) break;
        guess.strings.insert(name);
        const std::size_t count = errors();
        if (count < fewest) fewest = count;
        else guess.strings.erase(name);
    }
    if (fewest > 0) return false;
    typename parser<T>::dependent_entity_collector::symbol_list_t symbols;
    reader.dec().symbols(symbols);
    for (const auto &symbol : symbols) list.push_back(symbol.first);
    return true;
}

// The sum of `weights[k] * formula(x + (k - 2) * step)`. `x` keeps its value.
template <class T> T stencil(const expression<T> &formula, T &x, T step, std::initializer_list<int> weights) {
    const T centre = x;
    T sum = T(0);
    int offset = -2;
    for (int weight : weights) {
        x = centre + T(offset++) * step;
        if (weight != 0) sum += T(weight) * formula.value();
    }
    x = centre;
    return sum;
}

template <class T> T *variable_of(const expression<T> &formula, const std::string &name) {
    const auto found = formula.num_symbol_tables() ? formula.get_symbol_table().get_variable(name) : nullptr;
    return found ? &found->ref() : nullptr;
}

template <class T> bool compute(const std::string &text, std::initializer_list<T> values, T &result) {
    symbol_table<T> table;
    table.add_constants();
    char name = 'x';
    for (T value : values) table.add_constant(std::string(1, name++), value);
    expression<T> formula(table);
    const bool is_compiled = parser<T>().compile(text, formula);
    if (is_compiled) result = formula.value();
    return is_compiled;
}

} // namespace details

template <class T, class List> bool collect_variables(const std::string &text, symbol_table<T> &known, List &list) {
    return details::collect(text, known, false, list);
}
template <class T, class List> bool collect_functions(const std::string &text, symbol_table<T> &known, List &list) {
    return details::collect(text, known, true, list);
}
template <class List> bool collect_variables(const std::string &text, List &list) {
    return details::collect(text, symbol_table<double>(), false, list);
}
template <class List> bool collect_functions(const std::string &text, List &list) {
    return details::collect(text, symbol_table<double>(), true, list);
}

template <class T> bool compute(const std::string &text, T &result) { return details::compute<T>(text, {}, result); }
template <class T> bool compute(const std::string &text, const T &x, T &result) { return details::compute<T>(text, {x}, result); }
template <class T> bool compute(const std::string &text, const T &x, const T &y, T &result) {
    return details::compute<T>(text, {x, y}, result);
}
template <class T> bool compute(const std::string &text, const T &x, const T &y, const T &z, T &result) {
    return details::compute<T>(text, {x, y, z}, result);
}

// By Simpson's rule.
template <class T> T integrate(const expression<T> &formula, T &x, const T &from, const T &to, std::size_t intervals = 1000000) {
    if (from > to) return T(0);
    const T step = (to - from) / (T(2) * T(intervals));
    T area = T(0);
    for (std::size_t i = 0; i < intervals; ++i) {
        x = from + T(2 * i + 1) * step;
        area += step * details::stencil(formula, x, step, {0, 1, 4, 1, 0}) / T(3);
    }
    return area;
}

template <class T>
T integrate(const expression<T> &formula, const std::string &name, const T &from, const T &to, std::size_t intervals = 1000000) {
    T *x = details::variable_of(formula, name);
    if (!x) return details::nan<T>();
    const T before = *x;
    const T area = integrate(formula, *x, from, to, intervals);
    *x = before;
    return area;
}

// By central differences over five points.
template <class T> T derivative(const expression<T> &formula, T &x, const T &h = T(1e-8)) {
    return details::stencil(formula, x, h, {1, -8, 0, 8, -1}) / (T(12) * h);
}
template <class T> T second_derivative(const expression<T> &formula, T &x, const T &h = T(1e-5)) {
    return details::stencil(formula, x, h, {-1, 16, -30, 16, -1}) / (T(12) * h * h);
}
template <class T> T third_derivative(const expression<T> &formula, T &x, const T &h = T(1e-4)) {
    return details::stencil(formula, x, h, {-1, 2, 0, -2, 1}) / (T(2) * h * h * h);
}

#define JITC_EXPRTK_BY_NAME(function, usual_step)                                                            \
    template <class T> T function(const expression<T> &formula, const std::string &name, const T &h = T(usual_step)) { \
        T *x = details::variable_of(formula, name);                                                          \
        return x ? function(formula, *x, h) : details::nan<T>();                                             \
    }
JITC_EXPRTK_BY_NAME(derivative, 1e-8)
JITC_EXPRTK_BY_NAME(second_derivative, 1e-5)
JITC_EXPRTK_BY_NAME(third_derivative, 1e-4)
#undef JITC_EXPRTK_BY_NAME

// Called as `p(x, cN, ..., c0)`.
template <class T, std::size_t N> class polynomial : public ivararg_function<T> {
public:
    polynomial() {
        set_min_num_args(*this, N + 2);
        set_max_num_args(*this, N + 2);
    }

    T operator()(const std::vector<T> &args) override {
        T value = args[1];
        for (std::size_t i = 2; i < args.size(); ++i) value = value * args[0] + args[i];
        return value;
    }
};

} // namespace exprtk

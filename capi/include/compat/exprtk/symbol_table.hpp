// A table of names. Its copies share their contents.

#pragma once

#include "calls.hpp"

namespace exprtk {

template <class T> class symbol_table {
    static_assert(details::is_supported<T>(), "jitc's ExprTk header supports only double and float");
    using kind = details::kind;
    using entry = details::entry<T>;

public:
    enum symtab_mutability_type { e_unknown, e_mutable, e_immutable };

    using variable_t = details::variable_node<T>;
    using variable_ptr = variable_t *;
    using stringvar_t = details::stringvar_node<T>;
    using stringvar_ptr = stringvar_t *;
    using vector_holder_t = details::vector_holder<T>;
    using vector_holder_ptr = vector_holder_t *;
    using function_t = ifunction<T>;
    using function_ptr = function_t *;
    using vararg_function_t = ivararg_function<T>;
    using vararg_function_ptr = vararg_function_t *;
    using generic_function_t = igeneric_function<T>;
    using generic_function_ptr = generic_function_t *;

    explicit symbol_table(symtab_mutability_type mutability = e_mutable) : table_(std::make_shared<details::table<T>>()) {
        table_->is_immutable = mutability == e_immutable;
    }
    // There is no move, so that no table is ever without contents.
    symbol_table(const symbol_table &) = default;
    symbol_table &operator=(const symbol_table &) = default;

    bool operator==(const symbol_table &other) const { return table_ == other.table_; }
    bool valid() const { return true; }
    symtab_mutability_type mutability() const { return table_->is_immutable ? e_immutable : e_mutable; }

    // Each of these gives false for a name that is malformed, reserved or taken.

    bool add_variable(const std::string &name, T &value, bool is_constant = false) {
        entry *added = add(kind::variable, name);
        if (added) added->variable.place = &value;
        if (added) added->is_constant = is_constant;
        return added;
    }

    bool create_variable(const std::string &name, const T &value = T(0)) { return create(name, value, false); }
    bool add_constant(const std::string &name, const T &value) { return create(name, value, true); }
    bool add_pi() { return add_constant("pi", T(details::numeric::constant::pi)); }
    bool add_epsilon() { return add_constant("epsilon", T(std::is_same<T, float>::value ? 1e-6 : 1e-10)); }
    bool add_infinity() { return add_constant("inf", std::numeric_limits<T>::infinity()); }
    bool add_constants() { return add_pi() && add_epsilon() && add_infinity(); }

    bool add_stringvar(const std::string &name, std::string &text, bool is_constant = false) {
        entry *added = add(kind::string, name);
        if (added) added->string.place = &text;
        if (added) added->is_constant = is_constant;
        return added;
    }

    bool create_stringvar(const std::string &name, const std::string &text = std::string()) {
        entry *added = add(kind::string, name);
        if (added) added->string.place = &(added->own_text = text);
        return added;
    }

    bool add_vector(const std::string &name, T *data, std::size_t size) {
        entry *added = size > 0 ? add(kind::vector, name) : nullptr;
        if (added) added->vector.place.reset(new details::extent<T>{data, size});
        return added;
    }

    template <std::size_t N> bool add_vector(const std::string &name, T (&data)[N]) { return add_vector(name, data, N); }

    template <class Allocator> bool add_vector(const std::string &name, std::vector<T, Allocator> &data) {
        return add_vector(name, data.data(), data.size());
    }

    bool add_vector(const std::string &name, vector_view<T> &view) {
        entry *added = view.size() > 0 ? add(kind::vector, name) : nullptr;
        if (added) added->vector.place = view.extent();
        if (added) added->vector.is_view = true;
        return added;
    }

    bool add_function(const std::string &name, function_t &function) { return add_any(name, function, false); }
    bool add_function(const std::string &name, vararg_function_t &function) { return add_any(name, function, false); }
    bool add_function(const std::string &name, generic_function_t &function) { return add_any(name, function, false); }

    // The name may be that of a built-in function, which the parser's settings must then disable.
    bool add_reserved_function(const std::string &name, function_t &function) { return add_any(name, function, true); }
    bool add_reserved_function(const std::string &name, vararg_function_t &function) { return add_any(name, function, true); }
    bool add_reserved_function(const std::string &name, generic_function_t &function) { return add_any(name, function, true); }

#define JITC_EXPRTK_ADD(n)                                                                                   \
    bool add_function(const std::string &name, T (*function)(JITC_EXPRTK_##n(T))) {                          \
        return add_pointer<n>(name, function, false);                                                        \
    }                                                                                                        \
    bool add_reserved_function(const std::string &name, T (*function)(JITC_EXPRTK_##n(T))) {                 \
        return add_pointer<n>(name, function, true);                                                         \
    }
    JITC_EXPRTK_UP_TO_15(JITC_EXPRTK_ADD)
#undef JITC_EXPRTK_ADD

    template <class Package> bool add_package(Package &package) { return package.register_package(*this); }

    bool remove_variable(const std::string &name, bool = true) { return is_variable(name) && remove(name); }
    bool remove_stringvar(const std::string &name) { return is_stringvar(name) && remove(name); }
    bool remove_vector(const std::string &name) { return is_vector(name) && remove(name); }
    bool remove_function(const std::string &name) { return is_function(name) && remove(name); }
    bool remove_vararg_function(const std::string &name) { return is_vararg_function(name) && remove(name); }

    void clear() { table_->names.clear(); }
    void clear_variables(bool = true) { remove_all(is<kind::variable>); }
    void clear_strings() { remove_all(is<kind::string>); }
    void clear_vectors() { remove_all(is<kind::vector>); }
    void clear_functions() { remove_all(is_plain_function); }

    bool symbol_exists(const std::string &name, bool check_reserved = true) const {
        return find(name) || (check_reserved && details::is_reserved_symbol(name));
    }
    bool is_variable(const std::string &name) const { return find(name, is<kind::variable>); }
    bool is_stringvar(const std::string &name) const { return find(name, is<kind::string>); }
    bool is_vector(const std::string &name) const { return find(name, is<kind::vector>); }
    bool is_function(const std::string &name) const { return find(name, is_plain_function); }
    bool is_vararg_function(const std::string &name) const { return find(name, is<kind::vararg>); }
    bool is_constant_node(const std::string &name) const { return find(name) && find(name)->is_constant; }
    bool is_constant_string(const std::string &name) const { return is_stringvar(name) && is_constant_node(name); }
    bool is_conststr_stringvar(const std::string &name) const { return is_constant_string(name); }

    // Each of these gives null if the name is no such thing.
    variable_ptr get_variable(const std::string &name) const { return is_variable(name) ? &find(name)->variable : nullptr; }
    stringvar_ptr get_stringvar(const std::string &name) const { return is_stringvar(name) ? &find(name)->string : nullptr; }
    vector_holder_ptr get_vector(const std::string &name) const { return is_vector(name) ? &find(name)->vector : nullptr; }
    vararg_function_ptr get_vararg_function(const std::string &name) const { return find(name) ? find(name)->vararg : nullptr; }
    generic_function_ptr get_generic_function(const std::string &name) const { return find(name) ? find(name)->generic : nullptr; }

    // An unknown name gives a scratch value.
    T &variable_ref(const std::string &name) {
        static thread_local T scratch;
        return is_variable(name) ? get_variable(name)->ref() : scratch = T(0);
    }

    std::string &stringvar_ref(const std::string &name) {
        static thread_local std::string scratch;
        return is_stringvar(name) ? get_stringvar(name)->ref() : scratch.erase();
    }

    std::size_t variable_count() const { return count(is<kind::variable>); }
    std::size_t stringvar_count() const { return count(is<kind::string>); }
    std::size_t vector_count() const { return count(is<kind::vector>); }
    std::size_t function_count() const { return count(is_plain_function); }

    // Each adds names, or pairs of a name and its value, to a sequence, and gives their number.
    template <class List> std::size_t get_variable_list(List &list) const { return append(list, is<kind::variable>); }
    template <class List> std::size_t get_stringvar_list(List &list) const { return append(list, is<kind::string>); }
    template <class List> std::size_t get_vector_list(List &list) const { return append(list, is<kind::vector>); }
    template <class List> std::size_t get_function_list(List &list) const { return append(list, is_any_function); }

    std::vector<std::string> get_function_list() const {
        std::vector<std::string> names;
        get_function_list(names);
        return names;
    }

    // These share another table's entries. A name that is taken keeps its meaning.
    void load_from(const symbol_table &other) { load(other, is_any_function); }
    void load_variables_from(const symbol_table &other) { load(other, is<kind::variable>); }
    void load_vectors_from(const symbol_table &other) { load(other, is<kind::vector>); }

    // Not ExprTk's: for the other parts of this header.
    const std::shared_ptr<details::table<T>> &contents() const { return table_; }

    entry *add(kind its_kind, const std::string &name, bool may_be_reserved = false) {
        const bool is_reserved = may_be_reserved ? details::is_reserved_word(name) : details::is_reserved_symbol(name);
        if (is_reserved || !details::is_well_formed(name) || find(name)) return nullptr;
        return (table_->names[details::key(name)] = std::make_shared<entry>(its_kind, name)).get();
    }

private:
    using test = bool (*)(const entry &);

    template <kind K> static bool is(const entry &found) { return found.kind == K; }
    static bool is_any_function(const entry &found) { return found.is_function(); }
    static bool is_plain_function(const entry &found) {
        return found.kind == kind::function || found.kind == kind::pointer_function || found.kind == kind::script;
    }

    entry *find(const std::string &name, test is_wanted = nullptr) const {
        const auto found = table_->names.find(details::key(name));
        return found != table_->names.end() && (!is_wanted || is_wanted(*found->second)) ? found->second.get() : nullptr;
    }

    bool remove(const std::string &name) { return table_->names.erase(details::key(name)) > 0; }

    void remove_all(test is_wanted) {
        for (auto at = table_->names.begin(); at != table_->names.end();) {
            at = is_wanted(*at->second) ? table_->names.erase(at) : std::next(at);
        }
    }

    void load(const symbol_table &other, test is_wanted) {
        for (const auto &named : other.table_->names) {
            if (is_wanted(*named.second)) table_->names.insert(named);
        }
    }

    std::size_t count(test is_wanted) const {
        std::vector<std::string> names;
        return append(names, is_wanted);
    }

    static void describe(std::string &item, const entry &found) { item = found.name; }
    static void describe(std::pair<std::string, T> &item, const entry &found) { item = {found.name, found.variable.value()}; }
    static void describe(std::pair<std::string, std::string> &item, const entry &found) { item = {found.name, found.string.str()}; }

    template <class List> std::size_t append(List &list, test is_wanted) const {
        const std::size_t before = list.size();
        for (const auto &named : table_->names) {
            if (!is_wanted(*named.second)) continue;
            list.emplace_back();
            describe(list.back(), *named.second);
        }
        return list.size() - before;
    }

    bool create(const std::string &name, const T &value, bool is_constant) {
        entry *added = add(kind::variable, name);
        if (added) added->variable.place = &(added->own_number = value);
        if (added) added->is_constant = is_constant;
        return added;
    }

    template <std::size_t N, class Pointer> bool add_pointer(const std::string &name, Pointer function, bool reserved) {
        entry *added = function ? add(kind::pointer_function, name, reserved) : nullptr;
        if (!added) return false;
        added->pointer = reinterpret_cast<void (*)()>(function);
        added->call_pointer = details::call_pointer<T, Pointer, N>;
        added->arity = N;
        return true;
    }

    bool add_any(const std::string &name, function_t &function, bool reserved) {
        entry *added = function.param_count <= 20 ? add(kind::function, name, reserved) : nullptr;
        if (added) added->function = &function;
        if (added) added->arity = function.param_count;
        return added;
    }

    bool add_any(const std::string &name, vararg_function_t &function, bool reserved) {
        entry *added = add(kind::vararg, name, reserved);
        if (added) added->vararg = &function;
        return added;
    }

    bool add_any(const std::string &name, generic_function_t &function, bool reserved) {
        const char *letters = function.rtrn_type == function.e_rtrn_overload ? "STVZ*?|:" : "STVZ*?|";
        const bool is_valid = function.parameter_sequence.find_first_not_of(letters) == std::string::npos;
        entry *added = is_valid ? add(kind::generic, name, reserved) : nullptr;
        if (added) added->generic = &function;
        return added;
    }

    std::shared_ptr<details::table<T>> table_;
};

} // namespace exprtk

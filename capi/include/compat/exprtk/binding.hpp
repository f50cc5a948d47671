// Turns the entries of symbol tables into the symbols of jitc.h, as a compilation asks for them.

#pragma once

#include <algorithm>

#include "expression.hpp"

namespace exprtk {
namespace details {

inline int check_loop(void *data, const double *count, double *goes_on) {
    const loop_site &site = *static_cast<loop_site *>(data);
    loop_runtime_check &check = *site.check;
    return guarded(site.thrown, [&] {
        const std::uint64_t iterations = static_cast<std::uint64_t>(*count) + 1;
        const bool is_within = iterations <= check.max_loop_iterations;
        *goes_on = is_within && check.check();
        if (*goes_on != 0) return;
        check.handle_runtime_violation({site.kind, is_within ? check.e_timeout : check.e_iteration_count, iterations});
    });
}

template <class T> int fail_assert(const jitc_call *given, jitc_reply *) {
    compiled<T> &code = *static_cast<compiled<T> *>(given->data);
    const jitc_item *items = given->args;
    const auto text = [&](int i) { return items[i].length ? std::string(static_cast<char *>(items[i].data), items[i].length) : std::string(); };
    const std::size_t offset = static_cast<std::size_t>(*static_cast<double *>(items[3].data));
    return guarded(&code.thrown, [&] { code.assert_handler->handle_assert({text(0), text(1), text(2), offset}); });
}

template <class T> int keep_results(const jitc_call *given, jitc_reply *) {
    compiled<T> &code = *static_cast<compiled<T> *>(given->data);
    return guarded(&code.thrown, [&] { code.results.assign(given->args, given->count); });
}

// One compilation. The formula and each of the compositor's functions in it have a `scope`.
template <class T> class binder {
public:
    using entry_ptr = std::shared_ptr<entry<T>>;
    using tables = std::vector<std::shared_ptr<table<T>>>;

    struct scope {
        binder *owner;
        const tables *visible;
        // Null for the formula itself.
        entry_ptr function;
    };

    binder(compiled<T> &code, loop_runtime_check *loop_check) : code_(code), loop_check_(loop_check) {}
    virtual ~binder() {}

    // A `jitc_resolver`, whose data is a `scope`.
    static int resolve(void *data, const char *name, jitc_use use, jitc_symbol *symbol) {
        scope &where = *static_cast<scope *>(data);
        bool is_found = false;
        guarded(&where.owner->code_.thrown, [&] { is_found = where.owner->find(where, name, use, *symbol); });
        return is_found;
    }

protected:
    // The formula's own names go through these. The first tells whether it has added the name to a table.
    virtual bool invent(const std::string &name) = 0;
    // `found` is null for a built-in function.
    virtual void note(const std::string &name, const entry<T> *found) = 0;
    virtual void note_declaration(const std::string &name, jitc_symbol_kind declared) = 0;

private:
    bool find(scope &where, const std::string &name, jitc_use use, jitc_symbol &symbol) {
        if (use == JITC_USE_LOOP) return bind_loop(name, symbol);
        if (use == JITC_USE_ASSERT) return code_.assert_handler && bind_handler(fail_assert<T>, "SSST", symbol);
        if (use == JITC_USE_RETURN) return code_.may_return = bind_handler(keep_results<T>, "*", symbol);
        if (use > JITC_USE_RETURN) return false;
        const bool is_formula = !where.function;
        bool is_immutable = false;
        entry_ptr found = use == JITC_USE_BUILT_IN ? nullptr : look_up(where, name, is_immutable);
        if (use == JITC_USE_DECLARED && is_formula) note_declaration(name, symbol.kind);
        if (use == JITC_USE_DECLARED) return bool(found);
        if (!found && use == JITC_USE_FREE && is_formula && invent(name)) found = look_up(where, name, is_immutable);
        if (is_formula && (found || use == JITC_USE_BUILT_IN)) note(name, found.get());
        if (!found) return false;
        code_.used.push_back(found);
        symbol.is_read_only = !found->is_function() && (is_immutable || found->is_constant);
        found->is_function() ? bind_function(found, symbol) : bind_value(*found, symbol);
        return true;
    }

    static entry_ptr look_up(const scope &where, const std::string &name, bool &is_immutable) {
        if (where.function && imatch(where.function->name, name)) return where.function;
        const std::string wanted = key(name);
        for (const auto &each : *where.visible) {
            const auto found = each->names.find(wanted);
            if (found == each->names.end()) continue;
            is_immutable = each->is_immutable;
            return found->second;
        }
        return nullptr;
    }

    static void bind_value(entry<T> &found, jitc_symbol &symbol) {
        symbol.is_float = std::is_same<T, float>::value;
        if (found.kind == kind::variable) {
            symbol.kind = found.is_constant ? JITC_CONSTANT : JITC_VARIABLE;
            symbol.data = found.variable.place;
            if (found.is_constant) symbol.value = found.variable.value();
        } else if (found.kind == kind::string) {
            symbol.kind = JITC_STRING;
            symbol.data = found.string.place;
            symbol.get_string = get_string;
            symbol.set_string = set_string;
            symbol.bytes = bytes_of(*found.string.place);
        } else if (found.vector.is_view) {
            symbol.kind = JITC_VECTOR_VIEW;
            symbol.data = found.vector.place.get();
        } else {
            symbol.kind = JITC_VECTOR;
            symbol.data = found.vector.data();
            symbol.length = found.vector.size();
        }
    }

    void bind_function(const entry_ptr &found, jitc_symbol &symbol) {
        if (found->kind == kind::built_in || found->kind == kind::script) {
            symbol.kind = found->kind == kind::script ? JITC_SCRIPT_FUNCTION : JITC_BUILT_IN;
            symbol.text = found->own_text.c_str();
            symbol.signatures = found->parameters.c_str();
            symbol.resolver = resolve;
            scopes_.push_back({this, &found->tables, found});
            symbol.data = &scopes_.back();
            return;
        }
        code_.calls.emplace_back();
        call<T> &site = code_.calls.back();
        site.thrown = &code_.thrown;
        site.callee = found;
        symbol.data = &site;
        symbol.kind = found->generic ? JITC_GENERIC_FUNCTION : found->vararg ? JITC_VARIADIC_FUNCTION : JITC_FUNCTION;
        symbol.length = found->arity;
        if (found->pointer) {
            site.pointer = found->pointer;
            symbol.function = found->call_pointer;
        } else if (found->function) {
            site.function = found->function;
            symbol.function = function_caller<T>(found->arity);
            symbol.is_pure = !site.function->has_side_effects();
        } else if (found->vararg) {
            site.vararg = found->vararg;
            symbol.function = call_vararg<T>;
            symbol.length = std::max<std::size_t>(site.vararg->min_num_args(), !site.vararg->allow_zero_parameters());
            symbol.most = site.vararg->max_num_args() ? site.vararg->max_num_args() : std::size_t(-1);
            symbol.is_pure = !site.vararg->has_side_effects();
        } else {
            site.generic = found->generic;
            describe(site, *site.generic);
            symbol.generic = generic_caller(site);
            symbol.is_pure = !site.generic->has_side_effects();
        }
        symbol.signatures = site.signatures.c_str();
    }

    bool bind_handler(jitc_generic handler, const char *signatures, jitc_symbol &symbol) {
        symbol.kind = JITC_GENERIC_FUNCTION;
        symbol.generic = handler;
        symbol.data = &code_;
        symbol.signatures = signatures;
        return true;
    }

    bool bind_loop(const std::string &keyword, jitc_symbol &symbol) {
        using check = loop_runtime_check;
        const check::loop_types kind = keyword == "for"     ? check::e_for_loop
                                       : keyword == "while" ? check::e_while_loop
                                                            : check::e_repeat_until_loop;
        if (!loop_check_ || !(loop_check_->loop_set & kind)) return false;
        code_.loops.push_back({&code_.thrown, loop_check_, kind});
        symbol.kind = JITC_FUNCTION;
        symbol.function = check_loop;
        symbol.length = 1;
        symbol.data = &code_.loops.back();
        return true;
    }

    compiled<T> &code_;
    loop_runtime_check *loop_check_;
    std::list<scope> scopes_;
};

} // namespace details
} // namespace exprtk

// The part of the language that a parser allows.

#pragma once

#include <algorithm>
#include <set>

#include "details.hpp"

namespace exprtk {
namespace details {

class settings_store {
public:
    // jitc always checks brackets, numbers and sequences, and never regroups arithmetic, so the bits
    // for those change nothing.
    enum settings_compilation_options {
        e_unknown = 0, e_replacer = 1, e_joiner = 2, e_numeric_check = 4, e_bracket_check = 8,
        e_sequence_check = 16, e_commutative_check = 32, e_strength_reduction = 64, e_disable_vardef = 128,
        e_collect_vars = 256, e_collect_funcs = 512, e_disable_usr_on_rsrvd = 2048
    };
    enum { default_compile_all_opts = 127, compile_all_opts = 127 };

#define JITC_EXPRTK_ENUMERATOR(word) e_bf_##word,
    enum settings_base_funcs { e_bf_unknown, JITC_EXPRTK_BASE_FUNCTIONS(JITC_EXPRTK_ENUMERATOR) };
#undef JITC_EXPRTK_ENUMERATOR
    enum settings_control_structs {
        e_ctrl_unknown, e_ctrl_ifelse, e_ctrl_switch, e_ctrl_for_loop, e_ctrl_while_loop, e_ctrl_repeat_loop, e_ctrl_return
    };
    enum settings_logic_opr {
        e_logic_unknown, e_logic_and, e_logic_nand, e_logic_nor, e_logic_not, e_logic_or, e_logic_xnor, e_logic_xor,
        e_logic_scand, e_logic_scor
    };
    enum settings_arithmetic_opr { e_arith_unknown, e_arith_add, e_arith_sub, e_arith_mul, e_arith_div, e_arith_mod, e_arith_pow };
    enum settings_assignment_opr {
        e_assign_unknown, e_assign_assign, e_assign_addass, e_assign_subass, e_assign_mulass, e_assign_divass, e_assign_modass
    };
    enum settings_inequality_opr {
        e_ineq_unknown, e_ineq_lt, e_ineq_lte, e_ineq_eq, e_ineq_equal, e_ineq_ne, e_ineq_nequal, e_ineq_gte, e_ineq_gt
    };

    settings_store(std::size_t options = default_compile_all_opts) : options_(options) {
        if (options & e_disable_vardef) disable_local_vardef();
#ifdef exprtk_disable_break_continue
        disabled_.insert({"break", "continue"});
#endif
#ifdef exprtk_disable_return_statement
        disabled_.insert("return");
#endif
    }

// The words of a group are in the order of its enumeration.
#define JITC_EXPRTK_GROUP(Enum, all, one, ...)                                                               \
    settings_store &disable_all_##all() { return set({__VA_ARGS__}, every, false); }                         \
    settings_store &enable_all_##all() { return set({__VA_ARGS__}, every, true); }                           \
    settings_store &disable_##one(Enum which) { return set({__VA_ARGS__}, std::size_t(which), false); }      \
    settings_store &enable_##one(Enum which) { return set({__VA_ARGS__}, std::size_t(which), true); }
#define JITC_EXPRTK_WORD(word) #word,
    JITC_EXPRTK_GROUP(settings_base_funcs, base_functions, base_function, JITC_EXPRTK_BASE_FUNCTIONS(JITC_EXPRTK_WORD))
    JITC_EXPRTK_GROUP(settings_control_structs, control_structures, control_structure, "if", "switch", "for", "while", "repeat", "return")
    JITC_EXPRTK_GROUP(settings_logic_opr, logic_ops, logic_operation, "and", "nand", "nor", "not", "or", "xnor", "xor", "&", "|")
    JITC_EXPRTK_GROUP(settings_arithmetic_opr, arithmetic_ops, arithmetic_operation, "+", "-", "*", "/", "%", "^")
    JITC_EXPRTK_GROUP(settings_assignment_opr, assignment_ops, assignment_operation, ":=", "+=", "-=", "*=", "/=", "%=")
    JITC_EXPRTK_GROUP(settings_inequality_opr, inequality_ops, inequality_operation, "<", "<=", "=", "==", "!=", "<>", ">=", ">")
#undef JITC_EXPRTK_WORD
#undef JITC_EXPRTK_GROUP

    settings_store &disable_local_vardef() { return set({"var"}, every, false); }
    settings_store &enable_local_vardef() { return set({"var"}, every, true); }
    // This check is what makes `2x` a product.
    settings_store &disable_commutative_check() { return set(e_commutative_check, false); }
    settings_store &enable_commutative_check() { return set(e_commutative_check, true); }
    settings_store &disable_strength_reduction() { return set(e_strength_reduction, false); }
    settings_store &enable_strength_reduction() { return set(e_strength_reduction, true); }

    bool commutative_check_enabled() const { return options_ & e_commutative_check; }
    bool strength_reduction_enabled() const { return options_ & e_strength_reduction; }
    bool collect_variables_enabled() const { return options_ & e_collect_vars; }
    bool collect_functions_enabled() const { return options_ & e_collect_funcs; }
    bool vardef_disabled() const { return disabled_.count("var"); }
    bool function_enabled(const std::string &name) const { return !function_disabled(name); }
    bool function_disabled(const std::string &name) const { return disabled_.count(key(name)); }

    settings_store &set_max_stack_depth(std::size_t depth) { return stack_depth_ = depth, *this; }
    settings_store &set_max_node_depth(std::size_t depth) { return node_depth_ = depth, *this; }
    settings_store &set_max_local_vector_size(std::size_t size) { return vector_size_ = size, *this; }
    std::size_t max_stack_depth() const { return stack_depth_; }
    std::size_t max_node_depth() const { return node_depth_; }
    std::size_t max_local_vector_size() const { return vector_size_; }

    // Not ExprTk's.
    void apply(jitc_compiler *compiler) const {
        jitc_set_option(compiler, JITC_CASE_SENSITIVE, is_case_sensitive);
        jitc_set_option(compiler, JITC_IMPLIED_PRODUCTS, commutative_check_enabled());
        jitc_set_option(compiler, JITC_DEEPEST_RECURSION, stack_depth_);
        // ExprTk makes one node of up to three operations.
        jitc_set_option(compiler, JITC_DEEPEST_OPERATION, std::max(node_depth_, node_depth_ + 3));
        jitc_set_option(compiler, JITC_LONGEST_VECTOR, vector_size_);
        for (const std::string &word : disabled_) jitc_disable(compiler, word.c_str());
    }

private:
    static constexpr std::size_t every = std::size_t(-1);

    // `which` counts from 1.
    settings_store &set(std::initializer_list<const char *> words, std::size_t which, bool is_enabled) {
        std::size_t position = 0;
        for (const char *word : words) {
            if (++position != which && which != every) continue;
            if (is_enabled) disabled_.erase(word);
            else disabled_.insert(word);
        }
        return *this;
    }

    settings_store &set(settings_compilation_options option, bool is_on) {
        options_ = is_on ? options_ | std::size_t(option) : options_ & ~std::size_t(option);
        return *this;
    }

    std::size_t options_;
    std::set<std::string> disabled_;
    std::size_t stack_depth_ = 400;
    std::size_t node_depth_ = 10000;
    std::size_t vector_size_ = 250000000;
};

} // namespace details
} // namespace exprtk

// Functions that a host writes in ExprTk. Each is compiled into the formulas that call it, and may be inlined.

#pragma once

#include "parser.hpp"

namespace exprtk {

template <class T> class function_compositor {
public:
    using symbol_table_t = exprtk::symbol_table<T>;
    using expression_t = exprtk::expression<T>;
    using parser_t = exprtk::parser<T>;

    class function {
    public:
        function() = default;
        explicit function(const std::string &its_name) : name_(its_name) {}
        template <class... Names>
        function(const std::string &its_name, const std::string &body, const Names &...names)
            : name_(its_name), body_(body), parameters_{std::string(names)...} {}

        function &name(const std::string &its_name) { return name_ = its_name, *this; }
        function &expression(const std::string &body) { return body_ = body, *this; }
        function &var(const std::string &parameter) { return parameters_.push_back(parameter), *this; }

        template <class... Names> function &vars(const Names &...names) {
            for (const std::string &parameter : {std::string(names)...}) var(parameter);
            return *this;
        }

    private:
        friend class function_compositor;
        std::string name_;
        std::string body_;
        std::vector<std::string> parameters_;
    };

    function_compositor() = default;
    explicit function_compositor(const symbol_table_t &table) : table_(table) {}

    symbol_table_t &symbol_table() { return table_; }
    const symbol_table_t &symbol_table() const { return table_; }
    void add_auxiliary_symtab(symbol_table_t &table) { auxiliary_.push_back(table.contents()); }
    // A body sees the functions of the compositor's table. These let it see more of that.
    void load_variables(bool load = true) { loads_variables_ = load; }
    void load_vectors(bool load = true) { loads_vectors_ = load; }
    void clear() { table_.clear(); }

    // The body's names are bound now. It may call itself, and the functions that were added before it.
    bool add(const function &definition, bool replaces = false) {
        errors_.clear();
        symbol_table_t trial;
        details::entry<T> *script = trial.add(details::kind::script, definition.name_);
        if (!script || (table_.symbol_exists(definition.name_) && !(replaces && table_.is_function(definition.name_)))) {
            return refuse("the name `" + definition.name_ + "` is malformed, reserved or taken");
        }
        symbol_table_t parameters;
        std::string call = definition.name_ + '(';
        for (const std::string &parameter : definition.parameters_) {
            if (!parameters.create_variable(parameter)) return refuse("`" + parameter + "` cannot be a parameter");
            const bool is_first = script->parameters.empty();
            script->parameters += (is_first ? "" : ",") + parameter;
            call += is_first ? "0" : ",0";
        }
        script->own_text = details::source(definition.body_, {}).text;
        script->tables.push_back(visible_names().contents());
        script->tables.insert(script->tables.end(), auxiliary_.begin(), auxiliary_.end());

        expression_t caller(trial);
        parser_t parser;
        if (!parser.compile(call + ')', caller)) {
            for (std::size_t index = 0; index < parser.error_count(); ++index) errors_.push_back(parser.get_error(index));
            return false;
        }
        table_.remove_function(definition.name_);
        table_.load_from(trial);
        return true;
    }

    std::size_t error_count() const { return errors_.size(); }
    parser_error::type get_error(std::size_t index) const { return errors_.at(index); }
    std::string error() const { return errors_.empty() ? "No Error" : errors_[0].diagnostic; }

    template <class Check> void register_loop_runtime_check(Check &) { refuse_handlers<Check>(); }
    template <class Check> void register_vector_access_runtime_check(Check &) { refuse_handlers<Check>(); }
    template <class Check> void register_compilation_timeout_check(Check &) { refuse_handlers<Check>(); }

private:
    template <class Check> static void refuse_handlers() {
        static_assert(details::never<Check>::value, "in jitc, the checks of a formula's parser cover the compositor's functions too");
    }

    symbol_table_t visible_names() const {
        symbol_table_t visible;
        visible.load_from(table_);
        visible.add_constants();
        if (loads_variables_) visible.load_variables_from(table_);
        if (loads_vectors_) visible.load_vectors_from(table_);
        return visible;
    }

    bool refuse(const std::string &why) {
        errors_.emplace_back();
        errors_.back().mode = parser_error::e_symtab;
        errors_.back().diagnostic = why;
        return false;
    }

    symbol_table_t table_;
    std::vector<std::shared_ptr<details::table<T>>> auxiliary_;
    std::vector<parser_error::type> errors_;
    bool loads_variables_ = false;
    bool loads_vectors_ = false;
};

} // namespace exprtk

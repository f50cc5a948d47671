// Compiles formulas. Each starts as byte code, and becomes native code once it proves hot.

#pragma once

#include "binding.hpp"
#include "settings.hpp"
#include "source.hpp"

namespace exprtk {

template <class T> class parser {
public:
    using symbol_table_t = symbol_table<T>;
    using settings_store = details::settings_store;
    using settings_t = settings_store;

    enum symbol_type {
        e_st_unknown, e_st_variable, e_st_vector, e_st_vecelem, e_st_string, e_st_function,
        e_st_local_variable, e_st_local_vector, e_st_local_string
    };

    struct unknown_symbol_resolver {
        enum usr_symbol_type { e_usr_unknown_type, e_usr_variable_type, e_usr_constant_type };
        enum usr_mode { e_usrmode_default, e_usrmode_extended };

        explicit unknown_symbol_resolver(usr_mode its_mode = e_usrmode_default) : mode(its_mode) {}
        virtual ~unknown_symbol_resolver() {}

        virtual bool process(const std::string &, usr_symbol_type &type, T &value, std::string &) {
            type = e_usr_variable_type;
            value = T(0);
            return true;
        }

        // In the extended mode, this adds the name to the table itself.
        virtual bool process(const std::string &, symbol_table_t &, std::string &) { return false; }

        usr_mode mode;
    };

    // The names that the latest formula uses or declares.
    class dependent_entity_collector {
    public:
        using symbol_t = std::pair<std::string, symbol_type>;
        using symbol_list_t = std::vector<symbol_t>;

        bool &collect_variables() { return collects_variables_; }
        bool &collect_functions() { return collects_functions_; }
        void clear() { symbols_.clear(); }

        // Adds them to a sequence in alphabetical order, and gives their number.
        template <class List> std::size_t symbols(List &list) const {
            for (const symbol_t &symbol : symbols_) list.push_back(symbol);
            return symbols_.size();
        }

        template <class U = T> bool &collect_assignments() {
            static_assert(details::never<U>::value, "jitc's ExprTk header does not collect assignments");
            return collects_variables_;
        }

    private:
        friend class parser;
        bool collects_variables_ = false;
        bool collects_functions_ = false;
        std::set<symbol_t> symbols_;
    };

    explicit parser(const settings_t &settings = settings_t()) : settings_(settings) {
        collector_.collects_variables_ = settings.collect_variables_enabled();
        collector_.collects_functions_ = settings.collect_functions_enabled();
    }
    parser(const parser &) = delete;
    parser &operator=(const parser &) = delete;

    // On failure, `target` is left without code.
    bool compile(const std::string &text, expression<T> &target) {
        errors_.clear();
        collector_.clear();
        target.release();
        const auto code = std::make_shared<details::compiled<T>>();
        code->vector_check = vector_check_;
        code->assert_handler = assert_check_;
        compilation job(*this, target, *code);
        if (may_go_on()) job.run(details::source(text, replacements_));
        if (code->thrown) std::rethrow_exception(code->thrown);
        if (!errors_.empty() || !may_go_on()) return false;
        if (code->may_return) target.results_ = &code->results;
        target.entry_ = jitc_get_entry(code->handle);
        target.code_ = code;
        return true;
    }

    expression<T> compile(const std::string &text, symbol_table_t &table) {
        expression<T> compiled(table);
        compile(text, compiled);
        return compiled;
    }

    std::size_t error_count() const { return errors_.size(); }
    parser_error::type get_error(std::size_t index) const { return errors_.at(index); }
    std::string error() const { return errors_.empty() ? "No Error" : errors_[0].diagnostic; }

    settings_t &settings() { return settings_; }
    dependent_entity_collector &dec() { return collector_; }

    // From now on, `old_word` in a formula is read as `new_word`. A reserved word cannot be replaced.
    bool replace_symbol(const std::string &old_word, const std::string &new_word) {
        return !details::is_reserved_word(old_word) && replacements_.emplace(details::key(old_word), new_word).second;
    }
    bool remove_replace_symbol(const std::string &old_word) { return replacements_.erase(details::key(old_word)) > 0; }

    void enable_unknown_symbol_resolver(unknown_symbol_resolver *resolver = nullptr) { resolver_ = resolver ? resolver : &plain_resolver_; }
    void enable_unknown_symbol_resolver(unknown_symbol_resolver &resolver) { resolver_ = &resolver; }
    void disable_unknown_symbol_resolver() { resolver_ = nullptr; }

    void register_loop_runtime_check(loop_runtime_check &check) { loop_check_ = &check; }
    void register_vector_access_runtime_check(vector_access_runtime_check &check) { vector_check_ = &check; }
    void register_compilation_timeout_check(compilation_check &check) { compilation_check_ = &check; }
    void register_assert_check(assert_check &check) { assert_check_ = &check; }
    void clear_loop_runtime_check() { loop_check_ = nullptr; }
    void clear_vector_access_runtime_check() { vector_check_ = nullptr; }
    void clear_compilation_timeout_check() { compilation_check_ = nullptr; }
    void clear_assert_check() { assert_check_ = nullptr; }

private:
    class compilation : details::binder<T> {
        using base = details::binder<T>;

    public:
        compilation(parser &owner, expression<T> &target, details::compiled<T> &code)
            : base(code, owner.loop_check_), owner_(owner), target_(target), code_(code) {}

        void run(const details::source &source) {
            typename base::tables searched;
            for (const symbol_table_t &table : target_.tables_) searched.push_back(table.contents());
            typename base::scope outermost = {this, &searched, nullptr};
            jitc_compiler *compiler = nullptr;
            jitc_compiler_new("exprtk", &compiler);
            const std::unique_ptr<jitc_compiler, void (*)(jitc_compiler *)> owned(compiler, jitc_compiler_free);
            jitc_set_engine(compiler, JITC_ENGINE_AUTO);
            jitc_set_resolver(compiler, base::resolve, &outermost);
            jitc_set_option(compiler, JITC_SINGLE_PRECISION, std::is_same<T, float>::value);
            owner_.settings_.apply(compiler);
            if (jitc_compile(compiler, source.text.c_str(), &code_.handle) == JITC_OK) return;

            for (std::size_t index = 0; const jitc_message *message = jitc_get_message(index); ++index) {
                if (message->is_warning) continue;
                const std::string marked = jitc_get_marked(index);
                const auto refusal = refusals_.find(marked);
                const bool is_refused = refusal != refusals_.end();
                parser_error::type &error = is_refused ? owner_.report(parser_error::e_symtab, refusal->second)
                                                       : owner_.report(parser_error::e_syntax, message->text);
                error.token.value = marked;
                if (message->line > 0) error.token.position = source.original_offset(message->offset);
            }
            if (owner_.errors_.empty()) owner_.report(parser_error::e_parser, jitc_error());
        }

    private:
        bool invent(const std::string &name) override {
            unknown_symbol_resolver *resolver = owner_.resolver_;
            if (!resolver || target_.tables_.empty() || details::is_reserved_symbol(name)) return false;
            symbol_table_t &first = target_.tables_[0];
            std::string why;
            bool is_added = false;
            if (resolver->mode == resolver->e_usrmode_extended) {
                is_added = resolver->process(name, first, why);
            } else {
                auto type = resolver->e_usr_unknown_type;
                T value = T(0);
                if (resolver->process(name, type, value, why) && type != resolver->e_usr_unknown_type) {
                    is_added = type == resolver->e_usr_constant_type ? first.add_constant(name, value) : first.create_variable(name, value);
                }
            }
            if (!is_added) refusals_[name] = "cannot resolve `" + name + '`' + (why.empty() ? "" : ": " + why);
            return is_added;
        }

        void note(const std::string &name, const details::entry<T> *found) override {
            if (owner_.errors_.empty()) owner_.may_go_on();
            dependent_entity_collector &collector = owner_.collector_;
            const bool is_function = !found || found->is_function();
            if (!(is_function ? collector.collects_functions_ : collector.collects_variables_)) return;
            const symbol_type type = is_function                            ? e_st_function
                                     : found->kind == details::kind::vector ? e_st_vector
                                     : found->kind == details::kind::string ? e_st_string
                                                                            : e_st_variable;
            collector.symbols_.emplace(details::key(name), type);
        }

        void note_declaration(const std::string &name, jitc_symbol_kind declared) override {
            const symbol_type type = declared == JITC_VECTOR   ? e_st_local_vector
                                     : declared == JITC_STRING ? e_st_local_string
                                                               : e_st_local_variable;
            if (owner_.collector_.collects_variables_) owner_.collector_.symbols_.emplace(details::key(name), type);
        }

        parser &owner_;
        expression<T> &target_;
        details::compiled<T> &code_;
        // What the unknown symbol resolver has said against each name.
        std::map<std::string, std::string> refusals_;
    };

    parser_error::type &report(parser_error::error_mode mode, const std::string &diagnostic) {
        errors_.emplace_back();
        errors_.back().mode = mode;
        errors_.back().diagnostic = diagnostic;
        return errors_.back();
    }

    bool may_go_on() {
        compilation_check::compilation_context context;
        if (!compilation_check_ || compilation_check_->continue_compilation(context)) return true;
        report(parser_error::e_parser, "the compilation check failed: " + context.error_message);
        return false;
    }

    settings_t settings_;
    dependent_entity_collector collector_;
    std::vector<parser_error::type> errors_;
    std::map<std::string, std::string> replacements_;
    unknown_symbol_resolver plain_resolver_;
    unknown_symbol_resolver *resolver_ = nullptr;
    loop_runtime_check *loop_check_ = nullptr;
    vector_access_runtime_check *vector_check_ = nullptr;
    compilation_check *compilation_check_ = nullptr;
    assert_check *assert_check_ = nullptr;
};

} // namespace exprtk

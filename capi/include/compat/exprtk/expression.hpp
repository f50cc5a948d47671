// A compiled formula. Its copies share their code and their results.

#pragma once

#include <list>

#include "checks.hpp"
#include "symbol_table.hpp"

namespace exprtk {
namespace details {

// A loop of one kind, and the host's check of it.
struct loop_site {
    std::exception_ptr *thrown;
    loop_runtime_check *check;
    loop_runtime_check::loop_types kind;
};

// That of an expression without code.
inline const jitc_entry *no_entry() {
    struct nothing {
        static jitc_status evaluate(void *, double *value) { return *value = nan<double>(), JITC_OK; }
    };
    static const jitc_entry entry = {nothing::evaluate, nullptr};
    return &entry;
}

// The code of an expression, and all that its callbacks point to.
template <class T> struct compiled {
    compiled() = default;
    compiled(const compiled &) = delete;
    compiled &operator=(const compiled &) = delete;
    ~compiled() { jitc_expression_free(handle); }

    // Tells the host why an evaluation failed.
    void fail() {
        error = jitc_error();
        if (thrown) {
            const std::exception_ptr pending = thrown;
            thrown = nullptr;
            std::rethrow_exception(pending);
        }
        std::ptrdiff_t index = 0;
        std::size_t length = 0;
        if (!vector_check || !jitc_get_bad_index(&index, &length)) return;
        vector_access_runtime_check::violation_context context = {nullptr, nullptr, nullptr, sizeof(T)};
        if (T *base = vector_at(jitc_get_marked(0))) {
            context.base_ptr = base;
            context.end_ptr = base + length;
            const std::uintptr_t offset = static_cast<std::uintptr_t>(index) * sizeof(T);
            context.access_ptr = reinterpret_cast<void *>(reinterpret_cast<std::uintptr_t>(base) + offset);
        }
        vector_check->handle_runtime_violation(context);
    }

    // The host's vector whose name starts `text`.
    T *vector_at(const char *text) const {
        std::string name;
        while (is_in_name(*text)) name += *text++;
        for (const auto &found : used) {
            if (found->kind == kind::vector && imatch(found->name, name)) return found->vector.data();
        }
        return nullptr;
    }

    jitc_expression *handle = nullptr;
    std::exception_ptr thrown;
    std::string error;
    bool may_return = false;
    results_context<T> results;
    std::vector<std::shared_ptr<entry<T>>> used;
    std::list<call<T>> calls;
    std::list<loop_site> loops;
    vector_access_runtime_check *vector_check = nullptr;
    assert_check *assert_handler = nullptr;
};

} // namespace details

template <class T> class parser;

template <class T> class expression {
    static_assert(details::is_supported<T>(), "jitc's ExprTk header supports only double and float");

public:
    using symbol_table_t = symbol_table<T>;
    using results_context_t = results_context<T>;

    expression() = default;
    explicit expression(const symbol_table_t &table) : tables_(1, table) {}
    // There is no move, which would leave a handle without its owner.
    expression(const expression &) = default;
    expression &operator=(const expression &) = default;

    // NaN if the expression has not been compiled, ends in a `return`, or fails.
    T value() const {
        if (results_) results_->clear();
        double result;
        if (entry_->evaluate(entry_->data, &result) != JITC_OK) code_->fail();
        return static_cast<T>(result);
    }

    T operator()() const { return value(); }
    operator T() const { return value(); }
    operator bool() const { return value() != T(0); }
    // Whether it has not been compiled.
    bool operator!() const { return !code_; }
    bool operator==(const expression &other) const { return this == &other; }

    expression &release() {
        entry_ = details::no_entry();
        results_ = nullptr;
        code_.reset();
        return *this;
    }

    // Where two tables have a name, the earlier wins.
    bool register_symbol_table(const symbol_table_t &table) {
        for (const symbol_table_t &earlier : tables_) {
            if (earlier == table) return false;
        }
        tables_.push_back(table);
        return true;
    }

    std::size_t num_symbol_tables() const { return tables_.size(); }
    symbol_table_t &get_symbol_table(std::size_t index = 0) { return tables_.at(index); }
    const symbol_table_t &get_symbol_table(std::size_t index = 0) const { return tables_.at(index); }

    const results_context_t &results() const {
        static thread_local const results_context_t none;
        return code_ ? code_->results : none;
    }

    bool return_invoked() const { return results_ && results_->is_returned(); }

    // Not ExprTk's: why the latest failed evaluation gave NaN, or an empty string if none has failed.
    std::string last_error() const { return code_ ? code_->error : std::string(); }

private:
    friend class parser<T>;

    // These two are parts of the code. The second is null if that has no `return`.
    const jitc_entry *entry_ = details::no_entry();
    results_context_t *results_ = nullptr;
    std::shared_ptr<details::compiled<T>> code_;
    std::vector<symbol_table_t> tables_;
};

} // namespace exprtk

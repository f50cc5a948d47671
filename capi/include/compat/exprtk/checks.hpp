// The handlers that a host registers with a parser, and the errors that a parser reports.

#pragma once

#include <cstdint>
#include <stdexcept>

#include "details.hpp"

namespace exprtk {

struct loop_runtime_check {
    enum loop_types { e_invalid = 0, e_for_loop = 1, e_while_loop = 2, e_repeat_until_loop = 4, e_all_loops = 7 };
    enum violation_type { e_unknown, e_iteration_count, e_timeout };

    struct violation_context {
        loop_types loop;
        violation_type violation;
        std::uint64_t iteration_count;
    };

    virtual ~loop_runtime_check() {}
    virtual bool check() { return true; }
    // If this returns, the loop ends and the evaluation goes on.
    virtual void handle_runtime_violation(const violation_context &) {
#if JITC_EXPRTK_HAS_EXCEPTIONS
        throw std::runtime_error("ExprTk Loop runtime violation.");
#endif
    }

    loop_types loop_set = e_invalid;
    std::uint64_t max_loop_iterations = 0;
};

// An index is always checked, and a bad one always ends the evaluation, whatever the handler gives.
struct vector_access_runtime_check {
    // For a vector that the expression declares itself, the pointers are null.
    struct violation_context {
        void *base_ptr;
        void *end_ptr;
        void *access_ptr;
        std::size_t type_size;
    };

    virtual ~vector_access_runtime_check() {}
    virtual bool handle_runtime_violation(violation_context &) {
#if JITC_EXPRTK_HAS_EXCEPTIONS
        throw std::runtime_error("ExprTk runtime vector access violation.");
#else
        return false;
#endif
    }
};

struct assert_check {
    struct assert_context {
        std::string condition;
        std::string message;
        std::string id;
        std::size_t offet; // ExprTk's spelling.
    };

    virtual ~assert_check() {}
    virtual void handle_assert(const assert_context &) {}
};

// It is asked when compiling starts, at each name of the host's, and at the end.
struct compilation_check {
    struct compilation_context {
        std::string error_message;
    };

    virtual ~compilation_check() {}
    virtual bool continue_compilation(compilation_context &) = 0;
};

using loop_runtime_check_ptr = loop_runtime_check *;
using vector_access_runtime_check_ptr = vector_access_runtime_check *;
using assert_check_ptr = assert_check *;
using compilation_check_ptr = compilation_check *;

namespace lexer {
struct token {
    std::string value;
    std::size_t position = std::string::npos;
};
} // namespace lexer

namespace parser_error {

enum error_mode { e_unknown, e_syntax, e_token, e_numeric = 4, e_symtab, e_lexer, e_synthesis, e_helper, e_parser };

struct type {
    lexer::token token;
    error_mode mode = e_unknown;
    std::string diagnostic;
    std::string src_location;
    // `update_error` fills in these three. Lines and columns count from 0.
    std::string error_line;
    std::size_t line_no = 0;
    std::size_t column_no = 0;
};

inline std::string to_str(error_mode mode) {
    switch (mode) {
    case e_syntax: return "Syntax Error";
    case e_token: return "Token Error";
    case e_numeric: return "Numeric Error";
    case e_symtab: return "Symbol Error";
    case e_lexer: return "Lexer Error";
    case e_helper: return "Helper Error";
    case e_parser: return "Parser Error";
    default: return "Unknown Error";
    }
}

inline bool update_error(type &error, const std::string &text) {
    const std::size_t position = error.token.position;
    if (text.empty() || position > text.size()) return false;
    std::size_t start = 0;
    error.line_no = 0;
    for (std::size_t at = 0; at < position; ++at) {
        if (text[at] != '\n') continue;
        ++error.line_no;
        start = at + 1;
    }
    error.column_no = position - start;
    error.error_line = text.substr(start, text.find_first_of("\r\n", start) - start);
    return true;
}

} // namespace parser_error
} // namespace exprtk

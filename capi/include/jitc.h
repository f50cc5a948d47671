/* The C interface of jitc. Link with -ljitc_c. docs/embedding.md has examples.
 *
 * Text is UTF-8 and ends in a zero byte. A null pointer gives JITC_USAGE, except as the `data` of a
 * callback, as an array of length 0, or as something to free. A callback must return: it may not
 * throw or longjmp. One thread at a time may use a compiler, and likewise an expression. */

#ifndef JITC_H
#define JITC_H

#include <stddef.h>

#define JITC_VERSION_MAJOR 0
#define JITC_VERSION_MINOR 1
#define JITC_VERSION_PATCH 0
#define JITC_VERSION "0.1.0"

#ifdef __cplusplus
extern "C" {
#endif

/* The version of the library that was linked, in the form of JITC_VERSION. */
const char *jitc_version(void);

/* A later release may add further kinds of failure. */
typedef enum jitc_status {
    JITC_OK = 0,
    JITC_REJECTED = 1,  /* The source has errors. */
    JITC_USAGE = 2,     /* An argument is null or makes no sense. */
    JITC_RUNTIME = 3,   /* The script failed while running. */
    JITC_RECURSION = 4, /* It recursed too deeply. */
    JITC_MEMORY = 5,    /* It needed more memory than it may have. */
    JITC_TIMEOUT = 6,
    JITC_CANCELLED = 7,
    JITC_OUTPUT = 8,    /* Its output could not be written. */
    JITC_HOST = 9,      /* A host function failed. */
    JITC_INTERNAL = 10, /* A bug in jitc. Free the expression. */
    JITC_CODEGEN = 11   /* No machine code could be made, as where executable memory is forbidden. */
} jitc_status;

/* Compilers: a language, the names that formulas may use, and limits. */

typedef struct jitc_compiler jitc_compiler;

/* `language` is "exprtk", "axis", "mathjson" or "azoth". */
jitc_status jitc_compiler_new(const char *language, jitc_compiler **compiler);
/* Expressions outlive the compiler that made them. */
void jitc_compiler_free(jitc_compiler *compiler);

/* A vector whose place and length may change between evaluations. */
typedef struct jitc_view {
    double *data;
    size_t length;
} jitc_view;

/* These bind a name to the host's memory, which must last as long as it is evaluated. ExprTk uses it
 * where it is: names may overlap, and a host function may read and change any of it. In the other
 * languages, an evaluation reads what its formula uses when it starts, and writes back what that
 * changed when it ends, even in an error; in between, nothing else may change that memory. */
jitc_status jitc_add_variable(jitc_compiler *compiler, const char *name, double *value);
jitc_status jitc_add_vector(jitc_compiler *compiler, const char *name, double *data, size_t length);
jitc_status jitc_add_vector_view(jitc_compiler *compiler, const char *name, const jitc_view *view);
/* A new value that does not fit in `capacity` bytes, with its zero byte, gives JITC_MEMORY. */
jitc_status jitc_add_string(jitc_compiler *compiler, const char *name, char *text, size_t capacity);

/* For ExprTk only. */
jitc_status jitc_add_constant(jitc_compiler *compiler, const char *name, double value);

/* It stores its result and returns 0. Any other value ends the evaluation with JITC_HOST. */
typedef int (*jitc_function)(void *data, const double *args, double *result);
/* `arity` is at most 255. In ExprTk, one name may be added for several arities. */
jitc_status jitc_add_function(jitc_compiler *compiler, const char *name, size_t arity,
                              jitc_function function, void *data);

typedef enum jitc_engine {
    JITC_ENGINE_JIT,         /* jitc_compile makes native code. This is the default. */
    JITC_ENGINE_INTERPRETER, /* No native code is made. */
    JITC_ENGINE_AUTO         /* An evaluation compiles what has proved hot. */
} jitc_engine;

jitc_status jitc_set_engine(jitc_compiler *compiler, jitc_engine engine);

/* Limits for the expressions that are compiled from now on. By default only the heap has one: three
 * quarters of the memory that the process may use. */
jitc_status jitc_set_timeout(jitc_compiler *compiler, double seconds);
jitc_status jitc_set_max_memory(jitc_compiler *compiler, size_t bytes);
jitc_status jitc_set_cancellable(jitc_compiler *compiler, int cancellable);

/* Uses jitc's own exp, log, pow, sin and so on in place of the C library's. They are within 3.5 ULP,
 * and several times as fast on columns. */
jitc_status jitc_set_fast_functions(jitc_compiler *compiler, int fast);

/* Symbols: all that an ExprTk formula can be given, when it asks. compat/exprtk.hpp is made of these. */

/* The last two are for the memory that is bound with `is_float`. */
typedef enum jitc_item_kind {
    JITC_ITEM_NUMBER = 1,
    JITC_ITEM_VECTOR,
    JITC_ITEM_TEXT,
    JITC_ITEM_FLOAT,
    JITC_ITEM_FLOAT_VECTOR
} jitc_item_kind;

/* `length` doubles, bytes or floats. */
typedef struct jitc_item {
    void *data;
    size_t length;
    jitc_item_kind kind;
} jitc_item;

/* `overload` is the index of the signature that fits the `count` arguments. */
typedef struct jitc_call {
    void *data;
    size_t overload;
    const jitc_item *args;
    size_t count;
} jitc_call;

/* A string is copied as soon as the function has returned. */
typedef struct jitc_reply {
    double number;
    const char *text;
    size_t length;
} jitc_reply;

/* It fills in its reply and returns 0, or else fails as a jitc_function does. It may change the data of its
 * arguments. That changes a variable, a range of a string variable, or an element of a fixed vector at a
 * constant index; anything else is a copy. */
typedef int (*jitc_generic)(const jitc_call *call, jitc_reply *reply);

/* Why a resolver is asked about a name. It should answer 0 to a use that it does not know. */
typedef enum jitc_use {
    JITC_USE_FREE,     /* The formula uses it, and has not declared it. */
    JITC_USE_BUILT_IN, /* It calls this built-in function, whose place a symbol takes. */
    /* It declares the name, and the symbol's `kind` comes set to JITC_VARIABLE, JITC_VECTOR or
     * JITC_STRING. Answering is an error. */
    JITC_USE_DECLARED,
    /* It has a loop, and the name is "for", "while" or "repeat". A JITC_FUNCTION of one number is called
     * before each iteration with the count so far, and ends the loop by giving 0. */
    JITC_USE_LOOP,
    /* It has an `assert`. A JITC_GENERIC_FUNCTION of "SSST" is called where that fails, in place of an
     * error, with the condition's text, the message, the identifier and the condition's offset. */
    JITC_USE_ASSERT,
    /* It has a `return`. A JITC_GENERIC_FUNCTION is given the list, in place of jitc_get_returned. */
    JITC_USE_RETURN
} jitc_use;

/* Beside each kind are the members of jitc_symbol that it needs. */
typedef enum jitc_symbol_kind {
    JITC_CONSTANT = 1,    /* value */
    JITC_VARIABLE,        /* data, is_float */
    JITC_VECTOR,          /* data, length, is_float */
    JITC_VECTOR_VIEW,     /* data: a jitc_view, which is read again after each host call; is_float */
    JITC_STRING,          /* data, get_string, set_string, bytes */
    JITC_FUNCTION,        /* data, function, length: the arity; is_pure */
    /* The same, but it takes from `length` to `most` numbers. Their count is args[0], and they follow it. */
    JITC_VARIADIC_FUNCTION,
    /* data, generic, is_pure, signatures, as in "V|VTT|S:S*". T is a number, V a vector, S a string, ? any,
     * and Z no arguments; * repeats the letter before it; "S:" makes the result a string. */
    JITC_GENERIC_FUNCTION,
    /* text: a body in ExprTk, whose address identifies the function; signatures: its parameters, with
     * commas between them; resolver and data, for the names in the body. */
    JITC_SCRIPT_FUNCTION,
    JITC_BUILT_IN         /* text: the name of a constant or of a package's function, such as "dot" */
} jitc_symbol_kind;

/* `data` is always the address of an aligned size_t that can be read, however short the string is. */
typedef struct jitc_bytes {
    char *data;
    size_t length;
} jitc_bytes;

typedef struct jitc_symbol jitc_symbol;

/* It fills in `symbol`, which starts as zeros, and returns 1; or it returns 0 for an unknown name.
 * The strings of a symbol must last until jitc_compile returns, and its data as long as the expression. */
typedef int (*jitc_resolver)(void *data, const char *name, jitc_use use, jitc_symbol *symbol);

struct jitc_symbol {
    jitc_symbol_kind kind;
    int is_read_only; /* A formula cannot assign to it. */
    int is_float;     /* The numbers are floats, not doubles. */
    int is_pure;      /* jitc_compile makes each call that has arguments, all constant, and gives a number. */
    double value;
    void *data;
    size_t length, most;
    const char *text;
    const char *signatures;
    jitc_function function;
    jitc_generic generic;
    jitc_resolver resolver;
    /* The bytes of a string, which may be any. Setting replaces all but the first `kept` of them, and
     * returns 0, or else gives JITC_MEMORY. */
    char *(*get_string)(void *data, size_t *length);
    int (*set_string)(void *data, size_t kept, const char *bytes, size_t length);
    /* It may be null. Otherwise it always holds what get_string would give, and reading it saves that call. */
    const jitc_bytes *bytes;
};

/* Has jitc_compile ask `resolver` about each name that has not been added. `pi`, `epsilon`, `inf` and
 * the packages are then known only through it, and the expression cannot be evaluated on columns. */
jitc_status jitc_set_resolver(jitc_compiler *compiler, jitc_resolver resolver, void *data);

typedef enum jitc_option {
    JITC_CASE_SENSITIVE,    /* Whether `x` and `X` are two names. The default is 0. */
    JITC_IMPLIED_PRODUCTS,  /* Whether `2x` is a product. The default is 1. */
    JITC_SINGLE_PRECISION,  /* Whether each literal and each step is rounded to a float. The default is 0. */
    JITC_DEEPEST_RECURSION, /* The most levels of the parser: `x` takes two, `x + y` three, and `(x)` four. */
    JITC_DEEPEST_OPERATION, /* The most operations that an operator and its operands nest: two in `a + b + c`. */
    JITC_LONGEST_VECTOR     /* The most elements in a declared vector. */
} jitc_option;

/* These two restrict ExprTk. `word` is a keyword, operator or built-in function: "while", ":=", "sin". */
jitc_status jitc_set_option(jitc_compiler *compiler, jitc_option option, size_t value);
jitc_status jitc_disable(jitc_compiler *compiler, const char *word);

/* Expressions. After any failure but JITC_INTERNAL, one can be evaluated again. */

typedef struct jitc_expression jitc_expression;

/* On failure `*expression` is null. */
jitc_status jitc_compile(const jitc_compiler *compiler, const char *source, jitc_expression **expression);
void jitc_expression_free(jitc_expression *expression);

/* `*value` is NaN on failure, and if the formula gives anything but one number. */
jitc_status jitc_evaluate(jitc_expression *expression, double *value);

/* `entry->evaluate(entry->data, &value)` does what jitc_evaluate does, and for a short formula in half the
 * time: once that is hot, `evaluate` is mostly its native code. So read the member for each call. Nothing
 * checks `value`, or that a host function does not evaluate the expression that has called it. */
typedef struct jitc_entry {
    jitc_status (*evaluate)(void *data, double *value);
    void *data;
} jitc_entry;

/* It lasts as long as the expression. It is null if that is. */
const jitc_entry *jitc_get_entry(jitc_expression *expression);

/* The values of one variable, a value for each row. */
typedef struct jitc_column {
    const char *name;
    const double *data;
} jitc_column;

/* Evaluates once for each of `rows` rows, on several threads if that pays. A variable without a
 * column has its bound value in every row, and no variable is written back. `output` may be one of
 * the columns. */
jitc_status jitc_evaluate_columns(jitc_expression *expression, const jitc_column *columns, size_t count,
                                  size_t rows, double *output);

/* A string, or else `length` numbers. The other pointer is null. */
typedef struct jitc_returned {
    const char *text;
    const double *numbers;
    size_t length;
} jitc_returned;

/* An item of the `return [...]` that ended the last jitc_evaluate, or null past the last item. It
 * lasts until the next evaluation. */
const jitc_returned *jitc_get_returned(const jitc_expression *expression, size_t index);

/* It takes all `length` bytes and returns 0. Any other value ends the evaluation with JITC_OUTPUT. */
typedef int (*jitc_writer)(void *data, const char *bytes, size_t length);
/* Sends what the formula prints to `writer`, in place of standard output. */
jitc_status jitc_set_output(jitc_expression *expression, jitc_writer writer, void *data);

/* Ends the current evaluation of a cancellable expression, or else its next. Any thread may call it. */
jitc_status jitc_cancel(const jitc_expression *expression);

/* Messages: those of this thread's last call that failed, or the warnings of its last jitc_compile,
 * whichever is later. They last until the next such call. */

typedef struct jitc_message {
    const char *text;
    size_t line, column;   /* From 1, in characters; both are 0 if it has no position. */
    size_t offset, length; /* The marked bytes, with each line end counted as one. */
    int is_warning;
} jitc_message;

/* One message, or null past the last. */
const jitc_message *jitc_get_message(size_t index);
/* The source text that it marks. It is never null. */
const char *jitc_get_marked(size_t index);
/* If the failure was an index out of range, this stores that and the length, and returns 1. */
int jitc_get_bad_index(ptrdiff_t *index, size_t *length);
/* All of them, with their marked source. It is never null. */
const char *jitc_error(void);

#ifdef __cplusplus
}
#endif

#endif

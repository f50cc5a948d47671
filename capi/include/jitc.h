/* The C interface of jitc. Link with -ljitc_c. docs/embedding.md has examples.
 *
 * Text is UTF-8 and ends in a zero byte. A null pointer gives JITC_USAGE, except as the `data` of a
 * callback, as an array of length 0, or as something to free. A callback must return: it may not
 * throw or longjmp. One thread at a time may use a compiler, and likewise an expression. */

#ifndef JITC_H
#define JITC_H

#include <stddef.h>

#ifdef __cplusplus
extern "C" {
#endif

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

/* These bind a name to the host's memory, which must last as long as it is evaluated. An evaluation
 * reads what its formula uses when it starts, and writes back what the formula changed when it
 * ends, even in an error. In between, nothing else may change that memory. */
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

/* Limits for the expressions that are compiled from now on. By default only the heap has one: three
 * quarters of the memory that the process may use. */
jitc_status jitc_set_timeout(jitc_compiler *compiler, double seconds);
jitc_status jitc_set_max_memory(jitc_compiler *compiler, size_t bytes);
jitc_status jitc_set_cancellable(jitc_compiler *compiler, int cancellable);

/* Uses jitc's own exp, log, pow, sin and so on in place of the C library's. They are within 3.5 ULP,
 * and several times as fast on columns. */
jitc_status jitc_set_fast_functions(jitc_compiler *compiler, int fast);

/* Expressions. After any failure but JITC_INTERNAL, one can be evaluated again. */

typedef struct jitc_expression jitc_expression;

/* On failure `*expression` is null. */
jitc_status jitc_compile(const jitc_compiler *compiler, const char *source, jitc_expression **expression);
void jitc_expression_free(jitc_expression *expression);

/* `*value` is NaN on failure, and if the formula gives anything but one number. */
jitc_status jitc_evaluate(jitc_expression *expression, double *value);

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
/* All of them, with their marked source. It is never null. */
const char *jitc_error(void);

#ifdef __cplusplus
}
#endif

#endif

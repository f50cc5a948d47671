/* Every function of jitc.h, used well and badly. */

#include <jitc.h>
#include <math.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define EXPECT(condition) ((condition) ? (void)0 : fail(__LINE__, #condition))
#define OK(call) EXPECT((call) == JITC_OK)
#define FAILS(call, status, text) EXPECT((call) == (status) && strstr(jitc_error(), text))

static void fail(int line, const char *condition) {
    fprintf(stderr, "api.c:%d: expected %s\n%s\n", line, condition, jitc_error());
    exit(1);
}

/* Each test starts with a fresh compiler that binds these two variables. */
static jitc_compiler *compiler;
static jitc_expression *expression;
static double x, y, value;

static void compile(const char *source) {
    jitc_expression_free(expression);
    OK(jitc_compile(compiler, source, &expression));
}

static double evaluate(void) {
    OK(jitc_evaluate(expression, &value));
    return value;
}

static void variables_are_read_and_written_by_address(void) {
    compile("x * y");
    for (x = 0, y = 3; x < 3; x++) EXPECT(evaluate() == 3 * x);
    OK(jitc_evaluate(expression, &x));
    EXPECT(x == 9);
    compile("x <=> y; Y += 1");
    EXPECT(evaluate() == 10 && x == 3 && y == 10);
    FAILS(jitc_add_variable(compiler, "x", &y), JITC_USAGE, "bound already");
}

static void vectors_are_written_back_even_after_an_error(void) {
    double fixed[] = {1, 2, 3}, other[] = {10, 20};
    jitc_view view = {other, 1};
    OK(jitc_add_vector(compiler, "fixed", fixed, 3));
    OK(jitc_add_vector_view(compiler, "view", &view));
    OK(jitc_add_constant(compiler, "step", 1));
    compile("fixed += view; view[0] += step; view[1]");
    FAILS(jitc_evaluate(expression, &value), JITC_RUNTIME, "out of range");
    EXPECT(isnan(value) && fixed[0] == 11 && fixed[1] == 2 && other[0] == 11);
    view.length = 2;
    EXPECT(evaluate() == 20 && fixed[0] == 22 && fixed[1] == 22 && fixed[2] == 3);
    view.data = NULL;
    FAILS(jitc_evaluate(expression, &value), JITC_USAGE, "`view` is null");
}

static void names_may_share_memory(void) {
    double p[] = {1, 2, 3};
    char text[8] = "old";
    OK(jitc_add_variable(compiler, "px", &p[0]));
    OK(jitc_add_vector(compiler, "p", p, 3));
    OK(jitc_add_vector(compiler, "tail", p + 1, 2));
    OK(jitc_add_string(compiler, "s", text, sizeof text));
    OK(jitc_add_string(compiler, "t", text, sizeof text));
    compile("px := p[1] + 40");
    EXPECT(evaluate() == 42 && p[0] == 42);
    compile("px := 7; p[1] := 8; tail[1] := 9");
    EXPECT(evaluate() == 9 && p[0] == 7 && p[1] == 8 && p[2] == 9);
    compile("s := t + 'er'; 0");
    EXPECT(evaluate() == 0 && !strcmp(text, "older"));
}

static void a_pure_formula_can_be_cancelled(void) {
    OK(jitc_set_cancellable(compiler, 1));
    compile("x + y");
    OK(jitc_cancel(expression));
    FAILS(jitc_evaluate(expression, &value), JITC_CANCELLED, "cancelled");
    EXPECT(evaluate() == x + y);
}

static void only_exprtk_has_constants(void) {
    jitc_compiler *axis;
    OK(jitc_compiler_new("axis", &axis));
    FAILS(jitc_add_constant(axis, "g", 9.81), JITC_USAGE, "only ExprTk");
    jitc_compiler_free(axis);
}

static void memory_that_is_not_changed_is_not_written(void) {
    static const double table[] = {4, 5};
    OK(jitc_add_vector(compiler, "table", (double *)table, 2));
    OK(jitc_add_string(compiler, "word", (char *)"abc", 4));
    compile("sum(table) + word[]");
    EXPECT(evaluate() == 12);
}

static void strings_keep_to_their_buffer(void) {
    char text[5] = "ab";
    OK(jitc_add_string(compiler, "s", text, sizeof text));
    compile("s += s; s[]");
    EXPECT(evaluate() == 4 && !strcmp(text, "abab"));
    FAILS(jitc_evaluate(expression, &value), JITC_MEMORY, "needs 9 bytes");
    EXPECT(!strcmp(text, "abab"));
    text[4] = 'x';
    FAILS(jitc_evaluate(expression, &value), JITC_USAGE, "no zero byte");
}

static void a_return_gives_its_items(void) {
    compile("var v[2] := {1, 2}; if (x) return [x, v, 'done']; 7");
    x = 5;
    EXPECT(isnan(evaluate()) && !jitc_get_returned(expression, 3));
    const jitc_returned *number = jitc_get_returned(expression, 0), *vector = jitc_get_returned(expression, 1);
    EXPECT(number->length == 1 && number->numbers[0] == 5 && !number->text);
    EXPECT(vector->length == 2 && vector->numbers[1] == 2);
    EXPECT(!strcmp(jitc_get_returned(expression, 2)->text, "done"));
    x = 0;
    EXPECT(evaluate() == 7 && !jitc_get_returned(expression, 0));
}

static void columns_work_in_place_and_with_bound_values(void) {
    enum { ROWS = 200001 };
    static double data[ROWS];
    for (int row = 0; row < ROWS; row++) data[row] = row;
    jitc_column columns[] = {{"x", data}, {"z", data}};
    compile("x * y");
    x = -1, y = 2;
    OK(jitc_evaluate_columns(expression, columns, 1, ROWS, data));
    for (int row = 0; row < ROWS; row++) EXPECT(data[row] == 2.0 * row);
    OK(jitc_evaluate_columns(expression, NULL, 0, 0, NULL));
    FAILS(jitc_evaluate_columns(expression, columns, 2, 1, data), JITC_USAGE, "no variable `z`");
    columns[1].name = "x";
    FAILS(jitc_evaluate_columns(expression, columns, 2, 1, data), JITC_USAGE, "twice");
    compile("y += 1");
    OK(jitc_evaluate_columns(expression, columns, 1, 2, data));
    EXPECT(data[0] == 3 && data[1] == 3 && x == -1 && y == 2);
}

static int divide(void *calls, const double *args, double *result) {
    ++*(int *)calls;
    *result = args[0] / args[1];
    return args[1] == 0 ? 33 : 0;
}

static int reenter(void *data, const double *args, double *result) {
    (void)data, (void)args;
    *result = jitc_evaluate(expression, result);
    return 0;
}

static void host_functions_may_fail_but_not_reenter(void) {
    int calls = 0;
    OK(jitc_add_function(compiler, "divide", 2, divide, &calls));
    OK(jitc_add_function(compiler, "reenter", 0, reenter, NULL));
    compile("divide(x, y)");
    x = 1, y = 0;
    FAILS(jitc_evaluate(expression, &value), JITC_HOST, "returned 33");
    y = 4;
    EXPECT(evaluate() == 0.25 && calls == 2);
    compile("reenter()");
    EXPECT(evaluate() == JITC_USAGE);
    FAILS(jitc_add_function(compiler, "wide", 256, divide, NULL), JITC_USAGE, "255");
}

static void an_entry_does_what_evaluating_does(void) {
    int calls = 0;
    double entered, column[1] = {8};
    const jitc_column columns[] = {{"x", column}};
    const jitc_entry *entry;
    OK(jitc_add_function(compiler, "divide", 2, divide, &calls));
    compile("divide(x, y)");
    entry = jitc_get_entry(expression);
    for (int round = 0; round < 3; round++) {
        x = 1, y = 4;
        OK(entry->evaluate(entry->data, &entered));
        EXPECT(entered == 0.25);
        y = 0;
        FAILS(entry->evaluate(entry->data, &entered), JITC_HOST, "returned 33");
        EXPECT(entered != entered);
        y = 2;
        OK(jitc_evaluate_columns(expression, columns, 1, 1, &entered));
        EXPECT(entered == 4 && evaluate() == 0.5);
    }
    EXPECT(calls == 12 && jitc_get_entry(NULL) == NULL);

    OK(jitc_set_cancellable(compiler, 1));
    compile("x + y");
    entry = jitc_get_entry(expression);
    OK(entry->evaluate(entry->data, &entered));
    OK(jitc_cancel(expression));
    FAILS(entry->evaluate(entry->data, &entered), JITC_CANCELLED, "cancelled");
}

static int append(void *buffer, const char *bytes, size_t length) {
    if (strlen(buffer) + length > 3) return 1;
    strncat(buffer, bytes, length);
    return 0;
}

static void output_goes_to_the_writer(void) {
    char printed[4] = "";
    compile("println('hi')");
    OK(jitc_set_output(expression, append, printed));
    EXPECT(evaluate() == 0 && !strcmp(printed, "hi\n"));
    FAILS(jitc_evaluate(expression, &value), JITC_OUTPUT, "returned 1");
}

static void *cancel(void *unused) {
    OK(jitc_cancel(expression));
    return unused;
}

static void limits_end_an_evaluation(void) {
    pthread_t thread;
    OK(jitc_set_cancellable(compiler, 1));
    compile("while (x > 0) { y += 1 }; 1");
    x = 1;
    EXPECT(!pthread_create(&thread, NULL, cancel, NULL));
    FAILS(jitc_evaluate(expression, &value), JITC_CANCELLED, "cancelled");
    EXPECT(!pthread_join(thread, NULL));
    x = 0;
    EXPECT(evaluate() == 1);

    OK(jitc_set_max_memory(compiler, 1000));
    compile("var v[1000] := [x : 1]; sort(v)");
    FAILS(jitc_evaluate(expression, &value), JITC_MEMORY, "out of memory");
    OK(jitc_set_timeout(compiler, 0.01));
    compile("var i := 0; while (i >= x) { i += 1 }");
    FAILS(jitc_evaluate(expression, &value), JITC_TIMEOUT, "timeout");
    FAILS(jitc_set_timeout(compiler, NAN), JITC_USAGE, "positive");
}

static void messages_have_positions(void) {
    jitc_expression *rejected = (jitc_expression *)&x;
    FAILS(jitc_compile(compiler, "one;\n  two", &rejected), JITC_REJECTED, "2 |   two");
    const jitc_message *second = jitc_get_message(1);
    EXPECT(!rejected && !strcmp(second->text, "unknown variable `two`") && !jitc_get_message(2));
    EXPECT(second->line == 2 && second->column == 3 && second->offset == 7 && second->length == 3);
    compile("0 < x < 1");
    EXPECT(jitc_get_message(0)->is_warning);
    compile("x");
    EXPECT(!jitc_get_message(0) && !*jitc_error());
    FAILS(jitc_compile(compiler, "caf\xe9", &rejected), JITC_USAGE, "not UTF-8");
}

/* Counts the arguments at which `sin` differs from the C library's, which it must stay close to. */
static int sines_that_differ(void) {
    int count = 0;
    compile("sin(x)");
    for (x = 1; x < 100; x++) {
        EXPECT(fabs(evaluate() - sin(x)) < 1e-15);
        count += value != sin(x);
    }
    return count;
}

static void fast_functions_are_used_only_on_request(void) {
    EXPECT(sines_that_differ() == 0);
    OK(jitc_set_fast_functions(compiler, 1));
    EXPECT(sines_that_differ() > 0);
    OK(jitc_set_fast_functions(compiler, 0));
    EXPECT(sines_that_differ() == 0);
    FAILS(jitc_set_fast_functions(NULL, 1), JITC_USAGE, "null");
}

static void other_languages_work_too(void) {
    jitc_compiler_free(compiler);
    FAILS(jitc_compiler_new("cobol", &compiler), JITC_USAGE, "no language `cobol`");
    OK(jitc_compiler_new("mathjson", &compiler));
    OK(jitc_add_variable(compiler, "x", &x));
    compile("[\"Add\", \"x\", [\"Rational\", 1, 4]]");
    x = 1;
    EXPECT(evaluate() == 1.25);
}

static void a_null_argument_is_an_error(void) {
    jitc_compiler *made;
    jitc_expression *compiled;
    jitc_column nameless = {NULL, &x}, empty = {"x", NULL};
    compile("x");
    const jitc_status statuses[] = {
        jitc_compiler_new(NULL, &made),
        jitc_compiler_new("exprtk", NULL),
        jitc_add_variable(NULL, "a", &x),
        jitc_add_variable(compiler, NULL, &x),
        jitc_add_variable(compiler, "a", NULL),
        jitc_add_vector(compiler, "a", NULL, 1),
        jitc_add_vector_view(compiler, "a", NULL),
        jitc_add_string(compiler, "a", NULL, 1),
        jitc_add_constant(compiler, NULL, 1),
        jitc_add_function(compiler, "a", 1, NULL, NULL),
        jitc_set_timeout(NULL, 1),
        jitc_set_max_memory(NULL, 1),
        jitc_set_cancellable(NULL, 1),
        jitc_compile(NULL, "1", &compiled),
        jitc_compile(compiler, NULL, &compiled),
        jitc_compile(compiler, "1", NULL),
        jitc_evaluate(NULL, &value),
        jitc_evaluate(expression, NULL),
        jitc_evaluate_columns(NULL, NULL, 0, 1, &value),
        jitc_evaluate_columns(expression, NULL, 1, 1, &value),
        jitc_evaluate_columns(expression, &nameless, 1, 1, &value),
        jitc_evaluate_columns(expression, &empty, 1, 1, &value),
        jitc_evaluate_columns(expression, NULL, 0, 1, NULL),
        jitc_set_output(NULL, append, NULL),
        jitc_set_output(expression, NULL, NULL),
        jitc_cancel(NULL),
    };
    for (size_t call = 0; call < sizeof statuses / sizeof *statuses; call++) {
        FAILS(statuses[call], JITC_USAGE, "is null");
    }
    EXPECT(!jitc_get_returned(NULL, 0));
    jitc_compiler_free(NULL);
}

int main(void) {
    void (*const tests[])(void) = {
        variables_are_read_and_written_by_address,
        vectors_are_written_back_even_after_an_error,
        names_may_share_memory,
        a_pure_formula_can_be_cancelled,
        only_exprtk_has_constants,
        memory_that_is_not_changed_is_not_written,
        strings_keep_to_their_buffer,
        a_return_gives_its_items,
        columns_work_in_place_and_with_bound_values,
        host_functions_may_fail_but_not_reenter,
        an_entry_does_what_evaluating_does,
        output_goes_to_the_writer,
        limits_end_an_evaluation,
        messages_have_positions,
        fast_functions_are_used_only_on_request,
        other_languages_work_too,
        a_null_argument_is_an_error,
    };
    for (size_t test = 0; test < sizeof tests / sizeof *tests; test++) {
        OK(jitc_compiler_new("exprtk", &compiler));
        OK(jitc_add_variable(compiler, "x", &x));
        OK(jitc_add_variable(compiler, "y", &y));
        tests[test]();
        jitc_compiler_free(compiler);
    }
    jitc_expression_free(expression);
    return 0;
}

/* Evaluates a user's formula for one loan, and then for a column of interest rates. */

#include <jitc.h>
#include <stdio.h>
#include <stdlib.h>

static void check(jitc_status status) {
    if (status != JITC_OK) {
        fprintf(stderr, "%s\n", jitc_error());
        exit(1);
    }
}

int main(int argc, char **argv) {
    const char *formula = argc > 1 ? argv[1] : "var r := rate / 12; amount * r / (1 - (1 + r)^-months)";
    double amount = 200000, rate = 0.04, months = 360, payment;

    jitc_compiler *compiler;
    check(jitc_compiler_new("exprtk", &compiler));
    check(jitc_add_variable(compiler, "amount", &amount));
    check(jitc_add_variable(compiler, "rate", &rate));
    check(jitc_add_variable(compiler, "months", &months));

    jitc_expression *expression;
    check(jitc_compile(compiler, formula, &expression));
    jitc_compiler_free(compiler);

    check(jitc_evaluate(expression, &payment));
    printf("%.2f\n", payment);

    double rates[] = {0.03, 0.05, 0.07}, payments[3];
    jitc_column column = {"rate", rates};
    check(jitc_evaluate_columns(expression, &column, 1, 3, payments));
    printf("%.2f %.2f %.2f\n", payments[0], payments[1], payments[2]);

    jitc_expression_free(expression);
    return 0;
}

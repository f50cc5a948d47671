// A C++ host: owning handles, errors as exceptions, a vector, a host function and a time limit.

#include <jitc.h>

#include <iostream>
#include <memory>
#include <stdexcept>
#include <vector>

using Compiler = std::unique_ptr<jitc_compiler, decltype(&jitc_compiler_free)>;
using Expression = std::unique_ptr<jitc_expression, decltype(&jitc_expression_free)>;

static void check(jitc_status status) {
    if (status != JITC_OK) throw std::runtime_error(jitc_error());
}

static Compiler new_compiler() {
    jitc_compiler *compiler;
    check(jitc_compiler_new("exprtk", &compiler));
    return {compiler, jitc_compiler_free};
}

static Expression compile(const Compiler &compiler, const char *source) {
    jitc_expression *expression;
    check(jitc_compile(compiler.get(), source, &expression));
    return {expression, jitc_expression_free};
}

static double evaluate(const Expression &expression) {
    double value;
    check(jitc_evaluate(expression.get(), &value));
    return value;
}

int main() {
    std::vector<double> signal{0, 8, 8, 0};
    double smoothing = 0.5;
    auto blend = [](void *smoothing, const double *args, double *result) noexcept {
        *result = args[1] + *static_cast<double *>(smoothing) * (args[0] - args[1]);
        return 0;
    };

    Compiler compiler = new_compiler();
    check(jitc_add_vector(compiler.get(), "signal", signal.data(), signal.size()));
    check(jitc_add_function(compiler.get(), "blend", 2, blend, &smoothing));
    check(jitc_set_timeout(compiler.get(), 10));

    Expression filter = compile(compiler, R"(
        for (var i := 1; i < signal[]; i += 1) {
          signal[i] := blend(signal[i - 1], signal[i]);
        };
        max(signal)
    )");
    std::cout << "peak " << evaluate(filter) << " in";
    for (double sample : signal) std::cout << ' ' << sample;
    std::cout << '\n';

    try {
        compile(compiler, "max(singal)");
    } catch (const std::runtime_error &error) {
        std::cout << error.what() << '\n';
    }
}

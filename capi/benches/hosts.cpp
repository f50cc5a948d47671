// What a formula costs the C++ program that embeds it. Only ExprTk's public API is used, so any
// header that claims to be compatible must build this file unchanged.
//
// Each line of output is `name ns checksum`: the CPU time of one step, as the best of three batches,
// and the sum of a fixed number of steps. Checksums should agree to 1e-9, relative. A workload that
// does not compile is named on standard error, and the status is then 1. Arguments select workloads.

#include "exprtk.hpp"

#include <algorithm>
#include <cmath>
#include <cstdio>
#include <ctime>
#include <stdexcept>
#include <string>
#include <vector>

namespace {

using Table = exprtk::symbol_table<double>;
using Expression = exprtk::expression<double>;
using Parser = exprtk::parser<double>;
using Compositor = exprtk::function_compositor<double>;
using Item = exprtk::type_store<double>;

volatile double sink;

template <class Step> double seconds_for(long steps, Step &step) {
    double sum = 0;
    const std::clock_t start = std::clock();
    for (long i = 0; i < steps; ++i) sum += step(i);
    sink = sum;
    return double(std::clock() - start) / CLOCKS_PER_SEC;
}

// `step(i)` sets the inputs for step `i`, evaluates, and gives a number for the checksum.
template <class Step> void measure(const char *name, long checked_steps, Step step, double items_per_step = 1) {
    double checksum = 0;
    for (long i = 0; i < checked_steps; ++i) checksum += step(i);
    long steps = 1;
    double best;
    while ((best = seconds_for(steps, step)) < 0.04) steps *= 2;
    for (int again = 0; again < 2; ++again) best = std::min(best, seconds_for(steps, step));
    std::printf("%s %.1f %.12g\n", name, 1e9 * best / steps / items_per_step, checksum);
}

Expression compiled(Table &table, const std::string &text) {
    Expression expression;
    expression.register_symbol_table(table);
    Parser parser;
    if (!parser.compile(text, expression)) throw std::runtime_error(parser.error());
    return expression;
}

double wave(long i) { return double(i & 1023) / 256 - 2; }

std::vector<double> ramp(std::size_t size) {
    std::vector<double> entries(size);
    for (std::size_t i = 0; i < size; ++i) entries[i] = wave(long(7 * i));
    return entries;
}

// The inputs that most workloads share.
struct Point {
    double x = 0, y = 0, a = 1.5, b = -0.25;
    Table table;

    Point() {
        table.add_variable("x", x);
        table.add_variable("y", y);
        table.add_variable("a", a);
        table.add_variable("b", b);
        table.add_constants();
    }

    void move(long i) {
        x = wave(i);
        y = wave(3 * i + 100);
    }
};

void measure_value(const char *name, Point &point, const char *text) {
    Expression expression = compiled(point.table, text);
    measure(name, 1000, [&](long i) { return point.move(i), expression.value(); });
}

void scalar(const char *name) {
    Point point;
    measure_value(name, point, "(a * x^2 + b * x + y) / (1 + abs(y))");
}

// The formula of `scalar`, with its result stored in a bound variable.
void assign(const char *name) {
    Point point;
    double result = 0;
    point.table.add_variable("result", result);
    Expression expression = compiled(point.table, "result := (a * x^2 + b * x + y) / (1 + abs(y));");
    measure(name, 1000, [&](long i) { return point.move(i), expression.value(), result; });
}

void assign_64_inputs(const char *name) {
    Table table;
    double result = 0;
    std::vector<double> inputs = ramp(64);
    std::string text = "result := 1";
    for (std::size_t k = 0; k < inputs.size(); ++k) {
        const std::string input = "input" + std::to_string(k);
        table.add_variable(input, inputs[k]);
        text += (k % 2 ? " * " : " + ") + input;
    }
    table.add_variable("result", result);
    Expression expression = compiled(table, text);
    measure(name, 1000, [&](long i) { return inputs[std::size_t(i) % 64] = wave(i), expression.value(), result; });
}

void local_vector(const char *name) {
    Point point;
    measure_value(name, point, "var w[4] := {x, y, a * x, b * y}; max(w) - avg(w)");
}

struct Blend : exprtk::ifunction<double> {
    using exprtk::ifunction<double>::operator();
    Blend() : exprtk::ifunction<double>(2) {}
    double operator()(const double &from, const double &to) override { return from + 0.25 * (to - from); }
};

double sign(double value) { return (value > 0) - (value < 0); }

void host_function(const char *name) {
    Point point;
    Blend blend;
    point.table.add_function("blend", blend);
    point.table.add_function("sign", sign);
    measure_value(name, point, "a * blend(x, y) + sign(x)");
}

struct Length : exprtk::igeneric_function<double> {
    using exprtk::igeneric_function<double>::operator();
    Length() : exprtk::igeneric_function<double>("V") {}
    double operator()(parameter_list_t parameters) override {
        Item::vector_view vector(parameters[0]);
        double squares = 0;
        for (std::size_t i = 0; i < vector.size(); ++i) squares += vector[i] * vector[i];
        return std::sqrt(squares);
    }
};

void vector_function(const char *name) {
    Point point;
    Length length;
    std::vector<double> velocity{1, 2, 2};
    point.table.add_function("length", length);
    point.table.add_vector("velocity", velocity);
    measure_value(name, point, "x * length(velocity) + y");
}

void three_of_a_million(const char *name) {
    Table table;
    double k = 1;
    std::vector<double> v = ramp(1000000);
    table.add_variable("k", k);
    table.add_vector("v", v);
    Expression expression = compiled(table, "v[k - 1] + 2 * v[k] + v[k + 1]");
    measure(name, 50, [&](long i) { return k = double(1 + (i & 65535)), expression.value(); });
}

template <std::size_t size> void axpy(const char *name) {
    Table table;
    double a = 0;
    std::vector<double> x = ramp(size), y(size, 1.0);
    table.add_variable("a", a);
    table.add_vector("x", x);
    table.add_vector("y", y);
    Expression expression = compiled(table, "y := a * x + y");
    measure(name, 20, [&](long i) { return a = wave(i), expression.value(), y[std::size_t(i) % size] + y[size - 1]; });
}

void string_compare(const char *name) {
    Point point;
    std::string side;
    point.table.add_stringvar("side", side);
    Expression expression = compiled(point.table, "side == 'buy' ? a * x : b * y");
    measure(name, 1000, [&](long i) {
        point.move(i);
        if (i % 64 == 0) side = i % 128 ? "sell" : "buy";
        return expression.value();
    });
}

void return_list(const char *name) {
    Point point;
    Expression expression = compiled(point.table, "return [x + y, a * x, b * y]");
    measure(name, 1000, [&](long i) {
        point.move(i);
        expression.value();
        const exprtk::results_context<double> &results = expression.results();
        double sum = 0;
        for (std::size_t k = 0; k < results.count(); ++k) sum += double(k + 1) * Item::scalar_view(results[k])();
        return sum;
    });
}

// One step is 1,973 calls.
void compositor_recursion(const char *name) {
    Table table;
    double depth = 15;
    table.add_variable("depth", depth);
    Compositor compositor(table);
    if (!compositor.add(Compositor::function("fib").var("n").expression("n < 2 ? n : fib(n - 1) + fib(n - 2)")))
        throw std::runtime_error(compositor.error());
    Expression expression = compiled(table, "fib(depth)");
    measure(name, 3, [&](long) { return expression.value(); });
}

// `N` arguments, each with a weight of its own.
template <std::size_t N> struct Weigh : exprtk::ifunction<double> {
    using exprtk::ifunction<double>::operator();
    using Arg = const double &;
    Weigh() : exprtk::ifunction<double>(N) {}
    double operator()() override { return 0.5; }
    double operator()(Arg p) override { return 2 * p; }
    double operator()(Arg p, Arg q, Arg r) override { return p + 2 * q + 3 * r; }
    double operator()(Arg p, Arg q, Arg r, Arg s, Arg t, Arg u) override { return p + 2 * q + 3 * r - s - 2 * t - 3 * u; }
};

template <std::size_t N> void function_of(const char *name) {
    Point point;
    Weigh<N> weigh;
    point.table.add_function("weigh", weigh);
    const char *text = N == 0   ? "x * weigh() + y"
                       : N == 1 ? "weigh(x) + a * y"
                       : N == 3 ? "weigh(x, y, a * x) - b"
                                : "weigh(x, y, a, b, x * y, x - y) / a";
    measure_value(name, point, text);
}

double mix(double p, double q, double r, double s) { return p * q + r * s; }

void function_in_loop(const char *name) {
    Point point;
    point.table.add_function("mix", mix);
    measure_value(name, point, "var s := 0; for (var i := 0; i < 50; i += 1) { s += mix(i, x, a, y) }; s");
}

struct Spread : exprtk::ivararg_function<double> {
    double operator()(const std::vector<double> &values) override {
        const auto ends = std::minmax_element(values.begin(), values.end());
        return *ends.second - *ends.first;
    }
};

void vararg_function(const char *name) {
    Point point;
    Spread spread;
    point.table.add_function("spread", spread);
    measure_value(name, point, "spread(x, y, a * x, b) + 1");
}

// It takes a string, a vector and a number.
struct Pick : exprtk::igeneric_function<double> {
    using exprtk::igeneric_function<double>::operator();
    Pick() : exprtk::igeneric_function<double>("SVT") {}
    double operator()(parameter_list_t parameters) override {
        Item::string_view end(parameters[0]);
        Item::vector_view vector(parameters[1]);
        return vector[end[0] == 'f' ? 0 : vector.size() - 1] * Item::scalar_view(parameters[2])();
    }
};

template <int which> void generic_function(const char *name) {
    Point point;
    Pick pick;
    std::string end = "last";
    std::vector<double> v = ramp(8);
    point.table.add_function("pick", pick);
    point.table.add_stringvar("end", end);
    point.table.add_vector("v", v);
    static const char *const texts[] = {
        "pick(end, v, x) + y",
        "pick('first', v, x * y) + y",
        "var w[3] := {x, y, a}; pick(end, w, b) + w[1]",
    };
    measure_value(name, point, texts[which]);
}

// The view moves before each evaluation.
template <std::size_t size> void measure_view(const char *name, const char *text) {
    Point point;
    std::vector<double> rows = ramp(64 * size), out(size);
    auto row = exprtk::make_vector_view(rows, size);
    point.table.add_vector("row", row);
    point.table.add_vector("out", out);
    Expression expression = compiled(point.table, text);
    measure(name, 1000, [&](long i) {
        point.move(i);
        row.rebase(rows.data() + std::size_t(i) % 64 * size);
        return expression.value() + out[size - 1];
    });
}

void view_elements(const char *name) { measure_view<4>(name, "row[0] * x + row[1] * y + row[3]"); }
void view_sum(const char *name) { measure_view<16>(name, "sum(row) * x"); }
void view_1000(const char *name) { measure_view<1000>(name, "out := row * x + y"); }

void vecops_dot(const char *name) {
    Point point;
    exprtk::rtl::vecops::package<double> vecops;
    std::vector<double> v = ramp(256), w(256, 0.5);
    point.table.add_package(vecops);
    point.table.add_vector("v", v);
    point.table.add_vector("w", w);
    measure_value(name, point, "dot(v, w) * x");
}

void measure_strings(const char *name, const char *text) {
    Point point;
    std::string symbol, venue = "XLON", label;
    point.table.add_stringvar("symbol", symbol);
    point.table.add_stringvar("venue", venue);
    point.table.add_stringvar("label", label);
    Expression expression = compiled(point.table, text);
    measure(name, 1000, [&](long i) {
        point.move(i);
        if (i % 64 == 0) symbol = i % 128 ? "VOD.L" : "BARC.LN";
        return expression.value() + double(label.size());
    });
}

void string_pair(const char *name) { measure_strings(name, "symbol < venue and x > y"); }
void string_like(const char *name) { measure_strings(name, "symbol like '*.L' ? x : y"); }
void string_in(const char *name) { measure_strings(name, "('ARC' in symbol) * x + symbol[]"); }
void string_range(const char *name) { measure_strings(name, "symbol[0:3] == 'VOD' ? x : y"); }
void string_concat(const char *name) { measure_strings(name, "label := symbol + '@' + venue; x"); }
void string_assign(const char *name) { measure_strings(name, "label := x > y ? 'above' : 'not above'; x"); }

void trigonometry(const char *name) {
    Point point;
    measure_value(name, point, "a * sin(2 * pi * x) + b * cos(y) + sqrt(abs(x * y))");
}

void compositor_call(const char *name) {
    Point point;
    Compositor compositor(point.table);
    if (!compositor.add(Compositor::function("lerp").vars("p", "q", "t").expression("p + t * (q - p)")))
        throw std::runtime_error(compositor.error());
    measure_value(name, point, "lerp(x, y, 0.25) * lerp(a, b, x)");
}

template <int terms> void long_formula(const char *name) {
    static const char *const shapes[] = {" + %d * x * y", " - x / (%d + y * y)", " + abs(x - %d) * a", " - (x > y ? %d : b)"};
    std::string text = "1";
    for (int i = 0; i < terms; ++i) {
        char term[40];
        std::snprintf(term, sizeof term, shapes[i % 4], i + 1);
        text += term;
    }
    Point point;
    Expression expression = compiled(point.table, text);
    measure(name, 1000, [&](long i) { return point.move(i), expression.value(); });
}

// One step compiles 1,000 different formulas and evaluates each once. The time is that of one formula.
void compile_1000(const char *name) {
    static const char *const shapes[] = {
        "%d * x + y / %d",
        "sqrt(%d + x^2) - b * sin(y / %d)",
        "if (x > %d / 500) a * x; else y - %d;",
        "var t := x * %d; clamp(-%d, t * t - y, 50)",
    };
    std::vector<std::string> texts;
    for (int i = 0; i < 1000; ++i) {
        char text[80];
        std::snprintf(text, sizeof text, shapes[i % 4], i + 1, i % 17 + 2);
        texts.push_back(text);
    }
    Point point;
    point.move(700);
    Parser parser;
    measure(name, 1, [&](long) {
        double sum = 0;
        for (const std::string &text : texts) {
            Expression expression;
            expression.register_symbol_table(point.table);
            if (!parser.compile(text, expression)) throw std::runtime_error(parser.error());
            sum += expression.value();
        }
        return sum;
    }, double(texts.size()));
}

const struct {
    const char *name;
    void (*run)(const char *name);
} workloads[] = {
    {"scalar", scalar},
    {"assign", assign},
    {"assign_64_inputs", assign_64_inputs},
    {"local_vector", local_vector},
    {"host_function", host_function},
    {"vector_function", vector_function},
    {"three_of_a_million", three_of_a_million},
    {"axpy_16", axpy<16>},
    {"axpy_1000", axpy<1000>},
    {"axpy_1000000", axpy<1000000>},
    {"string_compare", string_compare},
    {"return_list", return_list},
    {"compositor_recursion", compositor_recursion},
    {"function_0", function_of<0>},
    {"function_1", function_of<1>},
    {"function_3", function_of<3>},
    {"function_6", function_of<6>},
    {"function_in_loop", function_in_loop},
    {"vararg_function", vararg_function},
    {"generic_bound", generic_function<0>},
    {"generic_computed", generic_function<1>},
    {"generic_local", generic_function<2>},
    {"view_elements", view_elements},
    {"view_sum", view_sum},
    {"view_1000", view_1000},
    {"vecops_dot", vecops_dot},
    {"string_pair", string_pair},
    {"string_like", string_like},
    {"string_in", string_in},
    {"string_range", string_range},
    {"string_concat", string_concat},
    {"string_assign", string_assign},
    {"trigonometry", trigonometry},
    {"compositor_call", compositor_call},
    {"terms_2000", long_formula<2000>},
    {"terms_8000", long_formula<8000>},
    {"compile_1000", compile_1000},
};

} // namespace

int main(int argc, char **argv) {
    int status = 0;
    for (const auto &workload : workloads) {
        if (argc > 1 && std::find(argv + 1, argv + argc, std::string(workload.name)) == argv + argc) continue;
        try {
            workload.run(workload.name);
        } catch (const std::exception &error) {
            std::fprintf(stderr, "%s: %s\n", workload.name, error.what());
            status = 1;
        }
    }
    return status;
}

// Tests of compat/exprtk.hpp. Each formula also runs until it is hot, so that both tiers are tested.

#include "exprtk.hpp"

namespace {

using Table = exprtk::symbol_table<double>;
using Expression = exprtk::expression<double>;
using Parser = exprtk::parser<double>;
using Compositor = exprtk::function_compositor<double>;
using Generic = exprtk::igeneric_function<double>;
using Item = exprtk::type_store<double>;

const int HOT = 5100;
int failures = 0;

#define EXPECT(holds) ((holds) ? void() : (void(++failures), void(std::printf("line %d: %s\n", __LINE__, #holds))))

Expression compiled(Parser &parser, Table &table, const std::string &text) {
    Expression expression(table);
    if (!parser.compile(text, expression)) ++failures, std::printf("%s: %s\n", text.c_str(), parser.error().c_str());
    return expression;
}

Expression compiled(Table &table, const std::string &text) {
    Parser parser;
    return compiled(parser, table, text);
}

bool accepts(Parser &parser, Table &table, const std::string &text) {
    Expression expression(table);
    return parser.compile(text, expression);
}

// Whether every evaluation gives `expected`.
bool always(Table &table, const std::string &text, double expected) {
    const Expression expression = compiled(table, text);
    for (int i = 0; i < HOT; ++i) {
        const double value = expression.value();
        if (value != expected) return std::printf("%s gives %g\n", text.c_str(), value), false;
    }
    return true;
}

template <class Work> std::string thrown_by(Work work) {
    try {
        work();
    } catch (const std::runtime_error &error) {
        return error.what();
    }
    return "";
}

void tables_refuse_bad_names_and_share_their_contents() {
    Table table;
    double x = 2;
    EXPECT(table.add_variable("x", x) && table.create_variable("a.b", 3) && table.add_constant("k", 4));
    for (const char *name : {"X", "sin", "while", "1x", "", "a b", "a."}) EXPECT(!table.add_variable(name, x));
    Table copy = table;
    copy.variable_ref("A.b") = 5;
    const Expression sum = compiled(table, "X + a.b + k");
    EXPECT(table.remove_variable("a.b") && !copy.symbol_exists("a.b") && sum.value() == 11);
    std::vector<std::pair<std::string, double>> listed;
    EXPECT(table.get_variable_list(listed) == 2 && listed[1].first == "x" && listed[1].second == 2);

    Parser parser;
    EXPECT(!accepts(parser, table, "pi") && !accepts(parser, table, "k := 1") && !accepts(parser, table, "var x := 1"));
    Table second(Table::e_immutable);
    EXPECT(second.create_variable("x", 7) && second.create_variable("y", 1) && second.add_constants());
    Expression both(table);
    both.register_symbol_table(second);
    EXPECT(parser.compile("x + y + floor(pi)", both) && both.value() == 6);
    EXPECT(!parser.compile("y := 2", both) && !both && std::isnan(both.value()));
}

double shared_number;
double bump(double by) { return shared_number += by; }

void memory_is_used_in_place() {
    Table table;
    double v[40] = {};
    table.add_variable("a", shared_number);
    table.add_variable("b", shared_number);
    table.add_variable("first", v[0]);
    table.add_vector("v", v);
    table.add_vector("w", v + 1, 39);
    table.add_function("bump", bump);
    EXPECT(always(table, "a := 1; b := 5; a", 5));
    EXPECT(always(table, "a := 1; bump(2) * 10 + a", 33));
    EXPECT(always(table, "a := 0; var s := 0; for (var i := 0; i < 4; i += 1) { bump(1); s += a }; s", 10));
    EXPECT(always(table, "v := 0; for (var i := 0; i < 39; i += 1) { w[i] := v[i] + 1 }; v[39]", 39));
    EXPECT(always(table, "v := 2; first := 3; sum(v) + max(w)", 83));
    exprtk::rtl::vecops::package<double> vecops;
    table.add_package(vecops);
    EXPECT(always(table, "iota(v, 0, 1); reverse(v); first + dot(w, w) * 0", 39));
}

// The expected values are ExprTk's.
void overlapping_vectors_are_assigned_in_steps() {
    const struct {
        const char *text;
        double last;
    } cases[] = {{"high := low", 1},      {"high := 2 * low", 32},  {"high := 2 * low + 1", 11},        {"high := 2 * low + low", 31},
                 {"high += low", 21},     {"high += 2 * low", 16},  {"high := 1 > v[0] ? low : -low", -5}, {"copy(low, high)", 5},
                 {"high := 2 * far", 10}, {"high := far + -low", 0}};
    double v[6], far[5] = {1, 2, 3, 4, 5};
    exprtk::rtl::vecops::package<double> vecops;
    auto high = exprtk::make_vector_view(v, 5, 1);
    for (bool is_view : {false, true}) {
        Table table;
        table.add_package(vecops);
        table.add_vector("v", v);
        table.add_vector("far", far);
        table.add_vector("low", v, 5);
        is_view ? table.add_vector("high", high) : table.add_vector("high", v + 1, 5);
        for (const auto &each : cases) EXPECT(always(table, std::string("iota(v, 1, 1);") + each.text + "; v[5]", each.last));
        const Expression refused = compiled(table, "axpy(1, low, high)");
        EXPECT(std::isnan(refused.value()) && refused.last_error().find("overlap") != std::string::npos);
        EXPECT(compiled(table, "axpy(1, far, high)").value() == 1);
    }
}

void strings_are_used_in_place() {
    Table table;
    std::string s, t;
    table.add_stringvar("s", s);
    table.add_stringvar("t", t);
    EXPECT(always(table, "s := 'abc'; t := s + '-' + s[1:]; s += s; s := t[] > 5 ? s[2:4] + t : 'no'; s == 'caabc-bc'", 1));
    EXPECT(always(table, "var own := 'c-'; (own in s) + 2 * (s like '*-b?') + 4 * (s[:2] ilike 'CA') + 8 * (t < s) + 16 * (s != t)", 31));
    EXPECT(always(table, "s := 'a'; (s == (s := 'b')) + 2 * ((s := 'c') == s)", 2));
    EXPECT(always(table, "s := '1234567\xff'; var n := s == '1234567\xff'; s := '123456\xff'; n += '123456\xff' == s; n += s != '123456';"
                         "n += s != '1234567'; s := ''; n + (s == '') + (s != '1')", 6));
    const Expression beyond = compiled(table, "s[0:t[]] == t");
    EXPECT(std::isnan(beyond.value()) && beyond.last_error().find("out of range") != std::string::npos);
}

void strings_are_bytes_of_any_length() {
    Table table;
    std::string s = "caf\xe9";
    table.add_stringvar("s", s);
    EXPECT(always(table, "s == 'caf\xe9' and 'cb' > s and s[1:3] == 'af' and s[] == 4 // \xff", 1));
    EXPECT(compiled(table, "s[0:1] := 'C'; for (var i := 0; i < 99; i += 1) { s += '\r' }; s[]").value() == 103);
    EXPECT(s == "Caf\xe9" + std::string(99, '\r'));
}

struct Resize : Generic {
    using Generic::operator();
    explicit Resize(exprtk::vector_view<double> &its_view) : Generic("T"), view(its_view) {}
    double operator()(parameter_list_t args) override { return view.set_size(std::size_t(Item::scalar_view(args[0])())); }
    exprtk::vector_view<double> &view;
};

void views_move() {
    std::vector<double> one{1, 2, 3}, other{10, 20, 30};
    auto view = exprtk::make_vector_view(one, 3);
    Resize resize(view);
    Table table;
    table.add_vector("v", view);
    table.add_function("resize", resize);
    EXPECT(always(table, "resize(3); var all := sum(v); resize(2); all * 100 + sum(v) * 10 + v[]", 632));
    const Expression doubled = compiled(table, "v *= 2");
    view.rebase(other.data());
    EXPECT(doubled.value() == 20 && other[1] == 40 && other[2] == 30 && one[0] == 1);
}

struct Increment : Generic {
    using Generic::operator();
    double operator()(parameter_list_t args) override {
        for (Item &item : args) {
            for (std::size_t i = 0; i < item.size; ++i) {
                if (item.type == Item::e_string) ++Item::string_view{item}[i];
                else ++item.vec_data[i];
            }
        }
        return double(args.size());
    }
};

struct Describe : Generic {
    Describe() : Generic("T:V*T|S:S?|T:Z", e_rtrn_overload) {}
    using Generic::operator();
    double operator()(const std::size_t &which, parameter_list_t) override { return double(which); }
    double operator()(const std::size_t &, std::string &result, parameter_list_t args) override {
        result = exprtk::to_str(Item::string_view(args[0])) + "!";
        return 0;
    }
};

void functions_of_every_kind() {
    Table table;
    Increment increment;
    Describe describe;
    exprtk::polynomial<double, 2> quadratic;
    table.add_function("increment", increment);
    table.add_function("describe", describe);
    table.add_function("quadratic", quadratic);
    table.add_function("seven", [] { return 7.0; });
    table.create_variable("x");
    EXPECT(always(table, "x := 1; var y := 2; var v[2] := {3, 4}; var s := 'ab'; increment(x, y, v, v, s, 'q');"
                         "s == 'bc' ? 1000x + 100y + 10v[0] + v[1] : 0", 2356));
    EXPECT(always(table, "var v[2]; describe(v, v, 1) + describe() + describe('a', v)[] + seven", 11));
    EXPECT(always(table, "quadratic(2, 1, 0, 3)", 7));
    Parser parser;
    for (const char *bad : {"describe(1)", "quadratic(1, 2)", "increment()", "seven(1)"}) EXPECT(!accepts(parser, table, bad));
}

struct First : exprtk::ivararg_function<double> {
    double operator()(const std::vector<double> &args) override { return args[0]; }
};

void arguments_are_references_where_they_are_in_exprtk() {
    Table table;
    Increment increment;
    First first;
    double v[3];
    table.add_function("increment", increment);
    table.add_function("first", first);
    table.add_vector("v", v);
    table.create_variable("x");
    table.create_stringvar("s");
    EXPECT(always(table, "x := 1; v := 0; increment(v[2], v[x], x + 1); 100x + 10v[1] + v[2]", 101));
    EXPECT(always(table, "var i := 1; var w[3]; increment(w[2], w[i], i, i); 100i + 10w[1] + w[2]", 301));
    EXPECT(always(table, "s := 'aaa'; var z := s; increment(s[1:2], z[:2], z, 'a'); s + z + 'a' == 'abaccba'", 1));
    EXPECT(always(table, "increment(1, 2, 3, 4, 5, 6, 7, 8, 9, '" + std::string(70, 'a') + "')", 10));
    EXPECT(always(table, "x := 1; first(x, x := 3)", 1));
    EXPECT(always(table, "v := 0; increment(v, v[1]) + 10v[1]", 22));
}

struct Counted : exprtk::ifunction<double> {
    using exprtk::ifunction<double>::operator();
    Counted() : exprtk::ifunction<double>(1) { exprtk::disable_has_side_effects(*this); }
    double operator()(const double &x) override { return x < 0 ? throw std::runtime_error("negative") : x + ++calls; }
    int calls = 0;
};

void pure_functions_are_called_while_compiling() {
    Table table;
    Counted counted;
    Increment increment;
    exprtk::disable_has_side_effects(increment);
    table.add_function("counted", counted);
    table.add_function("increment", increment);
    table.create_variable("x");
    EXPECT(always(table, "var v[counted(2) + increment(1, 'a')]; v[]", 5) && counted.calls == 1);
    const Expression varying = compiled(table, "counted(x)");
    EXPECT(counted.calls == 1 && varying.value() == 2 && varying.value() == 3);
    EXPECT(thrown_by([&] { compiled(table, "counted(-1)"); }) == "negative");
}

void long_formulas_are_cut_into_pieces() {
    Table table;
    table.create_variable("x", 2);
    table.create_variable("total");
    std::string sum = "var t := x; var w[2] := {0, 1}; t += 1; 0", statements = "total := 0; var t := x; ";
    for (int i = 0; i < 700; ++i) {
        sum += " + t * w[1] * x";
        statements += i == 350 ? "t += 1; " : "total += t * x; ";
    }
    EXPECT(compiled(table, sum).value() == 700 * 6);
    EXPECT(compiled(table, statements + "total").value() == 350 * 4 + 349 * 6);
}

void results_have_kinds() {
    Table table;
    table.create_variable("x");
    const Expression expression = compiled(table, "var v[1] := {2}; if (x == 1) return []; if (x == 2) return [1, v, '\xe9']; 9");
    const exprtk::results_context<double> &results = expression.results();
    EXPECT(expression.value() == 9 && !expression.return_invoked());
    table.variable_ref("x") = 1;
    EXPECT(std::isnan(expression.value()) && expression.return_invoked() && results.count() == 0);
    table.variable_ref("x") = 2;
    expression.value();
    std::string text;
    EXPECT(results.count() == 3 && results[0].type == Item::e_scalar && results[1].type == Item::e_vector);
    EXPECT(results[1].vec_data[0] == 2 && results.get_string(2, text) && text == "\xe9");
    const exprtk::results_context<double> copy = results;
    for (int i = 0; i < HOT; ++i) {
        table.variable_ref("x") = i % 3;
        expression.value();
        EXPECT(expression.return_invoked() == (i % 3 > 0) && results.count() == (i % 3 == 2 ? 3 : 0));
    }
    EXPECT(copy.count() == 3 && copy[1].vec_data[0] == 2 && copy[1].vec_data != results[1].vec_data);
}

void errors_have_places() {
    Table table;
    Parser parser;
    const std::string text = "'\xe9';\r\n1 + widht";
    EXPECT(!accepts(parser, table, text) && parser.error_count() == 1);
    exprtk::parser_error::type error = parser.get_error(0);
    EXPECT(exprtk::parser_error::update_error(error, text) && error.line_no == 1 && error.column_no == 4);
    EXPECT(error.token.value == "widht" && error.error_line == "1 + widht");
}

struct Prefixed : Parser::unknown_symbol_resolver {
    using unknown_symbol_resolver::process;
    bool process(const std::string &name, usr_symbol_type &type, double &value, std::string &why) override {
        type = e_usr_constant_type;
        value = 3;
        why = "no prefix";
        return name[0] == 'k';
    }
};

void names_are_found_and_resolved() {
    std::vector<std::string> names;
    EXPECT(exprtk::collect_variables("var t := 1; b * A + v[t] + (s == 'x')", names));
    EXPECT((names == std::vector<std::string>{"a", "b", "s", "t", "v"}));
    names.clear();
    EXPECT(exprtk::collect_functions("sin(x) + abs(y)", names) && names.size() == 2 && names[0] == "abs");

    Table table;
    Parser parser;
    parser.dec().collect_variables() = true;
    Parser::dependent_entity_collector::symbol_list_t symbols;
    EXPECT(accepts(parser, table, "var n := 1; var s := 'a'; var V[2]") && parser.dec().symbols(symbols) == 3);
    EXPECT(symbols[0].second == Parser::e_st_local_variable && symbols[1].second == Parser::e_st_local_string);
    EXPECT(symbols[2].first == "v" && symbols[2].second == Parser::e_st_local_vector);

    Prefixed prefixed;
    parser.enable_unknown_symbol_resolver(prefixed);
    EXPECT(compiled(parser, table, "var v[k1]; v[]").value() == 3 && table.is_constant_node("k1"));
    EXPECT(!accepts(parser, table, "z") && parser.error().find("no prefix") != std::string::npos);
    parser.enable_unknown_symbol_resolver();
    EXPECT(compiled(parser, table, "z := 2").value() == 2 && table.variable_ref("z") == 2);
}

void settings_restrict_the_language() {
    Table table;
    table.create_variable("x", 2);
    table.add_reserved_function("sin", [](double) { return 5.0; });
    Parser parser;
    using Settings = Parser::settings_t;
    parser.settings().disable_commutative_check().disable_all_assignment_ops().disable_base_function(Settings::e_bf_sin);
    parser.settings().disable_control_structure(Settings::e_ctrl_while_loop).set_max_stack_depth(7);
    parser.settings().set_max_node_depth(3);
    for (const char *bad : {"2x", "x += 1", "while (x < 0) { 1 }", "(((1)))", "x + x + x + x + x + x + x + x"}) EXPECT(!accepts(parser, table, bad));
    EXPECT(parser.replace_symbol("und", "and"));
    EXPECT(compiled(parser, table, "sin((x)) + (1 und 'und' == 'and')").value() == 5);
}

struct Thrower : exprtk::ifunction<double> {
    using exprtk::ifunction<double>::operator();
    Thrower() : exprtk::ifunction<double>(1) {}
    double operator()(const double &x) override { return x < 0 ? throw std::runtime_error("negative") : x; }
};

struct Refuser : Generic {
    using Generic::operator();
    explicit Refuser(const double &its_sign) : Generic("V"), sign(its_sign) {}
    double operator()(parameter_list_t args) override { return sign < 0 ? throw std::runtime_error("refused") : double(args[0].size); }
    const double &sign;
};

struct Handlers : exprtk::vector_access_runtime_check, exprtk::assert_check {
    bool handle_runtime_violation(violation_context &context) override { return seen = context, false; }
    void handle_assert(const assert_context &context) override { said = context.condition + context.message; }
    violation_context seen = {};
    std::string said;
};

void failures_reach_the_host() {
    Table table;
    Thrower checked;
    double x = 1, v[3] = {};
    table.add_variable("x", x);
    table.add_vector("v", v);
    table.add_function("checked", checked);
    const Expression throwing = compiled(table, "var s := 'a'; s += 'b'; checked(x) + s[]");
    Refuser refuser(x);
    table.add_function("refuse", refuser);
    const Expression plain = compiled(table, "checked(x) + 1");
    const Expression generic = compiled(table, "refuse(v) + 1");
    const Expression indexing = compiled(table, "v[x] := 4");
    for (int rounds : {1, HOT}) {
        x = 1;
        for (int i = 0; i < rounds; ++i) EXPECT(throwing.value() == 3 && indexing.value() == 4);
        for (int i = 0; i < rounds; ++i) EXPECT(plain.value() == 2 && generic.value() == 4);
        x = -1;
        EXPECT(thrown_by([&] { plain.value(); }) == "negative" && thrown_by([&] { generic.value(); }) == "refused");
        EXPECT(thrown_by([&] { throwing.value(); }) == "negative");
        EXPECT(std::isnan(indexing.value()) && indexing.last_error().find("out of range") != std::string::npos);
    }
    EXPECT(std::isnan(compiled(table, "assert(x > 0); 1").value()));

    Parser parser;
    Handlers handlers;
    exprtk::loop_runtime_check loops;
    loops.loop_set = loops.e_while_loop;
    loops.max_loop_iterations = 6000;
    parser.register_vector_access_runtime_check(handlers);
    parser.register_assert_check(handlers);
    parser.register_loop_runtime_check(loops);
    EXPECT(std::isnan(compiled(parser, table, "v[2 - x]").value()) && handlers.seen.base_ptr == v && handlers.seen.access_ptr == v + 3);
    EXPECT(compiled(parser, table, "assert(x > 0, '!'); 1").value() == 1 && handlers.said == "x > 0!");
    EXPECT(!thrown_by([&] { compiled(parser, table, "x := 0; while (x >= 0) { x += 1 }").value(); }).empty() && x == 6000);
}

void the_compositor_defines_functions() {
    Table table;
    std::vector<double> seen(2);
    table.add_vector("seen", seen);
    table.create_variable("n", 100);
    Compositor compositor(table);
    using Function = Compositor::function;
    EXPECT(!compositor.add(Function("blind").expression("seen[0]")) && !table.symbol_exists("blind"));
    compositor.load_vectors();
    EXPECT(compositor.add(Function("fib", "if (n < 2) { seen[n] += 1; return [n] }; var a := fib(n - 1); a + fib(n - 2)", "n")));
    EXPECT(compositor.add(Function().name("twice").vars("a", "b").expression("fib(a) + fib(b) + floor(pi)")));
    EXPECT(!compositor.add(Function("fib").expression("1")));
    EXPECT(compiled(table, "twice(20, 1) + seen[1]").value() == 6766 + 3 + 6766);
    EXPECT(compositor.add(Function("endless", "1 + endless(x)", "x")) && std::isnan(compiled(table, "endless(1)").value()));
}

// It doubles its arguments, and tells whether the first is the host's own memory.
struct Doubling : exprtk::igeneric_function<float> {
    using exprtk::igeneric_function<float>::operator();
    float operator()(parameter_list_t args) override {
        for (exprtk::type_store<float> &item : args) {
            for (float &element : exprtk::type_store<float>::vector_view(item)) element *= 2;
        }
        return args[0].data == own;
    }
    const float *own = nullptr;
};

void floats_are_rounded_at_each_step() {
    exprtk::symbol_table<float> table;
    float x = 16777216, v[2];
    Doubling doubling;
    doubling.own = v;
    table.add_variable("x", x);
    table.add_vector("v", v);
    table.add_function("doubling", doubling);
    for (const char *holds : {"x + 1 - x == 0", "16777216 + 1 == x", "var t := x; t += 1; t == x", "avg(x, 1, -x) == 0", "equal(x, x + 8)",
                              "var w[3] := {x, 1, -x}; sum(w) == 0 and sum(w + 1 - w) == 2", "v[0] := 0.1; v[0] == 0.1",
                              "v := 1; var t := 3; doubling(v, t, v[1]) and v[0] + v[1] + t == 12"}) {
        const exprtk::expression<float> expression = exprtk::parser<float>().compile(holds, table);
        int times = 0;
        while (times < HOT && expression.value() == 1) ++times;
        if (times < HOT) ++failures, std::printf("%s fails after %d evaluations\n", holds, times);
    }
}

void floats_work_too() {
    exprtk::symbol_table<float> table;
    float x = 1.5f, v[2] = {1, 2};
    exprtk::polynomial<float, 1> line;
    table.add_variable("x", x);
    table.add_vector("v", v);
    table.add_function("half", [](float y) { return y / 2; });
    table.add_function("line", line);
    const exprtk::expression<float> expression = exprtk::parser<float>().compile("x := 0.1; v := 3; v[1] += half(line(2, 1, 0)); sum(v)", table);
    for (int i = 0; i < HOT; ++i) EXPECT(expression.value() == 7);
    EXPECT(x == 0.1f && v[1] == 4);
}

void calculus_and_files() {
    Table table;
    table.create_variable("x", 2);
    const Expression cube = compiled(table, "x^3");
    EXPECT(std::abs(exprtk::derivative(cube, "x") - 12) < 1e-5 && std::abs(exprtk::third_derivative(cube, "x") - 6) < 1e-2);
    EXPECT(std::abs(exprtk::integrate(cube, "x", 0.0, 2.0, 10) - 4) < 1e-12 && table.variable_ref("x") == 2);

    exprtk::rtl::io::file::package<double> files;
    table.add_package(files);
    const char *copy = "var f := open('lines', 'w'); write(f, 'ab\\ncd'); close(f); f := open('lines'); var s := '..';"
                       "getline(f) == 'ab' and read(f, s) and s == 'cd' and close(f) and not(close(f))";
    EXPECT(compiled(table, copy).value() == 1);
}

} // namespace

int main() {
    tables_refuse_bad_names_and_share_their_contents();
    memory_is_used_in_place();
    overlapping_vectors_are_assigned_in_steps();
    strings_are_used_in_place();
    strings_are_bytes_of_any_length();
    views_move();
    functions_of_every_kind();
    arguments_are_references_where_they_are_in_exprtk();
    pure_functions_are_called_while_compiling();
    long_formulas_are_cut_into_pieces();
    results_have_kinds();
    errors_have_places();
    names_are_found_and_resolved();
    settings_restrict_the_language();
    failures_reach_the_host();
    the_compositor_defines_functions();
    floats_are_rounded_at_each_step();
    floats_work_too();
    calculus_and_files();
    return failures != 0;
}

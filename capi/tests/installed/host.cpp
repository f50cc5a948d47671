// A host outside the checkout. It also tests the macro that makes names case-sensitive.

#define exprtk_disable_caseinsensitivity
#include <exprtk.hpp>
#include <jitc.h>

int main() {
    exprtk::symbol_table<double> table;
    table.create_variable("x", 4);
    table.create_variable("X", 2);
    table.create_variable("If", 1);
    const double value = exprtk::parser<double>().compile("10x + X * If", table).value();
    return value == 42 && std::string(jitc_version()) == JITC_VERSION ? 0 : 1;
}

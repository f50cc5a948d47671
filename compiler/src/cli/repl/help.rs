//! What `help` says at a prompt.

use jitc::Language;

const KEYS: &str = "\
Tab completes a name, Up recalls a command, and Ctrl-C stops one. `exit` or Ctrl-D leaves.
`jitc repl --help` lists the options, such as --time and --profile.
";

const AXIS: &str = "\
set n = 10                        define a variable
set square (int x) = x*x          define a function
n := n+1                          assign
for i:n do square(i) od           a loop, which gives a row of its values
if n > 5 then \"big\" else \"small\" fi
whattype square ?                 list the definitions of a name
<file.at                          read a file
";

const EXPRTK: &str = "\
var x := 3                        define a variable
var v[4] := {1, 2, 3, 4}          define a vector
x := 2x + sum(v)                  assign
for (var i := 0; i < v[]; i += 1) { v[i] *= x }
x > 5 ? 'big' : 'small'
";

const MATHJSON: &str = r#"["Assign", "n", 10]                                     define a variable
["Assign", "square", ["Function", ["Power", "x", 2], "x"]]   define a function
["Add", ["square", "n"], ["Rational", 1, 3]]
["If", ["Greater", "n", 5], "'big'", "'small'"]
"#;

const AZOTH: &str = "\
var n = 10;                                  define a variable
fn square(x: int) -> int { return x * x; }   define a function
foreach i in 1..n { console.write_line(\"{square(i)}\"); }
square(n)                                    show a value
";

pub fn text(language: Language) -> String {
    let examples = match language {
        Language::ExprTk => EXPRTK,
        Language::MathJson => MATHJSON,
        Language::Azoth => AZOTH,
        _ => AXIS,
    };
    format!("{examples}\n{KEYS}")
}

/// A command without what people put after `help` and `exit`.
pub fn bare(command: &str) -> &str {
    command.trim().trim_end_matches("()")
}

//! Formulas in jitc, one call at a time and in columns on one thread, beside ExprTk.
//!
//! `FORMULAS` names a file with one formula a line, or a folder of such `.txt` files; the default is
//! `sets`. Criterion times a pass over a whole file. Each formula's share of each pass is kept too,
//! so that the summary can weigh all formulas alike.

use std::f64::consts::E;
use std::hint::black_box;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use criterion::Criterion;
use jitc::{Compiler, Instance, Language, Type, Value};

const NAMES: [&str; 7] = ["a", "b", "c", "x", "y", "z", "w"];
/// Evaluations take turns between these, so no result can be kept from the one before.
const ARGUMENTS: [[f64; 7]; 2] = [
    [1.1, 2.2, 3.3, 2.123456, 3.123456, 4.123456, 5.123456],
    [2.2, 1.1, 3.3, 3.123456, 2.123456, 4.123456, 5.123456],
];
/// The evaluations of one formula in one pass. Columns this short stay on one thread.
const ROWS: usize = 2048;

fn main() {
    let mut criterion = Criterion::default().sample_size(20).configure_from_args();
    let summaries: Vec<String> = files()
        .iter()
        .map(|file| measure_file(&mut criterion, file))
        .collect();
    println!("{}", summaries.join("\n"));
}

fn files() -> Vec<PathBuf> {
    let path = PathBuf::from(std::env::var_os("FORMULAS").unwrap_or("sets".into()));
    let Ok(folder) = path.read_dir() else {
        return vec![path];
    };
    let mut files: Vec<PathBuf> = folder.map(|entry| entry.unwrap().path()).collect();
    files.retain(|file| file.extension().is_some_and(|extension| extension == "txt"));
    files.sort();
    files
}

fn measure_file(criterion: &mut Criterion, file: &Path) -> String {
    let text = std::fs::read(file).unwrap_or_else(|why| panic!("{}: {why}", file.display()));
    let text = String::from_utf8_lossy(&text);
    let sources: Vec<&str> = text
        .lines()
        .map(str::trim)
        .filter(|line| !line.is_empty() && !line.starts_with('#'))
        .collect();
    // The release of ExprTk in `exprtk_rs` rejects a few that later ones accept.
    let listed = sources.len();
    #[cfg(feature = "exprtk")]
    let sources: Vec<&str> = sources
        .into_iter()
        .filter(|source| original::compile(source).is_some())
        .collect();
    let name = file.file_stem().unwrap().to_string_lossy();
    let mut passes = Passes {
        criterion,
        file: &name,
        formulas: sources.len(),
    };
    let mut summary = format!("{name}: {} of {listed} formulas\n", sources.len());
    let mut report = |what: &str, figure: Option<f64>, unit: &str| {
        summary.extend(figure.map(|figure| format!("  {what:<36}{figure:8.2}{unit}\n")));
    };

    let declare = |compiler: Compiler, name| compiler.input(name, Type::Float);
    let compiler = NAMES
        .into_iter()
        .fold(Compiler::new(Language::ExprTk).constant("e", E), declare);
    let half = |args: &[Value]| Ok(Value::Float(args[0].to_f64().unwrap() / 2.0));
    let compiler = compiler.function("half", &[Type::Float], Type::Float, half);
    let compile = |source| {
        compiler
            .compile(source)
            .unwrap_or_else(|error| panic!("{error}"))
            .instance()
    };
    let mut instances: Vec<Instance> = sources.iter().copied().map(compile).collect();
    let columns: [Vec<f64>; 7] =
        std::array::from_fn(|input| (0..ROWS).map(|row| ARGUMENTS[row % 2][input]).collect());
    let columns = columns.each_ref().map(Vec::as_slice);
    let mut output = vec![0.0; ROWS];

    let compiling = passes.time("compile", |formula| {
        _ = black_box(compile(sources[formula]).evaluate(&ARGUMENTS[0]))
    });
    let calls = passes.time("call", |formula| {
        let instance = &mut instances[formula];
        (0..ROWS).for_each(|row| _ = black_box(instance.evaluate(&ARGUMENTS[row % 2]).unwrap()));
    });
    let in_columns = passes.time("columns", |formula| {
        instances[formula]
            .evaluate_columns(&columns, black_box(&mut output))
            .unwrap();
    });
    let per_row =
        |times: &Option<Vec<f64>>| Some(geometric_mean(times.as_ref()?) * 1e9 / ROWS as f64);
    report(
        "compile and call once, median",
        compiling.map(|times| median(times) * 1e6),
        " µs",
    );
    report("call, geometric mean", per_row(&calls), " ns");
    report(
        "row of columns, geometric mean",
        per_row(&in_columns),
        " ns",
    );

    #[cfg(feature = "exprtk")]
    {
        let mut originals: Vec<_> = sources
            .iter()
            .filter_map(|source| original::compile(source))
            .collect();
        for ((source, ours), theirs) in sources.iter().zip(&mut instances).zip(&mut originals) {
            original::assert_agrees(
                source,
                ours.evaluate(&ARGUMENTS[0]).unwrap(),
                theirs.value(),
            );
        }
        let theirs = passes.time("exprtk", |formula| {
            original::evaluate(&mut originals[formula])
        });
        let ratio = |ours| Some(per_row(&theirs)? / per_row(ours)?);
        report("ExprTk's call, geometric mean", per_row(&theirs), " ns");
        report("speed over ExprTk, calls", ratio(&calls), "×");
        report("speed over ExprTk, columns", ratio(&in_columns), "×");
    }
    summary
}

struct Passes<'a> {
    criterion: &'a mut Criterion,
    file: &'a str,
    formulas: usize,
}

impl Passes<'_> {
    /// The median seconds that `work` takes for each formula, unless criterion's filter skips it.
    fn time(&mut self, name: &str, mut work: impl FnMut(usize)) -> Option<Vec<f64>> {
        let mut samples = vec![Vec::new(); self.formulas];
        self.criterion
            .bench_function(&format!("{}/{name}", self.file), |bencher| {
                bencher.iter_custom(|passes| {
                    let time_one = |(formula, samples): (usize, &mut Vec<f64>)| {
                        let start = Instant::now();
                        (0..passes).for_each(|_| work(formula));
                        let elapsed = start.elapsed();
                        samples.push(elapsed.as_secs_f64() / passes as f64);
                        elapsed
                    };
                    samples
                        .iter_mut()
                        .enumerate()
                        .map(time_one)
                        .sum::<Duration>()
                });
            });
        samples
            .into_iter()
            .map(|samples| (!samples.is_empty()).then(|| median(samples)))
            .collect()
    }
}

fn median(mut values: Vec<f64>) -> f64 {
    values.sort_by(f64::total_cmp);
    values[values.len() / 2]
}

fn geometric_mean(values: &[f64]) -> f64 {
    (values.iter().map(|value| value.ln()).sum::<f64>() / values.len() as f64).exp()
}

#[cfg(feature = "exprtk")]
mod original {
    use exprtk_rs::{Expression, SymbolTable};

    use super::{ARGUMENTS, E, NAMES, ROWS, black_box};

    pub fn compile(source: &str) -> Option<Expression> {
        let mut symbols = SymbolTable::new();
        symbols.add_constants();
        symbols.add_constant("e", E).unwrap();
        symbols.add_func1("half", |x| x / 2.0).unwrap();
        for (name, value) in NAMES.into_iter().zip(ARGUMENTS[0]) {
            symbols.add_variable(name, value).unwrap();
        }
        Expression::new(source, symbols).ok()
    }

    /// It stores straight into the four variables that change, as a C++ host would.
    pub fn evaluate(expression: &mut Expression) {
        let changing =
            [0, 1, 3, 4].map(|input| (input, expression.symbols().value_cell(input).as_ptr()));
        for row in 0..ROWS {
            for (input, variable) in changing {
                // SAFETY: The variable lives in ExprTk's own memory for as long as the expression.
                unsafe { variable.write(ARGUMENTS[row % 2][input]) };
            }
            black_box(expression.value());
        }
    }

    /// ExprTk regroups arithmetic, so the last digits may differ.
    pub fn assert_agrees(source: &str, ours: f64, theirs: f64) {
        let is_close = (ours - theirs).abs() <= 1e-6 * theirs.abs().max(1.0);
        assert!(
            is_close || ours == theirs || ours.is_nan() && theirs.is_nan(),
            "{source}: {ours}, but ExprTk has {theirs}"
        );
    }
}

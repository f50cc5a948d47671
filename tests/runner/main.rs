//! Runs every program in `tests/cases`, `examples` and the manual through the `jitc` binary, on
//! each engine and optimisation level, and checks its output, its status and that nothing leaks.

#[path = "../binary.rs"]
mod binary;
mod case;
mod library;
#[path = "../../compiler/src/cli/literal.rs"]
#[allow(dead_code, reason = "only the command says why a value is refused")]
mod literal;
mod manual;

use std::path::{Path, PathBuf};

use case::{Case, Suite};
use libtest_mimic::{Arguments, Trial};

#[derive(Clone, Copy)]
enum Configuration {
    Interpreter,
    Jit { optimise: bool },
    Auto { threshold: Option<u32> },
}

/// The ways to run a program, all of which must agree. With a low threshold, even a short one passes
/// through every tier.
const CONFIGURATIONS: [(&str, Configuration); 5] = [
    ("interp", Configuration::Interpreter),
    ("opt0", Configuration::Jit { optimise: false }),
    ("opt1", Configuration::Jit { optimise: true }),
    ("auto", Configuration::Auto { threshold: None }),
    ("tiers", Configuration::Auto { threshold: Some(2) }),
];

fn files(folder: &Path, keep: impl Fn(&str) -> bool) -> Vec<PathBuf> {
    let entries = std::fs::read_dir(folder)
        .into_iter()
        .flatten()
        .map(|entry| entry.unwrap().path());
    let mut paths: Vec<PathBuf> = entries
        .filter(|path| {
            path.extension()
                .is_some_and(|extension| keep(&extension.to_string_lossy()))
        })
        .collect();
    paths.sort();
    paths
}

fn read(path: &Path) -> String {
    std::fs::read_to_string(path).unwrap_or_else(|error| panic!("{}: {error}", path.display()))
}

fn stem(path: &Path) -> String {
    path.file_stem().unwrap().to_string_lossy().into_owned()
}

fn suites(root: &Path) -> Vec<(String, Suite)> {
    let mut suites = Vec::new();
    for path in files(&root.join("tests/cases"), |extension| extension == "toml") {
        let suite = toml::from_str(&read(&path))
            .unwrap_or_else(|error| panic!("{}: {error}", path.display()));
        suites.push((stem(&path), suite));
    }
    for (lang, extension) in case::EXTENSIONS {
        for path in files(&root.join("examples"), |found| found == extension) {
            let source = read(&path);
            let stdout = read(&path.with_extension("out"));
            let case = Case {
                name: format!("{}.{extension}", stem(&path)),
                source,
                stdout,
                ..Case::default()
            };
            suites.push((
                "examples".to_owned(),
                Suite {
                    lang: lang.to_owned(),
                    case: vec![case],
                },
            ));
        }
    }
    for path in files(&root.join("docs"), |extension| extension == "md")
        .into_iter()
        .chain([root.join("README.md")])
    {
        let name = format!("manual-{}", stem(&path));
        suites.extend(
            manual::examples(&read(&path))
                .into_iter()
                .map(|suite| (name.clone(), suite)),
        );
    }
    suites
}

fn main() {
    let mut trials = Vec::new();
    for (suite_name, suite) in suites(&Path::new(env!("CARGO_MANIFEST_DIR")).join("..")) {
        for case in suite.case {
            for (way, configuration) in CONFIGURATIONS {
                if case.cold && !matches!(way, "interp" | "auto") {
                    continue;
                }
                let (case, lang, skipped) =
                    (case.clone(), suite.lang.clone(), case.arguments().is_none());
                let name = format!("{suite_name}::{}::{way}", case.name);
                trials.push(
                    Trial::test(name, move || Ok(case.run(&lang, configuration)?))
                        .with_ignored_flag(skipped),
                );
            }
        }
    }
    libtest_mimic::run(&Arguments::from_args(), trials).exit();
}

//! The imports obey the layers that `docs/architecture.md` states.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

type Module = Vec<String>;

fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

fn source_files(folder: &Path, found: &mut Vec<PathBuf>) {
    for entry in std::fs::read_dir(folder).unwrap() {
        let path = entry.unwrap().path();
        if path.file_stem().is_some_and(|stem| stem == "tests") {
            continue;
        }
        if path.is_dir() {
            source_files(&path, found);
        } else if path.extension().is_some_and(|extension| extension == "rs") {
            found.push(path);
        }
    }
}

/// The paths that `a::{b, c::{d, e}}` stands for. `words` are names, braces and commas.
fn expand<'w>(words: &mut impl Iterator<Item = &'w str>, prefix: &[String]) -> Vec<Module> {
    let mut paths = Vec::new();
    let mut path = prefix.to_vec();
    while let Some(word) = words.next().filter(|&word| word != "}") {
        match word {
            "{" => paths.extend(expand(words, &path)),
            "," => paths.push(std::mem::replace(&mut path, prefix.to_vec())),
            name => path.push(name.to_owned()),
        }
    }
    paths.push(path);
    paths
}

/// Every path in the code of `module` that starts with `crate` or `super`, from the crate's root.
fn imports(module: &Module, text: &str) -> Vec<Module> {
    let product = text.split("#[cfg(test)]\nmod tests {").next().unwrap();
    let lines = product.lines().map(|line| line.split("//").next().unwrap());
    let code = lines.collect::<Vec<_>>().join(" ");
    let starts = code.match_indices("crate::");
    let mut found = Vec::new();
    for (start, _) in starts.chain(code.match_indices("super::")) {
        if code[..start].ends_with("::") {
            continue;
        }
        let is_import = code[..start].ends_with("use ");
        let is_end = |c: char| match is_import {
            true => c == ';',
            false => !(c.is_alphanumeric() || "_:".contains(c)),
        };
        let mut tree = code[start..].split(is_end).next().unwrap().to_owned();
        for (mark, spaced) in [("::", " "), ("{", " { "), ("}", " } "), (",", " , ")] {
            tree = tree.replace(mark, spaced);
        }
        for path in expand(&mut tree.split_whitespace(), &[]) {
            let mut absolute = module.clone();
            for name in path {
                match name.as_str() {
                    "crate" => absolute.clear(),
                    "super" => _ = absolute.pop(),
                    _ => absolute.push(name),
                }
            }
            found.push(absolute);
        }
    }
    found
}

/// For each module directly inside `parent`, the others there that it imports from.
fn graph(parent: &[&str]) -> BTreeMap<String, BTreeSet<String>> {
    let source = root().join("src");
    let mut files = Vec::new();
    source_files(&source, &mut files);
    let child = |path: &Module| {
        let is_inside = path.len() > parent.len() && path[..parent.len()] == *parent;
        is_inside.then(|| path[parent.len()].clone())
    };
    let mut graph: BTreeMap<String, BTreeSet<String>> = BTreeMap::new();
    for file in files {
        let relative = file.strip_prefix(&source).unwrap().with_extension("");
        let names = relative.iter().map(|name| name.to_str().unwrap());
        let names = names.filter(|name| !["mod", "lib", "main"].contains(name));
        let module: Module = names.map(str::to_owned).collect();
        if let Some(from) = child(&module) {
            let paths = imports(&module, &std::fs::read_to_string(&file).unwrap());
            let others = paths.iter().filter_map(child).filter(|to| *to != from);
            graph.entry(from.clone()).or_default().extend(others);
        }
    }
    let modules: BTreeSet<String> = graph.keys().cloned().collect();
    for targets in graph.values_mut() {
        targets.retain(|target| modules.contains(target));
    }
    assert!(graph.values().any(|targets| !targets.is_empty()));
    graph
}

#[test]
fn a_module_imports_only_from_those_before_it_in_the_architecture() {
    let page = std::fs::read_to_string(root().join("../docs/architecture.md")).unwrap();
    let rows = page
        .lines()
        .filter(|line| line.starts_with("| `compiler/src/"));
    let cells = rows.map(|row| row.split('|').nth(1).unwrap());
    let quoted = cells.flat_map(|cell| cell.split('`').skip(1).step_by(2));
    let order: Vec<&str> = quoted
        .map(|name| name.trim_start_matches("compiler/src/"))
        .collect();
    let rank = |module: &str| {
        let found = order.iter().position(|name| *name == module);
        found.unwrap_or_else(|| panic!("the table lacks `{module}`"))
    };
    for (from, targets) in graph(&[]) {
        for to in targets {
            assert!(rank(&to) < rank(&from), "`{from}` imports from `{to}`");
        }
    }
}

#[test]
fn no_front_end_imports_from_another() {
    for (from, targets) in graph(&["lang"]) {
        for to in targets {
            let is_shared =
                ["hint", "host", "interface", "kit", "parameter"].contains(&to.as_str());
            assert!(is_shared, "`{from}` imports from `{to}`");
        }
    }
}

#[test]
fn the_parts_of_a_front_end_or_of_codegen_form_no_cycle() {
    let front_ends = ["axis", "azoth", "exprtk", "mathjson"].map(|language| vec!["lang", language]);
    for folder in front_ends.into_iter().chain([vec!["codegen"]]) {
        let mut left = graph(&folder);
        while let Some(lowest) = left
            .keys()
            .find(|&module| left[module].iter().all(|to| !left.contains_key(to)))
        {
            left.remove(&lowest.clone());
        }
        assert!(left.is_empty(), "a cycle in {folder:?}: {left:?}");
    }
}

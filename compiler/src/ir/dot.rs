//! Control-flow graphs in Graphviz's dot language.

use std::fmt::Write;

use super::{Function, Terminator, print};

/// Text as a dot string, with its lines flush left. Nothing in it is taken as markup.
fn quoted(text: &str) -> String {
    format!(
        "\"{}\"",
        text.replace('\\', "\\\\")
            .replace('"', "\\\"")
            .replace('&', "&amp;")
            .replace('\n', "\\l")
    )
}

/// One graph, with a cluster for each function.
pub fn graph<'a>(functions: impl IntoIterator<Item = &'a Function>) -> String {
    let mut text = String::from("digraph ir {\n  node [shape=box, fontname=monospace];\n");
    for (index, func) in functions.into_iter().enumerate() {
        _ = writeln!(
            text,
            "  subgraph cluster_{index} {{\n    label={};",
            quoted(&format!("{:?}", func.name))
        );
        for block in func.block_order() {
            _ = writeln!(
                text,
                "    f{index}_{block} [label={}];",
                quoted(&print::block(func, block))
            );
            let terminator = &func.blocks[block].terminator;
            for (position, edge) in terminator.edges().iter().enumerate() {
                let label = match terminator {
                    Terminator::Branch(..) => (position == 0).to_string(),
                    Terminator::Switch(..) => position.to_string(),
                    _ => String::new(),
                };
                _ = writeln!(
                    text,
                    "    f{index}_{block} -> f{index}_{} [label=\"{label}\"];",
                    edge.target
                );
            }
        }
        text.push_str("  }\n");
    }
    text + "}\n"
}

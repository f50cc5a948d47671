//! The examples in a page of the manual.
//!
//! A fenced block tagged with a language is a program. The next block is tagged `output`, and holds
//! its standard output, or `error`, and holds its standard error.

use crate::case::{Case, EXTENSIONS, Suite};

pub fn examples(page: &str) -> Vec<Suite> {
    let mut blocks = Vec::new();
    let mut lines = page.lines().enumerate();
    while let Some((number, line)) = lines.next() {
        if let Some(tag) = line.strip_prefix("```") {
            let body = lines.by_ref().take_while(|(_, line)| *line != "```");
            blocks.push((
                number + 1,
                tag,
                body.map(|(_, line)| format!("{line}\n"))
                    .collect::<String>(),
            ));
        }
    }
    let programs = blocks
        .iter()
        .enumerate()
        .filter(|(_, block)| EXTENSIONS.iter().any(|entry| entry.0 == block.1));
    let example = |(position, (line, lang, source)): (usize, &(usize, &str, String))| {
        let mut case = Case {
            name: format!("line-{line}"),
            source: source.clone(),
            ..Case::default()
        };
        match blocks.get(position + 1) {
            Some((_, "output", text)) => case.stdout = text.clone(),
            Some((_, "error", text)) => case.stderr = Some(text.clone()),
            _ => panic!("the example on line {line} is not followed by its output"),
        }
        Suite {
            lang: lang.to_string(),
            case: vec![case],
        }
    };
    programs.map(example).collect()
}

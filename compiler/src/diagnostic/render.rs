//! Diagnostics as text for people.

use std::ops::Range;

use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};

use super::{Diagnostic, Severity};
use crate::source::{SourceFile, SourceMap, Span};

/// Shows a diagnostic with its marked source.
pub fn render(diagnostic: &Diagnostic, sources: &SourceMap, colour: bool) -> String {
    let level = match diagnostic.severity {
        Severity::Error => Level::ERROR,
        Severity::Warning => Level::WARNING,
    };
    let primary = (
        diagnostic.span,
        AnnotationKind::Primary,
        diagnostic.label.as_deref().map(printable),
    );
    let related = diagnostic
        .related
        .iter()
        .map(|(span, label)| (*span, AnnotationKind::Context, Some(printable(label))));
    let marks: Vec<(Span, AnnotationKind, Option<String>)> =
        std::iter::once(primary).chain(related).collect();

    let mut group = Group::with_title(level.primary_title(&diagnostic.message));
    let mut shown = Vec::new();
    for file in marks.iter().filter_map(|mark| sources.file_of(mark.0)) {
        if shown.contains(&file.span(0..0)) {
            continue;
        }
        shown.push(file.span(0..0));
        let here = marks.iter().filter(|mark| {
            sources
                .file_of(mark.0)
                .is_some_and(|f| std::ptr::eq(f, file))
        });
        let (first_line, excerpt) = excerpt(file, here.clone().map(|mark| file.range(mark.0)));
        let annotations = here.map(|(span, kind, label)| {
            let bytes = file.range(*span);
            kind.span(bytes.start - excerpt.start..bytes.end - excerpt.start)
                .label(label.as_deref())
        });
        let snippet = Snippet::source(&file.text[excerpt.clone()]).line_start(first_line);
        group = group.element(snippet.path(printable(&file.name)).annotations(annotations));
    }
    let notes = diagnostic
        .notes
        .iter()
        .map(|note| Level::NOTE.message(printable(note)));
    group = group.elements(
        notes.chain(
            diagnostic
                .help
                .iter()
                .map(|help| Level::HELP.message(printable(help))),
        ),
    );
    let text = if colour {
        Renderer::styled()
    } else {
        Renderer::plain()
    }
    .render(&[group]);
    // The renderer lets the control characters beyond ASCII through, and some terminals obey them.
    text.replace(
        |character: char| character.is_control() && !character.is_ascii(),
        "\u{fffd}",
    )
}

/// The first line and the bytes of the marked lines, with one more on each side. The renderer would
/// otherwise go through the whole file for each message.
fn excerpt(file: &SourceFile, marks: impl Iterator<Item = Range<usize>>) -> (usize, Range<usize>) {
    let marked = marks
        .reduce(|a, b| a.start.min(b.start)..a.end.max(b.end))
        .unwrap_or_default();
    let first_line = file
        .line_and_column(marked.start)
        .0
        .saturating_sub(1)
        .max(1);
    let line_ends = file.text[marked.end..].match_indices('\n');
    let end = line_ends
        .map(|(offset, _)| marked.end + offset + 1)
        .nth(1)
        .unwrap_or(file.text.len());
    (first_line, file.line(first_line).start..end)
}

/// Text that cannot steer a terminal. The renderer does this itself only for titles and source.
fn printable(text: &str) -> String {
    annotate_snippets::normalize_untrusted_str(text)
}

//! Writes a nested value as text, by a template that was made from its type.
//!
//! The walk keeps its own stack, so a list of a million links needs no deep recursion.

use std::io::Write;

use crate::object::with_heap;
use crate::{Handle, Int, Record, Result, Row, Text, Word, float};

/// How one of the value's words is written.
#[derive(Clone, Copy)]
pub enum Style {
    /// An integer.
    Int,
    /// An integer with its sign, even if that is a plus.
    Signed,
    /// A float, always with a point or an exponent.
    Float,
    /// `true` or `false`.
    Bool,
    /// The bytes of a string.
    Bytes,
    /// A row of integers, aligned to the widest: `[  3, -6 ]`.
    Vector,
    /// The columns of a matrix, as a table; see [`Template::matrix`].
    Columns,
    /// The entries of a row, each by the only routine, with commas between them.
    Entries,
    /// The index of an inline union's variant, which chooses a routine for the same words.
    Variant,
    /// A boxed union, whose variant chooses a routine for its payload.
    Boxed,
}

const STYLES: [Style; 10] = {
    use Style::*;
    [
        Int, Signed, Float, Bool, Bytes, Vector, Columns, Entries, Variant, Boxed,
    ]
};

const LITERAL: u32 = u32::MAX - 1;
const END: u32 = u32::MAX;

/// A template under construction: routines, each of which writes one run of words.
///
/// An instruction is its style, the position of its word, a count, and that many operands.
#[derive(Default)]
pub struct Template {
    routines: Vec<Vec<u32>>,
}

/// One routine of a [`Template`].
#[derive(Clone, Copy)]
pub struct Routine(u32);

impl Template {
    /// Adds an empty routine. The first one writes the value itself.
    pub fn routine(&mut self) -> Routine {
        self.routines.push(Vec::new());
        Routine(self.routines.len() as u32 - 1)
    }

    /// Adds fixed text to a routine.
    pub fn literal(&mut self, to: Routine, text: &str) {
        let header = [LITERAL, 0, text.len() as u32];
        self.routines[to.0 as usize].extend(header.into_iter().chain(text.bytes().map(u32::from)));
    }

    /// Adds the word at `position` to a routine.
    pub fn word(&mut self, to: Routine, style: Style, position: usize, routines: &[Routine]) {
        let header = [style as u32, position as u32, routines.len() as u32];
        self.routines[to.0 as usize].extend(
            header
                .into_iter()
                .chain(routines.iter().map(|routine| routine.0)),
        );
    }

    /// Adds a matrix to a routine, by the positions of its number of rows and of its columns.
    pub fn matrix(&mut self, to: Routine, height: usize, columns: usize) {
        self.routines[to.0 as usize].extend([
            Style::Columns as u32,
            columns as u32,
            1,
            height as u32,
        ]);
    }

    /// The template as [`write()`] takes it: where each routine starts, and then their code.
    pub fn encode(&self) -> Vec<u8> {
        let starts = self
            .routines
            .iter()
            .scan(self.routines.len(), |next, routine| {
                Some(std::mem::replace(next, *next + routine.len() + 1) as u32)
            });
        let code = self
            .routines
            .iter()
            .flat_map(|routine| routine.iter().copied().chain([END]));
        starts.chain(code).flat_map(u32::to_le_bytes).collect()
    }
}

/// A routine that is running.
struct Frame {
    start: usize,
    next: usize,
    words: *const Word,
    /// In a row, how many entries follow this one, and the bytes from one to the next.
    remaining: usize,
    stride: usize,
}

/// The text of the entries of `values`, with commas between them.
///
/// # Safety
/// `template` is an encoded [`Template`] whose first routine describes such an entry.
pub unsafe fn write(values: &Row, template: &Text) -> Result<Text> {
    let (code, _) = template.as_bytes().as_chunks();
    let at = |index: usize| u32::from_le_bytes(code[index]);
    let call = |routine: u32, words| {
        let start = at(routine as usize) as usize;
        Frame {
            start,
            next: start,
            words,
            remaining: 0,
            stride: 0,
        }
    };
    let entries = |routine, row: &Row| {
        let first = call(routine, row.entry(0).cast_const().cast());
        Some(Frame {
            remaining: row.len().checked_sub(1)?,
            stride: row.shape().stride(),
            ..first
        })
    };
    let mut text = Vec::with_capacity(64);
    let mut checked = 1 << 16;
    let mut frames = Vec::from_iter(entries(0, values));
    while let Some(frame) = frames.last_mut() {
        // Shared rows can make the text far larger than the value.
        if text.len() > checked {
            checked = 2 * text.len();
            with_heap(|heap| heap.check_room(checked))?;
        }
        if at(frame.next) == END {
            if frame.remaining == 0 {
                frames.pop();
            } else {
                text.push(b',');
                frame.next = frame.start;
                frame.remaining -= 1;
                frame.words = frame.words.wrapping_byte_add(frame.stride);
            }
            continue;
        }
        let style = at(frame.next);
        let words = frame.words;
        let word = words.wrapping_add(at(frame.next + 1) as usize);
        let operands = frame.next + 3..frame.next + 3 + at(frame.next + 2) as usize;
        frame.next = operands.end;
        if style == LITERAL {
            text.extend(operands.map(|index| at(index) as u8));
            continue;
        }
        let operand = |index: Word| at(operands.start + index as usize);
        // SAFETY: The template says what the word is, and `values` keeps it alive. A bool may be a
        // lone byte, which both targets also keep first in a word.
        unsafe {
            let handle = || &*word.cast::<Handle>();
            match STYLES[style as usize] {
                Style::Int => write_int(&mut text, Int::view(handle())),
                Style::Signed => {
                    let int = Int::view(handle());
                    text.extend((!int.is_negative()).then_some(b'+'));
                    write_int(&mut text, int);
                }
                Style::Float => write_float(&mut text, f64::from_bits(*word)),
                Style::Bool => _ = write!(text, "{}", *word.cast::<u8>() != 0),
                Style::Bytes => text.extend(Row::view(handle()).bytes()),
                Style::Vector => write_vector(&mut text, Row::view(handle()).items()),
                Style::Columns => {
                    let columns = Row::view(handle())
                        .items::<Row>()
                        .iter()
                        .map(|column| column.items());
                    let height = *words.add(operand(0) as usize) as usize >> 1;
                    write_matrix(&mut text, height, &columns.collect::<Vec<_>>());
                }
                Style::Entries => frames.extend(entries(operand(0), Row::view(handle()))),
                Style::Boxed if handle().is_object() => {
                    let record = Record::view(handle());
                    frames.push(call(operand(record.label() >> 1), record.fields()));
                }
                Style::Variant | Style::Boxed => frames.push(call(operand(*word >> 1), words)),
            }
        }
    }
    Text::new(text)
}

fn write_int(text: &mut Vec<u8>, value: &Int) {
    match value.as_small() {
        Some(small) => text.extend(itoa::Buffer::new().format(small).as_bytes()),
        None => _ = write!(text, "{value}"),
    }
}

fn write_float(text: &mut Vec<u8>, value: f64) {
    let digits = float::shortest(value);
    text.extend(digits.bytes());
    if value.is_finite() && !digits.contains(['.', 'e']) {
        text.extend(b".0");
    }
}

fn widest(entries: &[Int]) -> usize {
    entries
        .iter()
        .map(|entry| entry.to_string().len())
        .max()
        .unwrap_or(0)
}

fn write_aligned<'a>(text: &mut Vec<u8>, entries: impl Iterator<Item = (&'a Int, usize)>) {
    for (position, (entry, width)) in entries.enumerate() {
        _ = write!(
            text,
            "{} {:>width$}",
            if position == 0 { "" } else { "," },
            entry.to_string()
        );
    }
}

fn write_vector(text: &mut Vec<u8>, entries: &[Int]) {
    text.push(b'[');
    write_aligned(text, entries.iter().zip(std::iter::repeat(widest(entries))));
    text.extend(b" ]");
}

fn write_matrix(text: &mut Vec<u8>, height: usize, columns: &[&[Int]]) {
    if height == 0 || columns.is_empty() {
        return text.extend(format!("The {height}x{} matrix", columns.len()).bytes());
    }
    let widths: Vec<usize> = columns.iter().map(|column| widest(column)).collect();
    text.push(b'\n');
    for row in 0..height {
        text.push(b'|');
        write_aligned(
            text,
            columns
                .iter()
                .map(|column| &column[row])
                .zip(widths.iter().copied()),
        );
        text.extend(b" |\n");
    }
}

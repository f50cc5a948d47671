//! The host's strings, and operations that read and change them where they are.
//!
//! Each operation is a [`HostFunction`] that is made for one place in a program.

use std::cmp::Ordering;
use std::ptr::slice_from_raw_parts_mut;
use std::sync::Arc;

use smallvec::SmallVec;

use super::{HostFunction, View, at, decode, encode, release};
use crate::abi::Argument;
use crate::{Fault, FaultKind, Int, Result, Text, Word, row};

/// A string of the host's, of any bytes.
pub trait HostText: Send + Sync {
    /// Its bytes, which stay valid until the host or a program changes it; or why it has none.
    fn get(&self) -> std::result::Result<*mut [u8], String>;
    /// Keeps its first `kept` bytes and replaces the rest, or says why it has no room.
    fn set(&self, kept: usize, bytes: &[u8]) -> std::result::Result<(), String>;

    /// A place that always holds what [`get`](Self::get) would give, if there is one. Reading that saves
    /// a call. Its pointer is always to an aligned `usize` that can be read, however short the string is.
    fn view(&self) -> Option<*const View<u8>> {
        None
    }
}

/// A host's string, by [encoded](encode) addresses that are valid while a program keeps it.
#[derive(Clone, Copy, PartialEq)]
pub struct BoundText {
    /// That of a `Box<dyn HostText>`.
    pub address: i64,
    /// That of its [view](HostText::view).
    pub view: Option<i64>,
}

impl BoundText {
    /// The addresses of `text`.
    pub fn of(text: &Arc<Box<dyn HostText>>) -> BoundText {
        BoundText {
            address: encode(Arc::as_ptr(text)),
            view: text.view().map(encode),
        }
    }

    #[inline(always)]
    unsafe fn bytes(&self) -> Result<*mut [u8]> {
        // SAFETY: The program keeps the string, and the host vouches for its view.
        unsafe {
            let Some(view) = self.view else {
                return get(self.text());
            };
            let View { data, length } = at::<View<u8>>(view).read();
            Ok(slice_from_raw_parts_mut(data, length))
        }
    }

    #[inline]
    unsafe fn text<'a>(&self) -> &'a dyn HostText {
        // SAFETY: The program keeps the box.
        unsafe { &**at::<Box<dyn HostText>>(self.address) }
    }
}

/// Where an operation finds a string.
pub enum Source {
    /// In the operation itself.
    Literal(Box<[u8]>),
    /// With the host.
    Bound(BoundText),
    /// In this word of the call.
    Word(usize),
}

/// A string, or a part of one.
pub struct Operand {
    /// The whole string.
    pub source: Source,
    /// For a part, the word of the call that holds its start. The next holds its end.
    pub range: Option<usize>,
}

impl Operand {
    #[inline(always)]
    pub(super) unsafe fn bytes(&self, words: *mut Word) -> Result<*mut [u8]> {
        // SAFETY: The caller vouches for the words and the host's string.
        unsafe {
            let whole = match self.source {
                Source::Literal(ref bytes) => (&raw const **bytes).cast_mut(),
                Source::Bound(ref text) => text.bytes()?,
                Source::Word(word) => {
                    std::ptr::from_ref(<&Text>::read(words.add(word)).as_bytes()).cast_mut()
                }
            };
            let Some(start) = self.range else {
                return Ok(whole);
            };
            let [start, end] = [start, start + 1].map(|word| <&Int>::read(words.add(word)));
            part(whole, start, end)
        }
    }
}

#[inline]
unsafe fn bound<'a>(text: &Int) -> &'a dyn HostText {
    // SAFETY: The program keeps the box.
    unsafe { &**decode::<Box<dyn HostText>>(text) }
}

#[inline(never)]
fn get(text: &dyn HostText) -> Result<*mut [u8]> {
    text.get().map_err(|why| Fault::new(FaultKind::Usage, why))
}

#[inline]
fn set(text: &dyn HostText, kept: usize, bytes: &[u8]) -> Result<()> {
    let outcome = text.set(kept, bytes);
    outcome.map_err(|why| Fault::new(FaultKind::Memory, why))
}

#[inline]
fn part(whole: *mut [u8], start: &Int, end: &Int) -> Result<*mut [u8]> {
    let range = match start.as_small().zip(end.as_small()) {
        Some((start, end)) if 0 <= start && start <= end && end as usize <= whole.len() => {
            start as usize..end as usize
        }
        _ => row::positions_among(whole.len(), start, end)?,
    };
    let first = whole.cast::<u8>().wrapping_add(range.start);
    Ok(slice_from_raw_parts_mut(first, range.len()))
}

/// Whether two strings have the same bytes. For short ones, a call of the C library would take longer.
#[inline(always)]
pub fn equal(left: &[u8], right: &[u8]) -> bool {
    const SHORT: usize = 8;
    match left.len() {
        length if length != right.len() => false,
        ..=SHORT => left.iter().zip(right).all(|(left, right)| left == right),
        _ => left == right,
    }
}

/// How two strings sort. Most pairs differ in their first bytes, and so need no call either.
#[inline(always)]
pub fn compare(left: &[u8], right: &[u8]) -> Ordering {
    let first = left.first().cmp(&right.first());
    first.then_with(|| left.cmp(right))
}

/// The function of `count` arguments that tells whether two strings pass `test`.
pub fn test(
    operands: [Operand; 2],
    count: usize,
    test: impl Fn(&[u8], &[u8]) -> Result<bool> + Send + Sync + 'static,
) -> HostFunction {
    let is_whole = operands.iter().all(|operand| operand.range.is_none());
    // SAFETY: An engine passes the words of the operands, and has room for the result.
    unsafe {
        match operands {
            // This is by far the commonest, and needs few instructions.
            [
                Operand {
                    source: Source::Bound(text),
                    ..
                },
                Operand {
                    source: Source::Literal(literal),
                    ..
                },
            ] if is_whole => HostFunction::new(
                #[inline(always)]
                move |words| test(&*text.bytes()?, &literal).map(|holds| words.write(holds.into())),
            ),
            _ => HostFunction::new(
                #[inline(always)]
                move |words| {
                    let outcome = match (operands[0].bytes(words), operands[1].bytes(words)) {
                        (Ok(left), Ok(right)) => test(&*left, &*right),
                        (Err(fault), _) | (_, Err(fault)) => Err(fault),
                    };
                    release(words, 1..count + 1);
                    outcome.map(|holds| words.write(holds.into()))
                },
            ),
        }
    }
}

/// The function of `count` arguments that joins `pieces`, and assigns or appends that to `target`.
pub fn store(target: BoundText, appends: bool, pieces: Vec<Operand>, count: usize) -> HostFunction {
    // SAFETY: An engine passes the words of the pieces, and the program keeps the target.
    let perform = move |words: *mut Word| unsafe {
        let kept = if appends { target.bytes()?.len() } else { 0 };
        // Any of the host's strings may be the target, so only another kind goes without a copy.
        if let [only] = &pieces[..]
            && !matches!(only.source, Source::Bound(_))
        {
            return set(target.text(), kept, &*only.bytes(words)?);
        }
        let mut joined = SmallVec::<[u8; 256]>::new();
        for piece in &pieces {
            let bytes = &*piece.bytes(words)?;
            let refused =
                |_| Fault::new(FaultKind::Memory, "out of memory: the string is too long");
            joined.try_reserve(bytes.len()).map_err(refused)?;
            joined.extend_from_slice(bytes);
        }
        set(target.text(), kept, &joined)
    };
    HostFunction::new(move |words| {
        let outcome = perform(words);
        // SAFETY: The words have been given up to this function.
        unsafe { release(words, 1..count + 1) };
        outcome
    })
}

/// A copy of a string.
pub unsafe fn copy(text: &Int) -> Result<Text> {
    // SAFETY: The caller vouches for the string.
    Text::new(unsafe { &*get(bound(text))? })
}

/// The length of a string.
pub unsafe fn length(text: &Int) -> Result<Int> {
    // SAFETY: The caller vouches for the string.
    Ok(Int::from(get(unsafe { bound(text) })?.len() as i64))
}

/// A copy of a part of a string.
pub unsafe fn slice(text: &Int, start: &Int, end: &Int) -> Result<Text> {
    // SAFETY: The caller vouches for the string.
    Text::new(unsafe { &*part(get(bound(text))?, start, end)? })
}

/// Replaces a string.
pub unsafe fn replace(text: &Int, value: &Text) -> Result<()> {
    // SAFETY: The caller vouches for the string.
    set(unsafe { bound(text) }, 0, value.as_bytes())
}

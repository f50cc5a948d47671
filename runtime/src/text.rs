//! Strings: rows of bytes, in no particular encoding.

use std::cmp::Ordering;

use crate::{Context, Fault, Handle, Int, Result, Row, Shape};

/// A reference to a string.
#[derive(Clone, Debug)]
#[repr(transparent)]
pub struct Text(pub(crate) Row);

impl Text {
    /// A string with a copy of `bytes`.
    pub fn new(bytes: impl AsRef<[u8]>) -> Result<Text> {
        // SAFETY: The entries are bytes.
        unsafe { Row::from_plain(Shape::BYTES, bytes.as_ref()) }.map(Text)
    }

    /// The bytes.
    #[inline]
    pub fn as_bytes(&self) -> &[u8] {
        // SAFETY: The entries are bytes.
        unsafe { self.0.items() }
    }

    /// The bytes, to be changed; a shared string is copied first.
    pub fn make_mut(&mut self) -> Result<&mut [u8]> {
        // SAFETY: The entries are bytes.
        unsafe { self.0.items_mut() }
    }
}

impl From<Text> for Handle {
    fn from(text: Text) -> Handle {
        text.0.0
    }
}

impl std::fmt::Display for Text {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        String::from_utf8_lossy(self.as_bytes()).fmt(formatter)
    }
}

/// Whether two strings have the same bytes.
pub fn equal(left: &Text, right: &Text) -> bool {
    left.as_bytes() == right.as_bytes()
}

/// Orders two strings by their bytes.
pub fn compare(left: &Text, right: &Text) -> Ordering {
    left.as_bytes().cmp(right.as_bytes())
}

/// Copies as much of `source` as fits over the bytes that [`slice`](crate::row::slice) would give.
pub fn overwrite(mut text: Text, start: &Int, end: &Int, source: &Text) -> Result<Text> {
    let positions = crate::row::positions(&text.0, start, end)?;
    text.make_mut()?[positions]
        .iter_mut()
        .zip(source.as_bytes())
        .for_each(|(byte, new)| *byte = *new);
    Ok(text)
}

/// The string of one byte, which is the low eight bits of `code`. Each is allocated only once.
#[inline]
pub fn from_byte(code: &Int) -> Text {
    let byte = code.as_small().unwrap_or_default() as u8;
    // SAFETY: Cloning touches the object alone.
    let known =
        unsafe { Context::with(|context| context.characters.get(usize::from(byte)).cloned()) };
    known
        .filter(Handle::is_object)
        .map_or_else(|| first_use(byte), |handle| Text(Row(handle)))
}

#[cold]
fn first_use(byte: u8) -> Text {
    let text = single_byte(byte);
    // SAFETY: Cloning touches the object alone, and the replaced handle is a small integer.
    unsafe {
        Context::with(|context| {
            context.characters.resize_with(256, Handle::default);
            context.characters[usize::from(byte)] = text.0.0.clone();
        });
    }
    text
}

fn single_byte(byte: u8) -> Text {
    use crate::row::{CAPACITY, ENTRIES, LENGTH};
    let block = crate::object::with_heap(|heap| heap.allocate(ENTRIES + 1));
    let one = Int::from(1).word();
    // SAFETY: The block has room for a row of one byte.
    unsafe {
        *block.start.byte_add(LENGTH) = one;
        *block.start.byte_add(CAPACITY) = one;
        *block.start.byte_add(ENTRIES).cast() = byte;
    }
    Text(Row(Handle::of_block(&block, Shape::BYTES)))
}

/// Stops the run with the script's own message.
pub fn fail(message: &Text) -> Result<()> {
    Err(Fault::script(message.to_string()))
}

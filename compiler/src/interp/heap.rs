//! The byte code's work on records and rows.

#![allow(unsafe_code)]

use jitc_runtime::object::{Kind, OBJECT_TAG};
use jitc_runtime::{Handle, Record, Result, Row, Shape, Word, record};

use super::code::{Change, Home, RowUpdate, Source};
use super::registers::{Registers, overwrite, release};

/// The address of a record's field.
#[inline]
pub fn field(record: Word, position: u16) -> *mut Word {
    let fields = (record - OBJECT_TAG) as usize + record::FIELDS;
    (fields as *mut Word).wrapping_add(position.into())
}

/// # Safety
/// `record` refers to one.
#[inline]
pub unsafe fn label(record: Word) -> Word {
    // SAFETY: Every record has a label.
    unsafe { *(((record - OBJECT_TAG) as usize + record::LABEL) as *const Word) }
}

/// # Safety
/// `fields` fit the shape, and give up their references.
pub unsafe fn new_record(shape: Shape, label: Word, fields: &[Word]) -> Word {
    let record = Record::new(shape, label);
    // SAFETY: The record has that many fields, which hold no references yet.
    unsafe {
        record
            .fields()
            .copy_from_nonoverlapping(fields.as_ptr(), fields.len())
    };
    Handle::from(record).into_word()
}

/// Overwrites one word of an entry. A big integer, which has no byte, is stored in a string as 0.
///
/// # Safety
/// The row is unique and has that word, which is of the same kind. `word` gives up its reference.
#[inline]
unsafe fn store(row: &Row, index: usize, position: usize, word: Word, is_counted: bool) {
    let is_object = is_counted && word & OBJECT_TAG != 0;
    // SAFETY: The caller vouches for the address and the word.
    unsafe {
        if row.shape().kind() != Kind::Bytes {
            if is_object {
                row.note_object();
            }
            overwrite(
                row.entry(index).cast::<Word>().add(position),
                word,
                is_counted,
            );
        } else if is_object {
            *row.entry(index) = 0;
            release(word);
        } else {
            *row.entry(index) = (word >> u32::from(is_counted)) as u8;
        }
    }
}

/// # Safety
/// `words` are the values of `sources`, and fill `length` entries. They give up their references,
/// unless this fails.
pub unsafe fn new_row(
    shape: Shape,
    length: usize,
    sources: &[Source],
    words: &[Word],
) -> Result<Word> {
    let row = Row::zeroed(shape, &(length as i64).into())?;
    let width = shape.width().max(1);
    for (number, (source, &word)) in sources.iter().zip(words).enumerate() {
        // SAFETY: The row is new, and has this word.
        unsafe {
            store(
                &row,
                number / width,
                number % width,
                word,
                source.reg.is_counted(),
            )
        };
    }
    Ok(Handle::from(row).into_word())
}

/// Changes a row, after making it and those around it unique. Gives the number of entries that had
/// to be copied for that.
///
/// # Safety
/// The update fits the registers and the globals. `words` are the values of `sources`, and give up
/// their references, unless this fails.
#[inline]
pub unsafe fn update(
    update: &RowUpdate,
    registers: Registers,
    globals: *mut Word,
    sources: &[Source],
    words: &[Word],
) -> Result<usize> {
    let mut copied = 0;
    let mut unshare = |row: &mut Row| -> Result<()> {
        let before = row.entry(0);
        row.reserve(0)?;
        if row.entry(0) != before {
            copied += row.len();
        }
        Ok(())
    };
    // SAFETY: Each place on the way holds a row, which a `Row` wraps transparently.
    unsafe {
        let mut row: &mut Row = &mut *match update.root {
            Home::Register(reg) => registers.address(reg),
            Home::Global(word) => globals.add(word as usize),
            Home::Field(record, position) => field(registers.get(record), position),
        }
        .cast();
        for &(index, position) in &update.path {
            let index = row.position(registers.int(index))?;
            unshare(row)?;
            row = &mut *row.entry(index).cast::<Row>().add(position.into());
        }
        unshare(row)?;
        let index = match update.change {
            Change::Assign(index) => row.position(registers.int(index))?,
            Change::Push => row.push_zeroed()?,
            Change::Append => {
                row.append(&*words.as_ptr().cast::<Row>())?;
                release(words[0]);
                return Ok(copied);
            }
        };
        for ((source, &word), &position) in sources.iter().zip(words).zip(&update.positions) {
            store(row, index, position.into(), word, source.reg.is_counted());
        }
    }
    Ok(copied)
}

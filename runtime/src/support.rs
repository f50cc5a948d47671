//! The slow paths of operations that generated code does inline. All follow [`crate::abi`].

use std::mem::MaybeUninit;

use crate::abi::Returned;
use crate::object::{self, with_heap};
use crate::{Handle, Int, Row, Shape, Word};

/// Makes an object and its header; the rest is left to the caller. It can fail.
///
/// # Safety
/// `words` holds a header of the right shape, and then the size in bytes.
pub unsafe extern "C" fn allocate(words: *mut Word) {
    // SAFETY: There are two words to read and to write.
    unsafe {
        let size = *words.add(1) as usize;
        match with_heap(|heap| heap.try_allocate(size)) {
            Ok(block) => *words = Handle::of_block(&block, Shape::of_header(*words)).into_word(),
            Err(fault) => crate::context::raise(fault),
        }
    }
}

/// Makes a row unique, with room for some more entries. If it fails, the row is as it was.
///
/// # Safety
/// `words` holds a reference to the row or a placeholder, and then a small integer that is not negative.
pub unsafe extern "C" fn reserve(words: *mut Word) {
    // SAFETY: A row is one word, and the unit result takes no room.
    unsafe {
        if *words & object::OBJECT_TAG != 0 {
            (*words.cast::<Row>())
                .reserve(*words.add(1) as usize >> 1)
                .write(words);
        }
    }
}

/// Adds the entries of the second row to the first.
///
/// # Safety
/// `words` holds two rows of one type, of which the first is unique and has room.
pub unsafe extern "C" fn extend(words: *mut Word) {
    // SAFETY: A row is one word, and the caller vouches for the rest.
    unsafe {
        let source = &*words.add(1).cast::<Row>();
        (*words.cast::<Row>()).copy_entries(source, 0, source.len());
    }
}

/// Fails unless an index is in range.
///
/// # Safety
/// `words` holds the index and the length.
pub unsafe extern "C" fn check_index(words: *mut Word) {
    // SAFETY: Both are valid integers.
    let [index, length] = unsafe { &*words.cast::<[Int; 2]>() };
    if index.is_negative() || index >= length {
        crate::context::raise(crate::row::out_of_range(index, length));
    }
}

/// Lengthens a row by one entry, and gives that entry's index.
///
/// # Safety
/// `words` holds a unique row that has room. The entry is filled in before the row is next used.
pub unsafe extern "C" fn lengthen(words: *mut Word) {
    // SAFETY: The row is live, and its length is a small integer.
    unsafe {
        let length = (*words.cast::<Handle>())
            .address()
            .byte_add(crate::row::LENGTH);
        *words = length.replace(*length + Int::from(1).word());
    }
}

/// # Safety
/// `words` holds a row of words, a small index that is in range, and an untagged position in the entry.
unsafe fn entry_word(words: *mut Word) -> *mut Word {
    // SAFETY: The word lies inside the row.
    unsafe {
        (*words.cast::<Row>())
            .entry(*words.add(1) as usize >> 1)
            .cast::<Word>()
            .add(*words.add(2) as usize)
    }
}

/// Gives a word of a row's entry, without a reference of its own.
///
/// # Safety
/// `words` holds a row of words, a small index that is in range, and an untagged position in the entry.
pub unsafe extern "C" fn load_word(words: *mut Word) {
    // SAFETY: The caller vouches for the address.
    unsafe { *words = *entry_word(words) }
}

/// Overwrites a word of a row's entry.
///
/// # Safety
/// `words` is as for [`load_word`], with a unique row. Then come the new word, and whether the old
/// one is to be released.
pub unsafe extern "C" fn store_word(words: *mut Word) {
    // SAFETY: The caller vouches for the address, and hands over the new word's reference.
    unsafe {
        let row = &*words.cast::<Row>();
        let new = *words.add(3);
        if (*words.add(2) as usize) < row.shape().counted() && new & object::OBJECT_TAG != 0 {
            row.note_object();
        }
        let old = entry_word(words)
            .cast::<MaybeUninit<Word>>()
            .replace(MaybeUninit::new(new));
        if *words.add(4) != 0 {
            drop(Handle::from_word(old.assume_init()));
        }
    }
}

/// The most bytes that [`extend_with_digits`] adds.
pub const MOST_DIGITS: i64 = 20;

/// Adds the decimal form of a small integer to a string.
///
/// # Safety
/// `words` holds a unique string with room for [`MOST_DIGITS`] more bytes, and then the integer.
pub unsafe extern "C" fn extend_with_digits(words: *mut Word) {
    // SAFETY: A row is one word, and the caller vouches for the rest.
    unsafe {
        let text = &mut *words.cast::<Row>();
        text.push_bytes(
            itoa::Buffer::new()
                .format(*words.add(1) as i64 >> 1)
                .as_bytes(),
        );
    }
}

/// Adds a reference.
///
/// # Safety
/// `words` holds a valid counted word.
pub unsafe extern "C" fn retain(words: *mut Word) {
    // SAFETY: The word is valid.
    std::mem::forget(unsafe { Handle::share(*words) });
}

/// Gives up a reference.
///
/// # Safety
/// `words` holds a counted word that the caller owns.
pub unsafe extern "C" fn release(words: *mut Word) {
    // SAFETY: The reference passes to us.
    drop(unsafe { Handle::from_word(*words) });
}

/// Frees an object.
///
/// # Safety
/// `words` holds the last reference to it.
pub unsafe extern "C" fn destroy(words: *mut Word) {
    // SAFETY: Nothing else refers to the object.
    unsafe { object::destroy(*words) }
}

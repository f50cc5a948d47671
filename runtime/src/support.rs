//! The slow paths of operations that generated code does inline. All follow [`crate::abi`].

use crate::abi::Returned;
use crate::object::{self, with_heap};
use crate::{Handle, Row, Shape, Word};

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

/// Frees an object.
///
/// # Safety
/// `words` holds the last reference to it.
pub unsafe extern "C" fn destroy(words: *mut Word) {
    // SAFETY: Nothing else refers to the object.
    unsafe { object::destroy(*words) }
}

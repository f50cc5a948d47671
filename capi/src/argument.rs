//! The pointers that C passes, checked as far as they can be.

use std::ffi::{CStr, c_char, c_void};
use std::ptr::NonNull;

use crate::status::{Failure, Outcome};

#[cold]
pub fn null(name: &str) -> Failure {
    Failure::usage(format!("the argument `{name}` is null"))
}

#[inline]
pub fn non_null<T>(pointer: *const T, name: &str) -> Outcome<NonNull<T>> {
    if !pointer.is_aligned() {
        return Err(Failure::usage(format!(
            "the argument `{name}` is not aligned"
        )));
    }
    NonNull::new(pointer.cast_mut()).ok_or_else(|| null(name))
}

/// An array, which may be null if it is empty.
pub fn array<T>(data: *const T, length: usize, name: &str) -> Outcome<NonNull<[T]>> {
    if length > isize::MAX as usize / size_of::<T>() {
        return Err(Failure::usage(format!(
            "the argument `{name}` cannot have {length} entries"
        )));
    }
    let data = if length == 0 {
        NonNull::dangling()
    } else {
        non_null(data, name)?
    };
    Ok(NonNull::slice_from_raw_parts(data, length))
}

/// # Safety
/// `text` is null, or a C string that lasts for `'a`.
pub unsafe fn text<'a>(text: *const c_char, name: &str) -> Outcome<&'a str> {
    // SAFETY: The caller vouches for it.
    let text = unsafe { CStr::from_ptr(non_null(text, name)?.as_ptr()) };
    text.to_str()
        .map_err(|_| Failure::usage(format!("the argument `{name}` is not UTF-8")))
}

/// What a callback is handed back.
#[derive(Clone, Copy)]
#[repr(transparent)]
pub struct Data(pub *mut c_void);

// SAFETY: We only pass it on, and only on the thread that evaluates.
unsafe impl Send for Data {}
// SAFETY: As above.
unsafe impl Sync for Data {}

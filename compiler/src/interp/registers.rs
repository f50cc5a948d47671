//! Reading and writing the registers of one frame.

#![allow(unsafe_code)]

use jitc_runtime::object::OBJECT_TAG;
use jitc_runtime::{Handle, Int, Row, Word};

use super::code::{Mode, Reg, Source};

/// The middle of a frame.
///
/// Its methods are unsafe for one reason: the frame must be alive, and each register must be of that
/// frame and hold what the method takes it for. The typed AST has been checked, so byte code's do.
#[derive(Clone, Copy)]
pub struct Registers(pub *mut Word);

/// # Safety
/// `word` is a counted word whose reference the caller owns.
#[inline]
pub unsafe fn release(word: Word) {
    #[cold]
    #[inline(never)]
    unsafe fn release_object(word: Word) {
        // SAFETY: The reference passes to us.
        drop(unsafe { Handle::from_word(word) });
    }
    if word & OBJECT_TAG != 0 {
        // SAFETY: The reference passes on.
        unsafe { release_object(word) }
    }
}

/// The word, with a new reference.
///
/// # Safety
/// `word` is a valid counted word.
#[inline]
pub unsafe fn share(word: Word) -> Word {
    // SAFETY: The word is valid.
    unsafe { Handle::share(word) }.into_word()
}

/// Puts a word in memory, and releases the one that was there if it is counted.
///
/// # Safety
/// `place` holds a valid word of that kind.
#[inline]
pub unsafe fn overwrite(place: *mut Word, word: Word, is_counted: bool) {
    // SAFETY: The place owned the reference of a counted word.
    unsafe {
        let old = place.replace(word);
        if is_counted {
            release(old);
        }
    }
}

// Every method has the one duty that the type describes.
#[allow(clippy::missing_safety_doc, clippy::undocumented_unsafe_blocks)]
impl Registers {
    #[inline]
    pub fn address(self, reg: Reg) -> *mut Word {
        self.0.wrapping_offset(reg.0 as isize)
    }

    #[inline]
    pub unsafe fn get(self, reg: Reg) -> Word {
        unsafe { *self.address(reg) }
    }

    #[inline]
    pub unsafe fn float(self, reg: Reg) -> f64 {
        f64::from_bits(unsafe { self.get(reg) })
    }

    #[inline]
    pub unsafe fn int<'a>(self, reg: Reg) -> &'a Int {
        unsafe { &*self.address(reg).cast() }
    }

    #[inline]
    pub unsafe fn row<'a>(self, reg: Reg) -> &'a Row {
        unsafe { &*self.address(reg).cast() }
    }

    #[inline]
    pub unsafe fn set_raw(self, reg: Reg, word: Word) {
        unsafe { *self.address(reg) = word }
    }

    #[inline]
    pub unsafe fn set_float(self, reg: Reg, value: f64) {
        unsafe { self.set_raw(reg, value.to_bits()) }
    }

    /// The register takes over the word's reference.
    #[inline]
    pub unsafe fn set_counted(self, reg: Reg, word: Word) {
        unsafe { overwrite(self.address(reg), word, true) }
    }

    /// The same for a register of either kind.
    #[inline]
    pub unsafe fn set(self, reg: Reg, word: Word) {
        unsafe { overwrite(self.address(reg), word, reg.is_counted()) }
    }

    /// Puts a copy of a stored word in a register.
    #[inline]
    pub unsafe fn load(self, reg: Reg, word: Word) {
        unsafe {
            if reg.is_counted() {
                self.set_counted(reg, share(word));
            } else {
                self.set_raw(reg, word);
            }
        }
    }

    #[inline]
    pub unsafe fn take(self, source: Source) -> Word {
        unsafe {
            match source.mode {
                Mode::Borrow => self.get(source.reg),
                Mode::Share => share(self.get(source.reg)),
                Mode::Move => self.address(source.reg).replace(0),
            }
        }
    }
}

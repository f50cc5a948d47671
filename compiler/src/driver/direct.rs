//! The shortest way into a program that a host runs again and again.
//!
//! A run in general sets a watchdog, builds constants, checks the stack and looks for code. None of
//! that is needed for the second run of an entry that is native code and calls no other function.

#![allow(unsafe_code)]

use jitc_runtime::Context;

use super::Image;
use crate::codegen;
use crate::interp::Run;

#[derive(Clone, Copy)]
pub struct Direct {
    address: usize,
    /// The word among the globals in which the code leaves its float.
    result: u32,
    is_self_contained: bool,
}

impl Direct {
    pub fn new(address: usize, result: u32, is_self_contained: bool) -> Direct {
        Direct {
            address,
            result,
            is_self_contained,
        }
    }

    /// Runs the code, and gives its result. A failure is left pending.
    ///
    /// # Safety
    /// The code is that of `image`. `context` holds its globals, with its constants built.
    #[inline]
    pub unsafe fn run(self, image: &Image, context: &mut Context) -> f64 {
        let none = std::ptr::dangling_mut();
        let pointer = &raw mut *context;
        // SAFETY: An entry has no parameters and no results, and this one needs no stack limit.
        unsafe {
            let call = move || codegen::enter_in(pointer, self.address, none, none);
            if self.is_self_contained {
                call();
            } else {
                let run = Run {
                    program: &image.program,
                    slots: &image.tiers.slots,
                    tiering: image,
                };
                (*pointer).run = std::ptr::from_ref(&run).cast();
                (*pointer).enter(call);
                (*pointer).run = std::ptr::null();
            }
            f64::from_bits(*(*pointer).globals().add(self.result as usize))
        }
    }
}

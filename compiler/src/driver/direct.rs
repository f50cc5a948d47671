//! The shortest way into a program that a host runs again and again.
//!
//! A run in general sets a watchdog, builds constants, checks the stack and looks for code. None of
//! that is needed for the second run of an entry that is native code and calls no other function.

#![allow(unsafe_code)]

use std::ffi::c_int;
use std::mem::transmute;

use jitc_runtime::Context;

use super::{Image, formula};
use crate::codegen::{self, Gate, GateCode};
use crate::interp::Run;

/// Code that can be run so.
#[derive(Clone, Copy)]
pub struct Direct {
    pub address: usize,
    pub way: Way,
}

/// How it is called. Each number is a word among the globals.
#[derive(Clone, Copy)]
pub enum Way {
    /// As a formula, whose arguments start at this word.
    Formula { arguments: u32 },
    /// With a [`Gate`]. It leaves no output to flush, unless it fails.
    Gate,
    /// As any entry, which leaves its float in this word.
    InContext { result: u32 },
}

/// Direct code, made ready for one context.
pub struct Shortcut {
    direct: Direct,
    image: *const Image,
    /// The context points to this, for code whose guard fails.
    _run: Box<Run<'static>>,
}

// SAFETY: It points to an image, which threads may share.
unsafe impl Send for Shortcut {}

impl Shortcut {
    /// It lasts until a run of another kind starts in the context.
    pub fn new(direct: Direct, image: &Image, context: &mut Context) -> Shortcut {
        let run = Box::new(Run {
            program: &image.program,
            slots: &image.tiers.slots,
            tiering: image,
        });
        // SAFETY: The run is only used by the code, and that only with the image at this address.
        let run = unsafe { transmute::<Box<Run<'_>>, Box<Run<'static>>>(run) };
        context.run = (&raw const *run).cast();
        Shortcut {
            direct,
            image,
            _run: run,
        }
    }

    #[inline]
    pub fn is_for(&self, image: &Image) -> bool {
        std::ptr::eq(self.image, image)
    }

    /// Its code, if that takes a gate.
    pub fn gate_code(&self) -> Option<GateCode> {
        // SAFETY: The code was made with that convention.
        matches!(self.direct.way, Way::Gate)
            .then(|| unsafe { transmute::<usize, GateCode>(self.direct.address) })
    }

    /// Runs the code. Gives its float, and whether it has left a fault or some output to deal with.
    ///
    /// # Safety
    /// It was made for `context`, whose constants are built, and still lasts. Its image is still
    /// where it was.
    #[inline(always)]
    pub unsafe fn run(&self, context: *mut Context) -> (f64, bool) {
        let Direct { address, way } = self.direct;
        // SAFETY: Each kind of code is called in its own way. None needs a stack limit.
        unsafe {
            match way {
                Way::Gate => through_gate(address, context),
                Way::InContext { result } => in_context(address, context, result),
                Way::Formula { arguments } => {
                    let mut value = 0.0;
                    let arguments = (*context).globals().add(arguments as usize);
                    transmute::<usize, formula::Code>(address)(arguments.cast(), &raw mut value);
                    (value, false)
                }
            }
        }
    }
}

/// Gives the float of code that takes a gate, and whether it has left a fault pending.
///
/// # Safety
/// The code is of the program that is running in `context`.
#[inline(always)]
pub unsafe fn through_gate(address: usize, context: *mut Context) -> (f64, bool) {
    extern "C" fn on_failure(_: *const Gate, _: *mut f64) -> c_int {
        1
    }
    let gate = Gate {
        context,
        on_failure,
    };
    let mut value = 0.0;
    // SAFETY: The caller vouches for the code.
    let status = unsafe { transmute::<usize, GateCode>(address)(&raw const gate, &raw mut value) };
    (value, status != 0)
}

/// # Safety
/// As for [`Shortcut::run`].
#[inline(never)]
unsafe fn in_context(address: usize, context: *mut Context, result: u32) -> (f64, bool) {
    let none = std::ptr::dangling_mut();
    // SAFETY: An entry has no parameters and no results.
    unsafe {
        (*context).enter(|| codegen::enter_in(context, address, none, none));
        let context = &mut *context;
        let value = f64::from_bits(*context.globals().add(result as usize));
        (value, context.has_failed() || context.output.needs_flush())
    }
}

//! `jitc_entry`: evaluating a hot formula in one call of its native code.

use std::cell::{Cell, UnsafeCell};
use std::ffi::c_int;
use std::mem::MaybeUninit;

use jitc::Instance;
use jitc::for_c::{Gate, GateCode};

use crate::expression::{self, Expression};

/// `jitc_entry`, followed by what its `data` points to.
#[repr(C)]
pub struct Entry {
    evaluate: Cell<GateCode>,
    data: Cell<*const Gate>,
    door: Door,
}

/// The functions that are given the address of the gate find the expression beside it.
#[repr(C)]
struct Door {
    gate: UnsafeCell<MaybeUninit<Gate>>,
    expression: Cell<*const Expression>,
}

impl Entry {
    pub fn new() -> Entry {
        Entry {
            evaluate: Cell::new(in_general),
            data: Cell::new(std::ptr::null()),
            door: Door {
                gate: UnsafeCell::new(MaybeUninit::uninit()),
                expression: Cell::new(std::ptr::null()),
            },
        }
    }

    /// Leads to the instance's native code from now on, if that can be called from C.
    pub fn open(&self, instance: &mut Instance) {
        if let Some((code, gate)) = instance.gate(on_failure) {
            // SAFETY: No reference to the gate exists.
            unsafe { self.door.gate.get().write(MaybeUninit::new(gate)) };
            self.evaluate.set(code);
        }
    }

    /// This comes before any use of the instance that would end its gate.
    pub fn close(&self) {
        self.evaluate.set(in_general);
    }
}

/// # Safety
/// `gate` is the data of an entry that has been handed out.
unsafe fn expression_at<'a>(gate: *const Gate) -> &'a Expression {
    // SAFETY: The gate is the first field of a door, which knows its expression.
    unsafe { &*(*gate.cast::<Door>()).expression.get() }
}

unsafe extern "C" fn in_general(gate: *const Gate, value: *mut f64) -> c_int {
    // SAFETY: The header requires the entry's data, and what `jitc_evaluate` does.
    unsafe { expression::evaluate(Some(expression_at(gate)), value) as c_int }
}

unsafe extern "C" fn on_failure(gate: *const Gate, value: *mut f64) -> c_int {
    // SAFETY: The code passes on what it was given.
    unsafe {
        value.write(f64::NAN);
        expression_at(gate).report_failure_at_gate() as c_int
    }
}

#[unsafe(no_mangle)]
extern "C" fn jitc_get_entry(expression: Option<&Expression>) -> Option<&Entry> {
    let expression = expression?;
    let entry = &expression.entry;
    entry.door.expression.set(expression);
    entry.data.set((&raw const entry.door).cast());
    Some(entry)
}

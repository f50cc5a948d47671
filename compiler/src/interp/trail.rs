//! Where the interpreter is, kept so that a profiler's signal handler can read it at any moment.

#![allow(unsafe_code)]

use std::cell::Cell;
use std::ptr::null;
use std::sync::atomic::{Ordering, compiler_fence};

use super::code::{Code, Instr, Operation};
use crate::typed::{Activity, CallSite};

/// The calls below this depth share the last place.
const DEEPEST: usize = 48;

pub struct Trail {
    is_kept: Cell<bool>,
    /// The code and the current instruction of each active call, outermost first.
    places: [Cell<(*const Code, *const Instr)>; DEEPEST],
    depth: Cell<usize>,
    /// An address in the stack frame of the innermost interpreter.
    frame: Cell<usize>,
    is_in_big_numbers: Cell<bool>,
}

thread_local! {
    pub static TRAIL: Trail = const {
        Trail {
            is_kept: Cell::new(false),
            places: [const { Cell::new((null(), null())) }; DEEPEST],
            depth: Cell::new(0),
            frame: Cell::new(usize::MAX),
            is_in_big_numbers: Cell::new(false),
        }
    };
}

impl Trail {
    pub fn keep(&self, is_kept: bool) {
        self.is_kept.set(is_kept);
    }

    #[inline]
    pub(super) fn is_kept(&self) -> bool {
        self.is_kept.get()
    }

    /// Runs an interpreter. That is given the number of calls that are active around it.
    pub(super) fn within<R>(&self, run: impl FnOnce(usize) -> R) -> R {
        let depth = self.depth.get();
        let frame = self.frame.replace(std::ptr::from_ref(&depth).addr());
        let result = run(depth);
        self.depth.set(depth);
        self.frame.set(frame);
        result
    }

    /// Notes the instruction that the call at `depth`, counted from 1, is about to run.
    #[inline(always)]
    pub(super) fn note(&self, depth: usize, code: &Code, instr: &Instr) {
        let depth = depth.min(DEEPEST);
        self.places[depth.wrapping_sub(1) % DEEPEST].set((code, instr));
        compiler_fence(Ordering::Release);
        self.depth.set(depth);
    }

    pub(super) fn set_in_big_numbers(&self, is_in: bool) {
        self.is_in_big_numbers.set(is_in);
    }

    /// Whether an interpreter was started from the native frame at this address, or further in.
    pub fn is_inside(&self, frame: usize) -> bool {
        self.frame.get() < frame
    }

    /// The active calls, innermost first.
    pub fn calls(&self) -> impl Iterator<Item = (CallSite, Activity)> {
        let call = |place: &Cell<(*const Code, *const Instr)>| {
            let (code, instr) = place.get();
            // SAFETY: The code of a call that is or was active lasts as long as its program.
            let code = unsafe { code.as_ref() }?;
            // A signal may fall between the stores of the two pointers.
            let position =
                instr.addr().checked_sub(code.instrs.as_ptr().addr())? / size_of::<Instr>();
            let site = CallSite {
                span: *code.spans.get(position)?,
                function: code.function,
            };
            Some((site, self.activity(code.instrs.get(position)?)))
        };
        self.places[..self.depth.get()]
            .iter()
            .rev()
            .filter_map(call)
    }

    fn activity(&self, instr: &Instr) -> Activity {
        match instr {
            _ if self.is_in_big_numbers.get() => Activity::Integers,
            Instr::General(general) => match general.what {
                Operation::Prim(prim) => Activity::of(prim),
                Operation::Host(_) => Activity::Outside,
                Operation::NewRecord(..) | Operation::NewRow(..) => Activity::Allocating,
                Operation::Update(_) => Activity::Copying,
            },
            _ => Activity::Computing,
        }
    }
}

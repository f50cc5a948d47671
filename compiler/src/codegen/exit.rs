//! What happens when compiled code fails, or a guard does not hold.
//!
//! The code only stores some values in a buffer and calls one of the two functions here with a
//! description of that place. So an exit that is never taken costs a few instructions, and a general
//! version that is never needed is never compiled.

#![allow(unsafe_code)]

use std::sync::{Arc, OnceLock};

use jitc_runtime::context::{self, TraceMark};
use jitc_runtime::{Fault, FaultKind, Handle, Int, Word, row};

use super::translate::Convention;
use super::{Addresses, Batch, CodegenError, Links};
use crate::ir::{SiteId, Ty};
use crate::opt::General;

/// The descriptions that some code points to.
#[derive(Default)]
pub struct Exits {
    pub failures: Vec<Arc<Failure>>,
    pub resumptions: Vec<Arc<Resumption>>,
    pub tables: Vec<Arc<super::table::Table>>,
}

/// Why an instruction failed.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Cause {
    /// A function that it called has raised the fault.
    Raised,
    /// An index is out of range. Its operands are the index and the length.
    Index,
    Stack,
    Interrupt,
}

pub struct Failure {
    pub cause: Cause,
    /// The words of the frame that hold references.
    pub held: Box<[u32]>,
    /// The word of the frame at which the operands start, if the cause has any.
    pub operands: u32,
    /// The instruction's place, and the calls that were inlined around it.
    pub marks: Box<[TraceMark]>,
}

/// The buffer holds the state of a checkpoint, and then the references that the function owns.
pub struct Resumption {
    /// The types of the state in the fast version.
    pub state: Box<[Ty]>,
    pub held: usize,
    pub continuation: Arc<Continuation>,
}

/// The rest of a function's general version, from one site on.
pub struct Continuation {
    pub general: Arc<General>,
    pub site: SiteId,
    pub addresses: Arc<Addresses>,
    pub code: OnceLock<Result<Batch, CodegenError>>,
}

/// # Safety
/// `words` holds `count` references that the caller gives up.
unsafe fn release(words: *mut Word, count: usize) {
    // SAFETY: Each word is in bounds and ours.
    (0..count).for_each(|word| drop(unsafe { Handle::from_word(*words.add(word)) }));
}

/// Completes the pending fault, and releases what the failing function holds.
///
/// # Safety
/// `words` is filled in as `failure` describes.
pub unsafe extern "C" fn fail(words: *mut Word, failure: &Failure) {
    match failure.cause {
        Cause::Raised => {}
        Cause::Index => {
            // SAFETY: Two integers are there, and the first is still alive.
            let [index, length] =
                unsafe { &*words.add(failure.operands as usize).cast::<[Int; 2]>() };
            context::raise(row::out_of_range(index, length));
        }
        Cause::Stack => context::raise(Fault::recursion()),
        Cause::Interrupt => {
            let lowered = || Fault::new(FaultKind::Cancelled, "the run was cancelled");
            context::raise(context::poll().err().unwrap_or_else(lowered));
        }
    }
    failure.marks.iter().copied().for_each(context::mark);
    // SAFETY: The function returns at once, and does not use these again.
    failure
        .held
        .iter()
        .for_each(|&word| unsafe { release(words.add(word as usize), 1) });
}

/// Turns the buffer into the arguments of the general version, and gives the address at which that
/// goes on. If it cannot be compiled, this fails and gives zero.
///
/// # Safety
/// `words` is filled in as `resumption` describes.
pub unsafe extern "C" fn resume(words: *mut Word, resumption: &Resumption) -> usize {
    let Continuation {
        general,
        site,
        addresses,
        code,
    } = &*resumption.continuation;
    let compile = || {
        let links = Links {
            far: addresses.clone(),
            ..Links::default()
        };
        Batch::new([&general.continuation(*site)], Convention::Resumed, &links)
    };
    let code = code.get_or_init(|| crate::stack::with_room(compile));
    // SAFETY: The state's words are valid, and get their own references before the held ones go.
    unsafe {
        for (position, (&fast, general)) in resumption
            .state
            .iter()
            .zip(general.state_types(*site))
            .enumerate()
        {
            let word = words.add(position);
            match (fast, general) {
                (Ty::Small, Ty::Float) => *word = ((*word as i64 >> 1) as f64).to_bits(),
                (Ty::Int | Ty::Ref, _) if code.is_ok() => std::mem::forget(Handle::share(*word)),
                _ => {}
            }
        }
        release(words.add(resumption.state.len()), resumption.held);
    }
    match code {
        Ok(batch) => batch.mapping.addresses[0],
        Err(why) => {
            context::raise(why.clone().into());
            0
        }
    }
}

//! What happens when compiled code fails, or a guard does not hold.
//!
//! The code only stores some values in a buffer, and calls a function with a description of that
//! place. So an exit that is never taken costs a few instructions.

#![allow(unsafe_code)]

use std::sync::Arc;

use jitc_runtime::context::{self, TraceMark};
use jitc_runtime::object::{OBJECT_TAG, header};
use jitc_runtime::{Context, Fault, FaultKind, Handle, Int, Word, row};
use smallvec::SmallVec;

use crate::ir::{SiteId, Ty};
use crate::opt::General;

/// The descriptions and routines that some code points to.
#[derive(Default)]
pub struct Exits {
    pub failures: Vec<Arc<Failure>>,
    pub resumptions: Vec<Arc<Resumption>>,
    pub routines: Vec<super::Mapping>,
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
    /// How many references the buffer holds. The operands of the cause follow them.
    pub held: usize,
    /// The instruction's place, and the calls that were inlined around it.
    pub marks: Box<[TraceMark]>,
}

/// The buffer holds the state of a checkpoint, and then the references that the function owns.
pub struct Resumption {
    pub site: SiteId,
    /// Whether a fast version goes on, and not the general one.
    pub is_reentry: bool,
    /// The types of the state in the version that is left.
    pub state: Box<[Ty]>,
    pub held: usize,
}

/// The words of a checkpoint, each with its own reference, as the general version has them.
pub type State = SmallVec<[Word; 24]>;

/// How generated code leaves for another version: with the buffer, its description, and whatever
/// the code was linked with.
pub type Resume = unsafe extern "C" fn(*mut Word, &Resumption, *const ());

/// The addresses through which the versions of one function work together.
#[derive(Clone, Copy)]
pub struct VersionLinks {
    /// What `resume` and `observe` are given, to tell them the function.
    pub versions: *const (),
    pub resume: Resume,
    /// It takes `versions`, the number of a value, and a word that this has held.
    pub observe: jitc_runtime::abi::Entry,
    /// The iterations that the general version has left.
    pub countdown: *const i32,
}

/// # Safety
/// `words` holds `count` references that the caller gives up.
pub unsafe fn release(words: *mut Word, count: usize) {
    for word in 0..count {
        // SAFETY: Each word is in bounds and ours.
        drop(unsafe { Handle::from_word(*words.add(word)) });
    }
}

/// Takes an exit of [self-contained](crate::opt::Prepared::is_self_contained) code.
///
/// # Safety
/// `context` is that of the code, and `exit` takes these words.
pub unsafe extern "C" fn in_context(
    context: *mut Context,
    exit: unsafe extern "C" fn(*mut Word, *const (), *const ()),
    words: *mut Word,
    description: *const (),
    versions: *const (),
) {
    // SAFETY: The code holds no handle, and the caller vouches for the rest.
    unsafe {
        (*context).enter(|| {
            exit(words, description, versions);
            // Another version may have printed, and whoever called the code looks only for a failure.
            if !context::has_failed() {
                Context::with(|context| context.output.flush()).unwrap_or_else(context::raise);
            }
        })
    }
}

/// Completes the pending fault, and releases what the failing function holds.
///
/// # Safety
/// `words` is filled in as `failure` describes.
pub unsafe extern "C" fn fail(words: *mut Word, failure: &Failure, _: *const ()) {
    match failure.cause {
        Cause::Raised => {}
        Cause::Index => {
            // SAFETY: Two integers are there, and the first is still alive.
            let [index, length] = unsafe { &*words.add(failure.held).cast::<[Int; 2]>() };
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
    unsafe { release(words, failure.held) };
}

fn boxed(bits: u128, signed: bool) -> Word {
    Handle::from(Int::from_bits(bits, signed)).into_word()
}

impl Resumption {
    /// Takes the state out of the buffer, makes the stores that were deferred, and releases all else that the version held.
    ///
    /// # Safety
    /// `words` is filled in as this describes, by a version of `general`.
    pub unsafe fn take_state(&self, words: *mut Word, general: &General) -> State {
        let mut state = State::new();
        let mut next = words;
        // SAFETY: The state's words are valid, and get their own references before the held ones go.
        unsafe {
            let mut read = || {
                next = next.add(1);
                *next.sub(1)
            };
            for (&ty, &value) in self.state.iter().zip(general.state(self.site)) {
                let word = read();
                state.push(match (ty, general.function().ty(value)) {
                    (Ty::Small, Ty::Float) => ((word as i64 >> 1) as f64).to_bits(),
                    (Ty::Word, _) => boxed(word.into(), false),
                    (Ty::SignedWord, _) => boxed(word as i64 as u128, true),
                    (Ty::Wide, _) => boxed(u128::from(read()) << 64 | u128::from(word), true),
                    (Ty::Int | Ty::Ref, _) => Handle::share(word).into_word(),
                    _ => word,
                });
            }
            for _ in self.state[state.len()..].chunks(3) {
                let [position, holder, word] = [read(), read(), read()];
                let first = if holder == 0 {
                    Context::with(Context::globals)
                } else {
                    let start = (holder - OBJECT_TAG) as *mut Word;
                    *start |= header::HOLDS_OBJECTS;
                    start
                };
                let old = first
                    .add(position as usize >> 1)
                    .replace(boxed(word.into(), false));
                drop(Handle::from_word(old));
            }
            release(next, self.held);
        }
        state
    }
}

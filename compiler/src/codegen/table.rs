//! Runs of runtime calls, as data.
//!
//! Code that runs once consists mostly of such calls, and generating each would take a hundred
//! times as long as making it. So the code makes one call to [`run`] with a table of them.

#![allow(unsafe_code)]

use jitc_runtime::abi::Entry;
use jitc_runtime::{Context, Word, context};
use smallvec::SmallVec;

use super::exit::{self, Failure};

/// A word that a step reads or writes.
#[derive(Clone, Copy)]
pub enum Operand {
    Constant(Word),
    /// A word of the calling function's frame.
    Slot(u32),
    Global(u32),
}

pub enum Step {
    Copy {
        from: Operand,
        to: Operand,
    },
    /// `failure` is there if the call can fail.
    Call {
        entry: Entry,
        args: SmallVec<[Operand; 2]>,
        results: SmallVec<[u32; 2]>,
        failure: Option<Failure>,
    },
}

pub struct Table(pub Vec<Step>);

/// Makes the steps in order. If one fails, this releases what the caller holds and gives true.
///
/// # Safety
/// `frame` is that of the function for which the table was made, at the point where it stands.
pub unsafe extern "C" fn run(frame: *mut Word, table: &Table) -> bool {
    let mut words: SmallVec<[Word; 16]> = SmallVec::new();
    // SAFETY: The steps come from well-typed IR whose counts balance, and name words of this frame
    // and of this program's globals, which do not move during a run.
    unsafe {
        let globals = Context::with(Context::globals);
        let address = |operand: &Operand| match *operand {
            Operand::Constant(ref word) => std::ptr::from_ref(word).cast_mut(),
            Operand::Slot(slot) => frame.add(slot as usize),
            Operand::Global(word) => globals.add(word as usize),
        };
        for step in &table.0 {
            match step {
                Step::Copy { from, to } => *address(to) = *address(from),
                Step::Call {
                    entry,
                    args,
                    results,
                    failure,
                } => {
                    words.clear();
                    words.extend(args.iter().map(|arg| *address(arg)));
                    words.resize(args.len().max(results.len()), 0);
                    entry(words.as_mut_ptr());
                    if let Some(failure) = failure.as_ref().filter(|_| context::has_failed()) {
                        exit::fail(frame, failure);
                        return true;
                    }
                    results
                        .iter()
                        .zip(&words)
                        .for_each(|(&slot, &word)| *frame.add(slot as usize) = word);
                }
            }
        }
    }
    false
}

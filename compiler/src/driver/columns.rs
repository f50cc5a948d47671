//! Runs the steps of a formula over columns, a block of rows at a time.

#![allow(unsafe_code)]

use jitc_runtime::int::tagged;
use smallvec::SmallVec;

use crate::codegen::{CodegenError, Convention, Native};
use crate::interp::Slots;
use crate::opt::formula::Formula;
use crate::opt::formula::columns::{Plan, Step};
use crate::typed::prim::{Effect, Inline, Prim, fast};

/// The scratch slots of this many rows stay in the first-level cache.
const BLOCK: usize = 512;

/// The compiled steps of a formula.
pub struct Columns(Plan<Native>);

impl Columns {
    pub fn compile(formula: &Formula) -> Result<Columns, CodegenError> {
        let Plan { steps, slots } = formula.over_columns();
        let generate = |step| {
            Ok(match step {
                Step::Loop(code) => {
                    Step::Loop(Native::new(&code, Convention::Buffer, &Slots::new(0), 0)?)
                }
                Step::Call {
                    function,
                    args,
                    result,
                } => Step::Call {
                    function,
                    args,
                    result,
                },
            })
        };
        let steps = steps
            .into_iter()
            .map(generate)
            .collect::<Result<_, CodegenError>>()?;
        Ok(Columns(Plan { steps, slots }))
    }

    /// # Safety
    /// There is a column for each input of the formula, as long as `output`.
    pub unsafe fn run(&self, columns: &[&[f64]], output: &mut [f64]) {
        let scratch_slots = self.0.slots - columns.len() - 1;
        let block = if scratch_slots == 0 {
            output.len()
        } else {
            output.len().min(BLOCK)
        };
        if block == 0 {
            return;
        }
        let mut scratch = vec![0.0; scratch_slots * block];
        for (nth, output) in output.chunks_mut(block).enumerate() {
            let rows = output.len();
            let mut words = SmallVec::<[usize; 32]>::new();
            words.push(tagged(rows as i64) as usize);
            for column in columns {
                words.push(column[nth * block..].as_ptr().expose_provenance());
            }
            for slot in [output].into_iter().chain(scratch.chunks_mut(block)) {
                words.push(slot.as_mut_ptr().expose_provenance());
            }
            for step in &self.0.steps {
                // SAFETY: The words are the count and the slots, which each have that many rows.
                unsafe { run_step(step, &words, rows) };
            }
        }
    }
}

/// # Safety
/// `words` holds `rows` as a small integer, and then the address of each slot of the step's plan.
unsafe fn run_step(step: &Step<Native>, words: &[usize], rows: usize) {
    let start = |slot: usize| std::ptr::with_exposed_provenance_mut::<f64>(words[1 + slot]);
    // SAFETY: A loop has this signature, and stays within its count. No step reads a slot that it
    // writes, or writes one of the inputs.
    unsafe {
        match step {
            Step::Loop(code) => {
                type Code = unsafe extern "C" fn(*const usize, *mut f64);
                std::mem::transmute::<usize, Code>(code.address())(
                    words.as_ptr(),
                    std::ptr::null_mut(),
                );
            }
            Step::Call {
                function,
                args,
                result,
            } => {
                let read = |&slot: &usize| std::slice::from_raw_parts(start(slot), rows);
                let args: SmallVec<[&[f64]; 2]> = args.iter().map(read).collect();
                call(
                    *function,
                    &args,
                    std::slice::from_raw_parts_mut(start(*result), rows),
                );
            }
        }
    }
}

fn call(function: Prim, args: &[&[f64]], results: &mut [f64]) {
    if let Some(on_blocks) = fast::on_blocks(function) {
        return on_blocks(args, results);
    }
    for (row, result) in results.iter_mut().enumerate() {
        *result = match function.effect {
            Effect::Inlined(Inline::Math1(function)) => function(args[0][row]),
            Effect::Inlined(Inline::Math2(function)) => function(args[0][row], args[1][row]),
            _ => unreachable!("internal error: `{function}` is not a C function"),
        };
    }
}

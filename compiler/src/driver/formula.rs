//! The code of a program that only computes a float from its float inputs.

#![allow(unsafe_code)]

use std::sync::OnceLock;

use jitc_runtime::Word;
use smallvec::SmallVec;

use super::{Checked, Image};
use crate::codegen::{BareCode, CodegenError};
use crate::lang::interface::Type;
use crate::opt::{self, Optimiser};
use crate::typed::{FuncId, GlobalId, TypeId};

/// A formula before its code is generated.
pub(super) struct Plan {
    pub entry: FuncId,
    /// The words among the globals of the float inputs, in the order of their declaration.
    inputs: Vec<u32>,
    result: u32,
    source: opt::formula::Formula,
}

/// It needs no instance, cannot fail, and may run on many threads at once.
pub struct Formula {
    plan: Plan,
    scalar: BareCode,
    columns: OnceLock<Result<BareCode, CodegenError>>,
}

impl Formula {
    pub(super) fn plan(
        image: &Image,
        checked: &Checked,
        optimiser: &mut Optimiser<'_>,
    ) -> Option<Plan> {
        let [entry] = checked.entries[..] else {
            return None;
        };
        let word = |&global: &GlobalId| {
            Some(&image.program.globals[global])
                .filter(|global| global.ty == TypeId::FLOAT)
                .map(|global| global.offset as u32)
        };
        let result = word(&checked.unit.result?)?;
        let declared = image.environment.inputs.iter().zip(&checked.unit.inputs);
        let inputs = declared
            .filter(|((_, ty), _)| *ty == Type::Float)
            .map(|(_, global)| word(global))
            .collect::<Option<Vec<u32>>>()?;
        let source = optimiser.formula(entry, &inputs, result)?;
        Some(Plan {
            entry,
            inputs,
            result,
            source,
        })
    }

    pub(super) fn compile(plan: Plan) -> Result<Formula, CodegenError> {
        Ok(Formula {
            scalar: BareCode::new(&plan.source.scalar())?,
            plan,
            columns: OnceLock::new(),
        })
    }

    pub(super) fn entry(&self) -> FuncId {
        self.plan.entry
    }

    /// How many float inputs it takes.
    #[inline]
    pub fn arity(&self) -> usize {
        self.plan.inputs.len()
    }

    /// # Panics
    /// If the number of arguments is not its arity.
    #[inline]
    pub fn call(&self, args: &[f64]) -> f64 {
        assert_eq!(args.len(), self.arity());
        // SAFETY: The code has this signature, and reads one float for each input.
        unsafe {
            std::mem::transmute::<usize, unsafe extern "C" fn(*const f64) -> f64>(
                self.scalar.address(),
            )(args.as_ptr())
        }
    }

    /// Computes every row, in lanes where it can. The first call compiles the loop.
    ///
    /// # Panics
    /// Unless there is a column for each input, as long as `output`.
    pub fn call_on_columns(
        &self,
        columns: &[&[f64]],
        output: &mut [f64],
    ) -> Result<(), CodegenError> {
        assert!(
            columns.len() == self.arity()
                && columns.iter().all(|column| column.len() == output.len())
        );
        let compile =
            || crate::stack::with_room(|| BareCode::new(&self.plan.source.over_columns()));
        let code = self
            .columns
            .get_or_init(compile)
            .as_ref()
            .map_err(CodegenError::clone)?;
        if !output.is_empty() {
            let addresses = columns
                .iter()
                .map(|column| column.as_ptr().expose_provenance());
            let words: SmallVec<[usize; 16]> = [
                jitc_runtime::int::tagged(output.len() as i64) as usize,
                output.as_mut_ptr().expose_provenance(),
            ]
            .into_iter()
            .chain(addresses)
            .collect();
            // SAFETY: The code has this signature, and stays within the count of each array.
            unsafe {
                std::mem::transmute::<usize, unsafe extern "C" fn(*const usize)>(code.address())(
                    words.as_ptr(),
                )
            };
        }
        Ok(())
    }

    /// Does what the program's entry would.
    ///
    /// # Safety
    /// `globals` are those of the program.
    pub(super) unsafe fn run_on(&self, globals: *mut Word) {
        // SAFETY: Each of these words is a float global.
        unsafe {
            let args: SmallVec<[f64; 16]> = self
                .plan
                .inputs
                .iter()
                .map(|&word| f64::from_bits(*globals.add(word as usize)))
                .collect();
            *globals.add(self.plan.result as usize) = self.call(&args).to_bits();
        }
    }
}

//! The code of a program that only computes a float from its float inputs.

#![allow(unsafe_code)]

use std::sync::OnceLock;

use jitc_runtime::Word;
use smallvec::SmallVec;

use super::columns::Columns;
use super::direct::{Direct, Way};
use super::{Checked, Image};
use crate::codegen::{CodegenError, Native};
use crate::lang::interface::Type;
use crate::opt;
use crate::typed::{FuncId, GlobalId, TypeId};

/// Where a program of one entry has its float inputs and its float result, among the globals.
#[derive(Clone)]
pub struct Signature {
    pub entry: FuncId,
    /// In the order of their declaration.
    pub inputs: Vec<u32>,
    pub result: u32,
}

/// It needs no instance, cannot fail, and may run on many threads at once.
pub struct Formula {
    signature: Signature,
    source: opt::formula::Formula,
    scalar: Native,
    columns: OnceLock<Result<Columns, CodegenError>>,
}

/// Code that needs no context, as a C function of its arguments and the place for its result.
pub(super) type Code = unsafe extern "C" fn(*const f64, *mut f64);

impl Signature {
    pub(super) fn of(image: &Image, checked: &Checked) -> Option<Signature> {
        let [entry] = checked.entries[..] else {
            return None;
        };
        let word = |&global: &GlobalId| {
            let global = &image.program.globals[global];
            (global.ty == TypeId::FLOAT).then_some(global.offset as u32)
        };
        let result = word(&checked.unit.result?)?;
        let declared = image.environment.inputs.iter().zip(&checked.unit.inputs);
        let floats = declared.filter(|((_, ty), _)| *ty == Type::Float);
        let inputs = floats
            .map(|(_, global)| word(global))
            .collect::<Option<_>>()?;
        Some(Signature {
            entry,
            inputs,
            result,
        })
    }
}

impl Formula {
    pub(super) fn new(
        signature: Signature,
        source: opt::formula::Formula,
        scalar: Native,
    ) -> Formula {
        Formula {
            signature,
            source,
            scalar,
            columns: OnceLock::new(),
        }
    }

    pub(super) fn entry(&self) -> FuncId {
        self.signature.entry
    }

    /// The way to run it on the globals themselves, if its inputs lie side by side there.
    pub(super) fn direct(&self) -> Option<Direct> {
        let inputs = &self.signature.inputs;
        let are_adjacent = inputs.windows(2).all(|pair| pair[1] == pair[0] + 1);
        are_adjacent.then(|| Direct {
            address: self.scalar.address(),
            way: Way::Formula {
                arguments: inputs.first().copied().unwrap_or(0),
            },
        })
    }

    /// How many float inputs it takes.
    #[inline]
    pub fn arity(&self) -> usize {
        self.signature.inputs.len()
    }

    /// # Panics
    /// If the number of arguments is not its arity.
    #[inline]
    pub fn call(&self, args: &[f64]) -> f64 {
        assert_eq!(args.len(), self.arity());
        let mut result = 0.0;
        // SAFETY: The code has this signature, and reads one float for each input.
        unsafe {
            let code = std::mem::transmute::<usize, Code>(self.scalar.address());
            code(args.as_ptr(), &raw mut result);
        }
        result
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
        let compile = || crate::stack::with_room(|| Columns::compile(&self.source));
        let compiled = self.columns.get_or_init(compile);
        let compiled = compiled.as_ref().map_err(CodegenError::clone)?;
        // SAFETY: The columns have just been checked.
        unsafe { compiled.run(columns, output) };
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
                .signature
                .inputs
                .iter()
                .map(|&word| f64::from_bits(*globals.add(word as usize)))
                .collect();
            *globals.add(self.signature.result as usize) = self.call(&args).to_bits();
        }
    }
}

//! An instance, and the bindings that are copied to and from its inputs around each run.

use std::borrow::Cow;
use std::ops::Range;
use std::ptr::NonNull;

use jitc::{Instance, Value};

use crate::binding::{Copied, Memory, addresses};
use crate::status::Outcome;
use crate::write_back::write_back;

pub struct Runner {
    pub instance: Instance,
    /// In the order of the program's inputs.
    copied: Vec<Copied>,
    /// Room for [`write_back`] to work in.
    changed: Vec<(Range<usize>, usize)>,
}

fn address(copied: &Copied) -> Option<NonNull<f64>> {
    match copied.binding.memory {
        Memory::Variable(value) => Some(value),
        _ => None,
    }
}

fn overlap(a: NonNull<[f64]>, b: NonNull<[f64]>) -> bool {
    let a = addresses(a);
    let b = addresses(b);
    a.start < b.end && b.start < a.end
}

impl Runner {
    pub fn new(instance: Instance, copied: Vec<Copied>) -> Runner {
        Runner {
            instance,
            copied,
            changed: Vec::new(),
        }
    }

    pub fn copies_nothing(&self) -> bool {
        self.copied.is_empty()
    }

    /// # Safety
    /// The bound memory is valid.
    pub unsafe fn run(&mut self) -> Outcome<Value> {
        // SAFETY: The caller vouches for the memory.
        unsafe { self.with_copies(|_| true, Instance::run) }
    }

    /// # Safety
    /// The bound memory, the columns and the output are valid.
    pub unsafe fn run_on_columns(
        &mut self,
        given: &[(&str, NonNull<[f64]>)],
        mut output: NonNull<[f64]>,
    ) -> Outcome {
        let column_of = |copied: &Copied| {
            let bound = NonNull::slice_from_raw_parts(address(copied)?, 1);
            let column = given.iter().find(|column| column.0 == copied.binding.name);
            let column = column.map_or(bound, |column| column.1);
            // SAFETY: The caller vouches for the column. It is copied if the output would change it.
            let entries = unsafe { column.as_ref() };
            Some(match overlap(column, output) {
                true => Cow::Owned(entries.to_vec()),
                false => Cow::Borrowed(entries),
            })
        };
        let columns: Vec<Cow<[f64]>> = self.copied.iter().filter_map(column_of).collect();
        let columns: Vec<&[f64]> = columns.iter().map(AsRef::as_ref).collect();
        let has_no_column = |copied: &Copied| address(copied).is_none();
        // SAFETY: The caller vouches for the bound memory and the output, which no column overlaps.
        unsafe {
            self.with_copies(has_no_column, |instance| {
                instance.evaluate_columns(&columns, output.as_mut())
            })
        }
    }

    /// Does `run` between copying some bindings in and copying them out.
    ///
    /// # Safety
    /// Their memory is valid.
    unsafe fn with_copies<T>(
        &mut self,
        is_wanted: impl Fn(&Copied) -> bool,
        run: impl FnOnce(&mut Instance) -> Result<T, jitc::Error>,
    ) -> Outcome<T> {
        let instance = &mut self.instance;
        for copied in self.copied.iter().filter(|copied| is_wanted(copied)) {
            // SAFETY: The caller vouches for the memory.
            unsafe { copied.copy_in(instance) }?;
        }
        let outcome = run(instance);
        // SAFETY: As above. The header forbids other changes to it during the run.
        let written = unsafe { write_back(instance, &self.copied, is_wanted, &mut self.changed) };
        let value = outcome?;
        written.map(|()| value)
    }
}

//! Puts compiled functions in executable memory. A page is writable until it becomes executable,
//! and never afterwards.

#![allow(unsafe_code)]

use cranelift_jit::{ArenaMemoryProvider, JITBuilder, JITModule};
use cranelift_module::{Linkage, Module, ModuleReloc, ModuleRelocTarget};

use super::position::{CACHE_LINE, best_offset};
use super::{Compiled, Target};
use crate::opt::Tier;

/// Room that the linker may add for one call on aarch64.
const VENEER: usize = 24;
/// A near call cannot reach further.
const LARGEST: usize = 1 << 29;

/// Mapped functions, which are unmapped when this is dropped.
pub struct Mapping {
    module: Option<Box<JITModule>>,
    pub addresses: Vec<usize>,
}

// SAFETY: Once the module is finalised, only `drop` touches it, and the code never changes.
unsafe impl Send for Mapping {}
// SAFETY: As above.
unsafe impl Sync for Mapping {}

impl Mapping {
    /// The functions refer to each other by their positions. `perf` shows them under their names.
    pub fn new(functions: &[(&str, Compiled)]) -> Result<Mapping, String> {
        let sizes = functions.iter().map(|(_, function)| &function.code.buffer);
        let size: usize = sizes
            .map(|code| code.data().len() + VENEER * code.relocs().len() + 2 * CACHE_LINE)
            .sum();
        if size > LARGEST {
            return Err("the program is too large to compile".to_owned());
        }
        let refused =
            |error: &dyn std::fmt::Display| format!("cannot map the compiled code: {error}");
        let mut builder = JITBuilder::with_isa(
            Target::host().isa(Tier::General).clone(),
            cranelift_module::default_libcall_names(),
        );
        // The arena skips the rest of a page when a function does not fit in it.
        builder.memory_provider(Box::new(
            ArenaMemoryProvider::new_with_size(2 * size).map_err(|error| refused(&error))?,
        ));
        let mut mapping = Mapping {
            module: None,
            addresses: Vec::new(),
        };
        let module = mapping.module.insert(Box::new(JITModule::new(builder)));

        let offsets: Vec<usize> = functions
            .iter()
            .map(|(_, function)| best_offset(&function.code))
            .collect();
        let mut ids = Vec::new();
        for (position, (name, Compiled { clif, code, bytes })) in functions.iter().enumerate() {
            let name = format!("{} #{position}", name.escape_debug());
            let id = module
                .declare_function(&name, Linkage::Local, &clif.signature)
                .map_err(|error| refused(&error))?;
            let relocs = code
                .buffer
                .relocs()
                .iter()
                .map(|reloc| ModuleReloc::from_mach_reloc(reloc, clif, id));
            let relocs: Vec<_> = relocs
                .map(|reloc| shifted(reloc, position, &offsets))
                .collect();
            let bytes = [&[0; CACHE_LINE][..offsets[position]], bytes].concat();
            module
                .define_function_bytes(id, CACHE_LINE as u64, &bytes, &relocs)
                .map_err(|error| refused(&error))?;
            ids.push(id);
        }
        module
            .finalize_definitions()
            .map_err(|error| refused(&error))?;
        mapping.addresses = ids
            .into_iter()
            .zip(offsets)
            .map(|(id, offset)| module.get_finalized_function(id) as usize + offset)
            .collect();
        Ok(mapping)
    }
}

/// A relocation in the function at `position`, once each function has its padding before it.
fn shifted(reloc: ModuleReloc, position: usize, offsets: &[usize]) -> ModuleReloc {
    let target = match reloc.name {
        ModuleRelocTarget::User { index, .. } => offsets[index as usize],
        ModuleRelocTarget::FunctionOffset(..) => offsets[position],
        _ => 0,
    };
    ModuleReloc {
        offset: reloc.offset + offsets[position] as u32,
        addend: reloc.addend + target as i64,
        ..reloc
    }
}

impl Drop for Mapping {
    fn drop(&mut self) {
        if let Some(module) = self.module.take() {
            // SAFETY: Whoever runs the code borrows its owner, so none of it is running.
            unsafe { module.free_memory() };
        }
    }
}

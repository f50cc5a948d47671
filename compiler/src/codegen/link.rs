//! Puts compiled functions in executable memory. A page is writable until it becomes executable,
//! and never afterwards.
//!
//! A batch takes just the pages that it needs. The system merges neighbouring pages of equal
//! protection into one mapping, so its limit on mappings does not limit the number of programs.

#![allow(unsafe_code)]

use std::io;

use cranelift_jit::{BranchProtection, JITBuilder, JITMemoryKind, JITMemoryProvider, JITModule};
use cranelift_module::{
    Linkage, Module, ModuleError, ModuleReloc, ModuleRelocTarget, ModuleResult,
};

use super::position::{CACHE_LINE, best_offset};
use super::{CodegenError, Compiled, Target};
use crate::opt::Tier;
use crate::system::Pages;

/// Room that the linker may add for one call on aarch64.
const VENEER: usize = 24;
/// A near call cannot reach further.
const LARGEST: usize = 1 << 29;

/// Mapped functions, which are unmapped when this is dropped. Whoever runs them borrows it.
pub struct Mapping {
    _pages: Pages,
    pub addresses: Vec<usize>,
}

impl Mapping {
    /// The functions refer to each other by their positions. `perf` shows them under their names.
    pub fn new(functions: &[(&str, Compiled)]) -> Result<Mapping, CodegenError> {
        let mut size = 0;
        for (_, function) in functions {
            let relocations = function.code.buffer.relocs().len();
            size += function.bytes.len() + VENEER * relocations + 2 * CACHE_LINE;
        }
        if size > LARGEST {
            return Err(CodegenError::TooLarge);
        }
        let refused = |error: io::Error| CodegenError::Unmapped(error.to_string());
        let pages = Pages::new(size).map_err(refused)?;
        let addresses = link(functions, &pages);
        let addresses = addresses.map_err(|error| CodegenError::Backend(error.to_string()))?;
        pages.make_executable().map_err(refused)?;
        Ok(Mapping {
            _pages: pages,
            addresses,
        })
    }
}

/// Copies the functions into `pages`, applies their relocations, and gives their addresses.
fn link(functions: &[(&str, Compiled)], pages: &Pages) -> Result<Vec<usize>, Box<ModuleError>> {
    let isa = Target::host().isa(Tier::General).clone();
    let mut builder = JITBuilder::with_isa(isa, cranelift_module::default_libcall_names());
    let start = pages.start().expose_provenance();
    builder.memory_provider(Box::new(Unused(start..start + pages.size())));
    let mut module = JITModule::new(builder);

    let offsets: Vec<usize> = functions
        .iter()
        .map(|(_, function)| best_offset(&function.code))
        .collect();
    let mut ids = Vec::new();
    for (position, (name, Compiled { clif, code, bytes })) in functions.iter().enumerate() {
        let name = format!("{} #{position}", name.escape_debug());
        let id = module.declare_function(&name, Linkage::Local, &clif.signature)?;
        let mut relocs = Vec::new();
        for reloc in code.buffer.relocs() {
            let reloc = ModuleReloc::from_mach_reloc(reloc, clif, id);
            relocs.push(shifted(reloc, position, &offsets));
        }
        let padding = &[0; CACHE_LINE][..offsets[position]];
        let bytes = [padding, bytes].concat();
        module.define_function_bytes(id, CACHE_LINE as u64, &bytes, &relocs)?;
        ids.push(id);
    }
    module.finalize_definitions()?;
    let address = |(id, offset)| module.get_finalized_function(id) as usize + offset;
    Ok(ids.into_iter().zip(offsets).map(address).collect())
}

/// The part of a mapping that the linker has not filled yet. Cranelift's own providers panic
/// where the system refuses to change a protection, and leave inaccessible pages between programs.
struct Unused(std::ops::Range<usize>);

impl JITMemoryProvider for Unused {
    fn allocate(&mut self, size: usize, align: u64, _: JITMemoryKind) -> io::Result<*mut u8> {
        let start = self.0.start.next_multiple_of(align as usize);
        if start + size > self.0.end {
            return Err(io::ErrorKind::OutOfMemory.into());
        }
        self.0.start = start + size;
        Ok(std::ptr::with_exposed_provenance_mut(start))
    }

    // The pages belong to the `Mapping`, which protects and frees them.
    unsafe fn free_memory(&mut self) {}

    fn finalize(&mut self, _: BranchProtection) -> ModuleResult<()> {
        Ok(())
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

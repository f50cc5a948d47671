//! Puts compiled functions in executable memory. A page is writable until it becomes executable,
//! and never afterwards.
//!
//! A function takes just the pages that it needs. The system merges neighbouring pages of equal
//! protection into one mapping, so its limit on mappings does not limit the number of programs.

#![allow(unsafe_code)]

use std::io;

use cranelift_jit::{BranchProtection, JITBuilder, JITMemoryKind, JITMemoryProvider, JITModule};
use cranelift_module::{
    Linkage, Module, ModuleError, ModuleReloc, ModuleRelocTarget, ModuleResult,
};

use super::backend::Compiled;
use super::position::{CACHE_LINE, best_offset};
use super::{CodegenError, Target};
use crate::system::Pages;

/// Room that the linker may add for one call on aarch64.
const VENEER: usize = 24;
/// A mapped function, which is unmapped when this is dropped. Whoever runs it borrows this.
pub struct Mapping {
    _pages: Pages,
    pub address: usize,
}

impl Mapping {
    /// `perf` shows the function under its name.
    pub(super) fn new(name: &str, function: &Compiled) -> Result<Mapping, CodegenError> {
        let relocations = function.code.buffer.relocs().len();
        let size = function.bytes.len() + VENEER * relocations + 2 * CACHE_LINE;
        let refused = |error: io::Error| CodegenError::Unmapped(error.to_string());
        let pages = Pages::new(size).map_err(refused)?;
        let address = link(name, function, &pages);
        let address = address.map_err(|error| CodegenError::Backend(error.to_string()))?;
        pages.make_executable().map_err(refused)?;
        super::map::add_mapping(address..address + function.bytes.len());
        Ok(Mapping {
            _pages: pages,
            address,
        })
    }

    /// Maps x86-64 code that holds no addresses.
    pub(super) fn of_bytes(code: &[u8]) -> io::Result<Mapping> {
        let pages = Pages::new(code.len())?;
        // SAFETY: The pages are new, writable and large enough.
        unsafe {
            pages
                .start()
                .copy_from_nonoverlapping(code.as_ptr(), code.len())
        };
        pages.make_executable()?;
        Ok(Mapping {
            address: pages.start().expose_provenance(),
            _pages: pages,
        })
    }
}

/// Copies the function into `pages`, applies its relocations, and gives its address.
fn link(name: &str, function: &Compiled, pages: &Pages) -> Result<usize, Box<ModuleError>> {
    let Compiled { clif, code, bytes } = function;
    let isa = Target::host().isa().clone();
    let mut builder = JITBuilder::with_isa(isa, cranelift_module::default_libcall_names());
    let start = pages.start().expose_provenance();
    builder.memory_provider(Box::new(Unused(start..start + pages.size())));
    let mut module = JITModule::new(builder);

    let padding = best_offset(code);
    let name = format!("jitc: {}", name.escape_debug());
    let id = module.declare_function(&name, Linkage::Local, &clif.signature)?;
    let relocate = |reloc| shifted(ModuleReloc::from_mach_reloc(reloc, clif, id), padding);
    let relocs: Vec<ModuleReloc> = code.buffer.relocs().iter().map(relocate).collect();
    let bytes = [&[0; CACHE_LINE][..padding], bytes].concat();
    module.define_function_bytes(id, CACHE_LINE as u64, &bytes, &relocs)?;
    module.finalize_definitions()?;
    Ok(module.get_finalized_function(id) as usize + padding)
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

/// A relocation, once the function has its padding before it. It names no other of our functions.
fn shifted(reloc: ModuleReloc, padding: usize) -> ModuleReloc {
    let target = match reloc.name {
        ModuleRelocTarget::User { .. } | ModuleRelocTarget::FunctionOffset(..) => padding,
        _ => 0,
    };
    ModuleReloc {
        offset: reloc.offset + padding as u32,
        addend: reloc.addend + target as i64,
        ..reloc
    }
}

//! Cranelift's IR and machine code, as text for people.

use std::fmt::Write;

use super::backend::{Compiled, compile};
use super::exit::Exits;
use super::position::Position;
use super::translate::{Convention, Links, translate};
use super::{CodegenError, Target};
use crate::interp::Slots;
use crate::opt::Prepared;
use crate::source::Span;

/// The function as it would be made to run, apart from the addresses of what does not exist yet.
fn translated(
    prepared: &Prepared,
    convention: Convention,
    slots: &Slots,
) -> cranelift_codegen::ir::Function {
    let links = Links {
        slots,
        preserving_call: 0,
        has_avx2: false,
        versions: None,
    };
    translate(prepared, convention, &links, &mut Exits::default())
}

/// Cranelift's IR for a function.
pub fn clif(prepared: &Prepared, convention: Convention, slots: &Slots) -> String {
    format!(
        "; {:?}\n{}",
        prepared.func.name,
        translated(prepared, convention, slots)
    )
}

/// Its disassembled code. `describe` gives the source line that stands above its instructions.
pub fn assembly(
    prepared: &Prepared,
    convention: Convention,
    slots: &Slots,
    target: Target,
    describe: impl Fn(Span) -> String,
) -> Result<String, CodegenError> {
    let mut text = String::new();
    let Compiled { code, bytes, .. } = compile(translated(prepared, convention, slots), target)?;
    let mut sources = code.buffer.get_srclocs_sorted().iter().peekable();
    let mut offset = 0;
    let mut shown = String::new();
    _ = writeln!(text, "{:?}:", prepared.func.name);
    while offset < bytes.len() {
        let source =
            std::iter::from_fn(|| sources.next_if(|source| source.start as usize <= offset)).last();
        if let Some(position) = source.and_then(|source| Position::of(source.loc)) {
            let line = describe(prepared.func.origins[position.origin].site.span);
            if line != shown {
                _ = writeln!(text, "; {line}");
                shown = line;
            }
        }
        let (length, instruction) = disassemble(target, &bytes[offset..])?;
        _ = writeln!(text, "{offset:8x}  {instruction}");
        offset += length;
    }
    Ok(text)
}

/// The length and the text of the first instruction. Constants and jump tables lie among them.
#[cfg(feature = "disassemble")]
fn disassemble(target: Target, bytes: &[u8]) -> Result<(usize, String), CodegenError> {
    use yaxpeax_arch::{Decoder, LengthedInstruction, U8Reader};

    let data = |length: usize| {
        let shown = &bytes[..length.min(bytes.len())];
        (length, format!("data {shown:02x?}"))
    };
    Ok(match target {
        Target::X86_64 => match yaxpeax_x86::amd64::InstDecoder::default().decode_slice(bytes) {
            Ok(inst) => (inst.len().to_const() as usize, inst.to_string()),
            Err(_) => data(1),
        },
        Target::Aarch64 => {
            let decoder = yaxpeax_arm::armv8::a64::InstDecoder::default();
            match decoder.decode(&mut U8Reader::new(bytes)) {
                Ok(inst) => (4, inst.to_string()),
                Err(_) => data(4),
            }
        }
    })
}

#[cfg(not(feature = "disassemble"))]
fn disassemble(_: Target, _: &[u8]) -> Result<(usize, String), CodegenError> {
    Err(CodegenError::NoDisassembler)
}

//! Cranelift's IR and machine code, as text for people.

use std::fmt::Write;

use rustc_hash::{FxHashMap, FxHashSet};

use super::backend::{Compiled, compile};
use super::exit::Exits;
use super::position::Position;
use super::translate::{Convention, Links, translate};
use super::{CodegenError, Target};
use crate::interp::Slots;
use crate::ir::{Function, Op, OriginId};
use crate::opt::Prepared;
use crate::source::Span;
use crate::typed::FuncId;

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

/// Its disassembled code. `describe` gives the source line that stands above its instructions, and
/// `name` that of a function.
pub fn assembly(
    prepared: &Prepared,
    convention: Convention,
    slots: &Slots,
    target: Target,
    describe: impl Fn(Span) -> String,
    name: impl Fn(FuncId) -> String,
) -> Result<String, CodegenError> {
    let func = &prepared.func;
    let Compiled { code, bytes, .. } = compile(translated(prepared, convention, slots), target)?;
    let mut instructions = Vec::new();
    let mut labels = FxHashSet::default();
    let mut offset = 0;
    while offset < bytes.len() {
        let (length, mut instruction) = disassemble(target, &bytes[offset..])?;
        let base = offset + if target == Target::X86_64 { length } else { 0 };
        labels.extend(name_target(&mut instruction, base));
        instructions.push((offset, instruction));
        offset += length;
    }

    let callees = callees_by_origin(func, name);
    let mut sources = code.buffer.get_srclocs_sorted().iter().peekable();
    let mut text = format!("{:?}:\n", func.name);
    let mut shown = String::new();
    let mut origin = None;
    for (offset, instruction) in instructions {
        if labels.contains(&offset) {
            _ = writeln!(text, ".L{offset:x}:");
        }
        let started =
            std::iter::from_fn(|| sources.next_if(|source| source.start as usize <= offset));
        if let Some(position) = started.last().and_then(|source| Position::of(source.loc)) {
            origin = Some(position.origin);
            let line = describe(func.origins[position.origin].site.span);
            if line != shown {
                _ = writeln!(text, "; {line}");
                shown = line;
            }
        }
        _ = match is_call(&instruction).then(|| callees.get(&origin?)) {
            Some(Some(callee)) => writeln!(text, "{offset:8x}  {instruction:<30} ; {callee}"),
            Some(None) => writeln!(text, "{offset:8x}  {instruction:<30} ; the runtime"),
            None => writeln!(text, "{offset:8x}  {instruction}"),
        };
    }
    Ok(text)
}

fn is_call(instruction: &str) -> bool {
    matches!(instruction.split(' ').next(), Some("call" | "bl" | "blr"))
}

/// Writes a jump's `$+0x1c`, which counts from `base`, as a label. Gives that label's offset.
fn name_target(instruction: &mut String, base: usize) -> Option<usize> {
    let (start, distance) = instruction.rsplit_once('$')?;
    let (sign, digits) = distance.split_once("0x")?;
    let distance = usize::from_str_radix(digits, 16).ok()?;
    let target = match sign {
        // The linker has yet to fill in a call of the function itself.
        _ if is_call(start) => 0,
        "-" => base.checked_sub(distance)?,
        _ => base + distance,
    };
    *instruction = format!("{start}.L{target:x}");
    Some(target)
}

/// What the code of each place in the source calls, where that has a name.
fn callees_by_origin(
    func: &Function,
    name: impl Fn(FuncId) -> String,
) -> FxHashMap<OriginId, String> {
    let mut callees = FxHashMap::default();
    for inst in func.insts_in(&func.block_order()) {
        let inst = &func.insts[inst];
        let callee = match inst.op {
            Op::Call(callee) => name(callee.function).replace(char::is_control, " "),
            Op::CallPrim(prim) | Op::Math(prim) => prim.to_string(),
            Op::CallClosure => "a closure".to_owned(),
            Op::CallHost(_) => "the host".to_owned(),
            _ => continue,
        };
        callees
            .entry(inst.origin)
            .or_insert(format!("for {callee}"));
    }
    callees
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

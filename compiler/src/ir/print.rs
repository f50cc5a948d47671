//! The IR's text form.
//!
//! ```text
//! function "double" -> int
//! b0(v0: int):
//!     v1: int = add v0, v0
//!     return v1
//! ```
//!
//! An operation's name carries its fixed parameters, joined by dots. Constants stand in place.

use std::fmt::{self, Write};

use jitc_runtime::Shape;

use super::{
    Access, Block, Constant, Edge, Function, InstId, Op, RecordLabel, Terminator, Value, WordOp,
};

/// `CamelCase` as `camel_case`.
pub(super) fn word(name: impl fmt::Debug) -> String {
    let mut word = String::new();
    for letter in format!("{name:?}").chars() {
        word.extend((letter.is_uppercase() && !word.is_empty()).then_some('_'));
        word.push(letter.to_ascii_lowercase());
    }
    word
}

fn flag(set: bool, name: &str) -> String {
    if set {
        format!(".{name}")
    } else {
        String::new()
    }
}

fn shape(shape: Shape) -> String {
    format!(
        "{}.{}.{}{}",
        word(shape.kind()),
        shape.width(),
        shape.counted(),
        flag(shape.holds_objects(), "objects")
    )
}

impl fmt::Display for Access {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Access::Global(word) => write!(out, "global.{word}"),
            Access::Constant(word) => write!(out, "constant.{word}"),
            Access::Field(word) => write!(out, "field.{word}"),
            Access::Cell { class, word } => write!(out, "cell.{}.{word}", class.0),
            Access::Entry {
                width,
                word,
                holds_refs,
            } => {
                write!(out, "entry.{width}.{word}{}", flag(holds_refs, "refs"))
            }
            Access::Byte => write!(out, "byte"),
            Access::Column => write!(out, "column"),
            Access::HostSingle(class) => write!(out, "single.{class}"),
            Access::Host(class) => write!(out, "host.{class}"),
        }
    }
}

impl fmt::Display for Op {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&match *self {
            Op::Arithmetic(op) => word(op),
            Op::Small(small) => {
                let kind = if small.checked { "checked" } else { "small" };
                format!(
                    "{kind}.{}{}",
                    word(small.op),
                    flag(small.nonnegative, "nonnegative")
                )
            }
            Op::Word { op, signed } => {
                let name = match op {
                    WordOp::Arithmetic(op) => word(op),
                    WordOp::Compare(comparison) => word(comparison),
                    other => word(other),
                };
                format!("word.{name}{}", flag(signed, "signed"))
            }
            Op::Compare(comparison) => word(comparison),
            Op::FloatBinary(op) => format!("float.{}", word(op)),
            Op::FloatUnary(op) => format!("float.{}", word(op)),
            Op::FloatCompare(comparison) => format!("float.{}", word(comparison)),
            Op::Math(prim) => format!("math.{prim}"),
            Op::Load(access) => format!("load.{access}"),
            Op::Store { access, old } => {
                format!(
                    "store.{access}{}",
                    old.map_or(String::new(), |ty| format!(".over.{}", word(ty)))
                )
            }
            Op::UnshareAt { access, grow } => format!("unshare_at.{access}{}", flag(grow, "grow")),
            Op::Unshare { grow } => format!("unshare{}", flag(grow, "grow")),
            Op::NewRow {
                shape: entries,
                capacity,
                length,
            } => {
                format!("new_row.{length}.{capacity}.{}", shape(entries))
            }
            Op::NewRecord {
                shape: fields,
                label,
            } => match label {
                RecordLabel::Cell => format!("new_cell.{}", shape(fields)),
                RecordLabel::Variant(variant) => format!("new_variant.{variant}.{}", shape(fields)),
                RecordLabel::Closure(function) => {
                    format!("new_closure.{}.{}", function.as_u32(), shape(fields))
                }
            },
            Op::Call(callee) => {
                format!(
                    "call.{}{}",
                    callee.function.as_u32(),
                    flag(callee.with_closure, "closure")
                )
            }
            Op::Kernel(kernel) => format!("kernel.{}", kernel.as_u32()),
            Op::CallHost(index) => format!("call_host.{index}"),
            Op::CallPrim(prim) => format!("prim.{prim}"),
            Op::Checkpoint(site) => format!("checkpoint.{}", site.as_u32()),
            Op::Observe(original) => format!("observe.{}", original.as_u32()),
            Op::Guard(expected) => format!("guard.{expected}"),
            Op::Refine(variant) => format!("refine.{variant}"),
            Op::GuardVariant(variant) => format!("guard_variant.{variant}"),
            plain => word(plain),
        })
    }
}

fn value(func: &Function, value: Value) -> String {
    match func.constant_of(value) {
        Some(Constant::Small(small)) => small.to_string(),
        Some(Constant::Word(bits)) => format!("{bits:#x}"),
        Some(Constant::Float(bits)) => format!("{:?}", f64::from_bits(bits)),
        Some(Constant::Bool(bool)) => bool.to_string(),
        None => value.to_string(),
    }
}

fn list(func: &Function, values: &[Value]) -> String {
    values
        .iter()
        .map(|&each| value(func, each))
        .collect::<Vec<_>>()
        .join(", ")
}

fn typed(func: &Function, values: &[Value]) -> String {
    values
        .iter()
        .map(|&value| format!("{value}: {}", word(func.ty(value))))
        .collect::<Vec<_>>()
        .join(", ")
}

pub fn inst(func: &Function, id: InstId) -> String {
    let inst = &func.insts[id];
    let results = if inst.results.is_empty() {
        String::new()
    } else {
        format!("{} = ", typed(func, &inst.results))
    };
    let text = format!("{results}{} {}", inst.op, list(func, &inst.args));
    let resume = inst
        .checkpoint
        .map(|checkpoint| format!(" else {}", self::inst(func, checkpoint)));
    format!("{}{}", text.trim_end(), resume.unwrap_or_default())
}

fn terminator(func: &Function, terminator: &Terminator) -> String {
    let name = match terminator {
        Terminator::Jump(_) => "jump",
        Terminator::Branch(..) => "branch",
        Terminator::Switch(..) => "switch",
        Terminator::Return(_) => "return",
        Terminator::Unreachable => "unreachable",
    };
    let edge =
        |edge: &Edge| format!("{}({})", edge.target, list(func, &edge.args)).replace("()", "");
    let parts = terminator
        .operands()
        .iter()
        .map(|&each| value(func, each))
        .chain(terminator.edges().iter().map(edge));
    format!("{name} {}", parts.collect::<Vec<_>>().join(", "))
        .trim_end()
        .to_owned()
}

/// The lines of one block.
pub fn block(func: &Function, block: Block) -> String {
    annotated_block(func, block, &mut |_| String::new())
}

fn annotated_block(
    func: &Function,
    block: Block,
    note: &mut dyn FnMut(InstId) -> String,
) -> String {
    let data = &func.blocks[block];
    let mut text = format!("{block}({}):\n", typed(func, &data.params)).replace("()", "");
    for &id in &data.insts {
        let line = inst(func, id);
        _ = match note(id) {
            note if note.is_empty() => writeln!(text, "    {line}"),
            note => writeln!(text, "    {line:<47} ; {note}"),
        };
    }
    _ = writeln!(text, "    {}", terminator(func, &data.terminator));
    text
}

/// A whole function, with a comment on each instruction that `note` has one for.
pub fn annotated(func: &Function, mut note: impl FnMut(InstId) -> String) -> String {
    let results: Vec<String> = func.results.iter().map(word).collect();
    let arrow = if results.is_empty() { "" } else { " -> " };
    let closure = if func.has_closure { " closure" } else { "" };
    let mut text = format!(
        "function {:?}{closure}{arrow}{}\n",
        func.name,
        results.join(", ")
    );
    for block in func.block_order() {
        text += &annotated_block(func, block, &mut note);
    }
    for (id, kernel) in &func.kernels {
        _ = write!(text, "kernel.{}:\n{kernel}", id.as_u32());
    }
    text
}

impl fmt::Display for Function {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&annotated(self, |_| String::new()))
    }
}

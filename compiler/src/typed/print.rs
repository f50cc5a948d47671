//! The typed AST as indented text, for `jitc dump ast`.

use std::fmt::Write;

use super::{ExprId, ExprKind, FuncId, Literal, LocalId, Program, Root, Step, Type, TypeId, Types};

/// Recursive types are cut off at this depth.
const TYPE_DEPTH: usize = 4;
/// Deeper expressions are indented no further, which keeps the text linear in their number.
const MAX_INDENT: usize = 40;

pub fn ty(types: &Types, ty: TypeId) -> String {
    type_at(types, ty, 0)
}

fn type_at(types: &Types, ty: TypeId, depth: usize) -> String {
    let inner = |ty: &TypeId| type_at(types, *ty, depth + 1);
    let list =
        |all: &[TypeId], separator| all.iter().map(inner).collect::<Vec<_>>().join(separator);
    match &types[ty] {
        simple @ (Type::Never | Type::Bool | Type::Int | Type::Float | Type::Rat | Type::Text) => {
            format!("{simple:?}").to_lowercase()
        }
        _ if depth == TYPE_DEPTH => ty.to_string(),
        Type::Row(entry) => format!("[{}]", inner(entry)),
        Type::Tuple(fields) => format!("({})", list(fields, ", ")),
        Type::Union(variants) => format!("({})", list(variants, " | ")),
        Type::Boxed(variants) => format!("boxed({})", list(variants, " | ")),
        Type::Cell(contents) => format!("cell({})", inner(contents)),
        Type::Function(params, result) => {
            format!("fn({}) -> {}", list(params, ", "), inner(result))
        }
    }
}

/// The wanted ones of the functions that the engines may run.
pub fn program(program: &Program, is_wanted: impl Fn(FuncId) -> bool) -> String {
    let mut text = String::new();
    for (id, function) in program
        .functions
        .iter()
        .filter(|&(id, function)| function.frame.is_some() && is_wanted(id))
    {
        let typed = |&l: &LocalId| {
            format!(
                "{}: {}",
                local(program, l),
                ty(&program.types, program.locals[l].ty)
            )
        };
        let params = function
            .params
            .iter()
            .map(typed)
            .collect::<Vec<_>>()
            .join(", ");
        _ = writeln!(
            text,
            "{}({params}) -> {}",
            function_name(program, id),
            ty(&program.types, function.result)
        );
        write_tree(&mut text, program, function.body(), 1);
        text.push('\n');
    }
    text
}

pub fn expr(program: &Program, expr: ExprId) -> String {
    let mut text = String::new();
    write_tree(&mut text, program, expr, 0);
    text
}

fn write_tree(text: &mut String, program: &Program, root: ExprId, depth: usize) {
    let mut pending = vec![(root, depth)];
    while let Some((id, depth)) = pending.pop() {
        let expr = &program.exprs[id];
        let indent = 2 * depth.min(MAX_INDENT);
        _ = writeln!(
            text,
            "{:indent$}{}: {}",
            "",
            heading(program, &expr.kind),
            ty(&program.types, expr.ty)
        );
        let first_child = pending.len();
        expr.kind
            .for_each_child(|child| pending.push((child, depth + 1)));
        pending[first_child..].reverse();
    }
}

fn local(program: &Program, local: LocalId) -> String {
    format!(
        "{}%{}",
        program.locals[local].name.escape_debug(),
        local.as_u32()
    )
}

fn function_name(program: &Program, function: FuncId) -> String {
    format!("{function} {:?}", program.functions[function].name)
}

fn heading(program: &Program, kind: &ExprKind) -> String {
    use ExprKind::*;
    let global = |global: super::GlobalId| format!("{global} {:?}", program.globals[global].name);
    match kind {
        Int(value) => value.to_string(),
        Float(value) => format!("{value:?}"),
        Bool(value) => value.to_string(),
        Constant(constant) => match &program.constants[*constant].literal {
            Literal::BigInt(value) => value.to_string(),
            Literal::Text(bytes) => format!("\"{}\"", bytes.escape_ascii()),
            Literal::Row(entries) => format!("{constant} of {} entries", entries.len()),
        },
        Placeholder => "placeholder".to_owned(),
        Local(id) => local(program, *id),
        Global(id) => global(*id),
        Let(id, _) => format!("let {}", local(program, *id)),
        Update(place, update, _) => {
            let root = match place.root {
                Root::Local(id) => local(program, id),
                Root::Global(id) => global(id),
                Root::Cell(_) => "cell".to_owned(),
            };
            let step = |step: &Step| {
                if let Step::Field(field) = step {
                    format!(".{field}")
                } else {
                    "[]".into()
                }
            };
            format!(
                "{} {root}{}",
                format!("{update:?}").to_lowercase(),
                place.path.iter().map(step).collect::<String>()
            )
        }
        Seq(_) => "seq".to_owned(),
        If { .. } => "if".to_owned(),
        Switch { .. } => "switch".to_owned(),
        Block(label, _) => format!("block {label}"),
        Break(label, _) => format!("break {label}"),
        Loop(_) => "loop".to_owned(),
        For { index, .. } => format!("for {}", local(program, *index)),
        Collect {
            index, reversed, ..
        } => {
            format!(
                "collect {}{}",
                local(program, *index),
                if *reversed { " reversed" } else { "" }
            )
        }
        Tuple(_) => "tuple".to_owned(),
        Field(_, field) => format!("field {field}"),
        Inject(variant, _) => format!("inject {variant}"),
        Variant(_) => "variant".to_owned(),
        Payload(_, variant) => format!("payload {variant}"),
        Row(_) => "row".to_owned(),
        Index(..) => "index".to_owned(),
        NewCell(_) => "new cell".to_owned(),
        ReadCell(_) => "read cell".to_owned(),
        Closure(function) => format!("closure {}", function_name(program, *function)),
        Call(function, _) => format!("call {}", function_name(program, *function)),
        CallClosure(..) => "call closure".to_owned(),
        CallHost(index, _) => format!("call host {index}"),
        Prim(prim, _) => prim.to_string(),
    }
}

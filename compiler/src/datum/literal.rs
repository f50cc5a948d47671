//! Builds a program's constants in an instance.

use jitc_runtime::{Int, Result, Row, Text};
use smallvec::smallvec;

use super::{Datum, Location, Scalar, counted};
use crate::typed::{Constant, ExprId, ExprKind, Literal, Program, TypeId};

/// Builds a constant and stores it. Those before it must have been built.
pub fn build(program: &Program, constant: &Constant) -> Result<()> {
    let value = match &constant.literal {
        Literal::BigInt(value) => counted(Int::from(value)),
        Literal::Text(bytes) => counted(Text::new(bytes)?),
        Literal::Row(entries) => row(program, constant.ty, entries)?,
    };
    Location::in_globals(program, constant.ty, constant.offset).put(value);
    Ok(())
}

fn row(program: &Program, ty: TypeId, entries: &[ExprId]) -> Result<Datum> {
    let mut row = Row::with_capacity(program.types.entry_storage(ty).shape, entries.len())?;
    for &entry in entries {
        super::push(&program.types, ty, &mut row, value(program, entry)?)?;
    }
    Ok(counted(row))
}

/// The value of an expression that is made of literals alone.
pub fn value(program: &Program, expr: ExprId) -> Result<Datum> {
    Ok(match &program.exprs[expr].kind {
        ExprKind::Int(value) => counted(Int::from(*value)),
        ExprKind::Float(value) => smallvec![Scalar::Float(*value)],
        ExprKind::Bool(value) => smallvec![Scalar::Bool(*value)],
        ExprKind::Constant(constant) => {
            let constant = &program.constants[*constant];
            Location::in_globals(program, constant.ty, constant.offset).get()
        }
        ExprKind::Row(entries) => {
            crate::stack::recurse(|| row(program, program.ty(expr), entries))?
        }
        ExprKind::Tuple(fields) => {
            let mut tuple = Datum::new();
            for &field in fields {
                tuple.extend(crate::stack::recurse(|| value(program, field))?);
            }
            tuple
        }
        _ => panic!("internal error: {expr} is not a literal"),
    })
}

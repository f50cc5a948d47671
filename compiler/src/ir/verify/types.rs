//! Checks the types of instructions, edges and calls.
//!
//! This is what keeps a payload from being read as another variant's: a load takes a `ref`, and a
//! word of a union becomes one only through `refine` or `guard_variant`.

use super::{Verdict, Violation};
use crate::ir::{
    Access, Block, Callee, Function, Inst, Op, Signature, Terminator, Ty, Value, WordOp,
};
use crate::typed::prim::IntOp;

pub(super) fn check(func: &Function, order: &[Block]) -> Verdict {
    for &block in order {
        for &id in &func.blocks[block].insts {
            if !is_well_typed(func, &func.insts[id]) {
                return Err(Violation::at(func, id, "wrong types"));
            }
        }
        if !is_well_ended(func, &func.blocks[block].terminator) {
            return Err(Violation(format!("wrong types at the end of {block}")));
        }
    }
    Ok(())
}

/// Checks each direct call against the signature of its callee.
pub fn verify_calls(func: &Function, signature_of: impl Fn(Callee) -> Signature) -> Verdict {
    for id in func.insts_in(&func.block_order()) {
        let inst = &func.insts[id];
        let Op::Call(callee) = inst.op else { continue };
        let Signature { params, results } = signature_of(callee);
        let received = inst.results.iter().map(|&result| func.ty(result).erased());
        if !fit(func, &inst.args, params.into_iter())
            || !received.eq(results.into_iter().map(Ty::erased))
        {
            return Err(Violation::at(func, id, "wrong signature"));
        }
    }
    Ok(())
}

fn is_well_ended(func: &Function, terminator: &Terminator) -> bool {
    let has_right_operands = match terminator {
        Terminator::Branch(condition, _) => func.ty(*condition) == Ty::Bool,
        Terminator::Switch(index, edges) => func.ty(*index).fits(Ty::Int) && !edges.is_empty(),
        Terminator::Return(values) => fit(func, values, func.results.iter().copied()),
        Terminator::Jump(_) | Terminator::Unreachable => true,
    };
    has_right_operands
        && terminator.edges().iter().all(|edge| {
            let params = &func.blocks[edge.target].params;
            fit(func, &edge.args, params.iter().map(|&param| func.ty(param)))
        })
}

fn fit(func: &Function, values: &[Value], mut types: impl Iterator<Item = Ty>) -> bool {
    values
        .iter()
        .all(|&value| types.next().is_some_and(|ty| func.ty(value).fits(ty)))
        && types.next().is_none()
}

fn is_well_typed(func: &Function, inst: &Inst) -> bool {
    use Ty::{Bool, Float, Int, Lanes, Mask, Payload, Ref, Small, Union};
    let is = |args: &[Ty], results: &[Ty]| {
        fit(func, &inst.args, args.iter().copied())
            && fit(func, &inst.results, results.iter().copied())
    };
    let addresses = |access: Access, more: usize| {
        let operands = access.operands();
        inst.args.len() == operands + more
            && fit(
                func,
                &inst.args[..operands],
                [Ref, Small].into_iter().take(operands),
            )
    };
    let result = inst.results.first().map(|&result| func.ty(result));
    match inst.op {
        Op::Arithmetic(_) => is(&[Int, Int], &[Int]),
        Op::Small(_) | Op::GuardIndex => is(&[Small, Small], &[Small]),
        Op::Word { op, .. } => [Ty::Word, Ty::Wide].iter().any(|&bits| match op {
            WordOp::Arithmetic(IntOp::ModFloor) => is(&[bits, Ty::Word], &[Ty::Word]),
            WordOp::Arithmetic(IntOp::DivFloor | IntOp::ShiftLeft | IntOp::ShiftRight) => {
                is(&[bits, Ty::Word], &[bits])
            }
            WordOp::Arithmetic(IntOp::DivTrunc | IntOp::RemTrunc) => false,
            WordOp::Arithmetic(_) => is(&[bits, bits], &[bits]),
            WordOp::Compare(_) => is(&[bits, bits], &[Bool]),
            WordOp::Resize => [Small, Ty::Wide, Ty::SignedWord]
                .iter()
                .any(|&other| is(&[Ty::Word], &[other]) || is(&[other], &[Ty::Word])),
            WordOp::Pair => is(&[Ty::Word, Ty::Word], &[Ty::Wide]),
            WordOp::ToFloat => is(&[Ty::Word], &[Float]),
            WordOp::Box => is(&[bits], &[Int]),
            WordOp::LowBits | WordOp::Unbox => is(&[Int], &[bits]),
        }),
        Op::Dissolve => inst.args.iter().all(|&arg| func.ty(arg) == Ref),
        Op::Compare(_) => is(&[Int, Int], &[Bool]),
        Op::IntToFloat => is(&[Int], &[Float]),
        Op::FloatToInt => is(&[Float], &[Int]),
        Op::FloatBinary(_) => is(&[Float, Float], &[Float]) || is(&[Lanes, Lanes], &[Lanes]),
        Op::FloatUnary(_) => is(&[Float], &[Float]) || is(&[Lanes], &[Lanes]),
        Op::FloatCompare(_) => is(&[Float, Float], &[Bool]) || is(&[Lanes, Lanes], &[Mask]),
        Op::Math(prim) => [Float, Lanes]
            .iter()
            .any(|&ty| is(&vec![ty; prim.params.len()], &[ty])),
        Op::Select => result.is_some_and(|ty| {
            !ty.is_counted()
                && is(
                    &[
                        if matches!(ty, Lanes | Mask) {
                            Mask
                        } else {
                            Bool
                        },
                        ty,
                        ty,
                    ],
                    &[ty],
                )
        }),
        Op::Splat => inst.args.len() == 1 && matches!(result, Some(Lanes | Mask)),
        Op::Kernel(kernel) => {
            let kernel = &func.kernels[kernel];
            let totals = kernel.totals.len();
            inst.args.len() == 2 + 2 * kernel.streams.len() + kernel.fixed + totals
                && fit(func, &inst.results, std::iter::repeat_n(Small, 1 + totals))
        }
        Op::Pin => result.is_some_and(|ty| is(&[ty], &[ty])),
        Op::Load(access) => addresses(access, 0) && inst.results.len() == 1,
        Op::Store { access, .. } => addresses(access, 1) && inst.results.is_empty(),
        Op::UnshareAt { access, grow } => {
            addresses(access, usize::from(grow)) && result == Some(Ref)
        }
        Op::Unshare { grow } => is(&[Ref, Small][..=usize::from(grow)], &[Ref]),
        Op::NewRow { .. } => is(&[], &[Ref]),
        Op::Lengthen | Op::Length => is(&[Ref], &[Small]),
        Op::Variant => is(&[Union], &[Small]),
        Op::Refine(_) | Op::GuardVariant(_) => {
            is(&[Small, Payload], &[Payload]) || is(&[Small, Ref], &[])
        }
        Op::Character => is(&[Int], &[Ref]),
        Op::ExtendWithDigits => is(&[Ref, Small], &[]),
        Op::Extend | Op::GuardDistinct => is(&[Ref, Ref], &[]),
        Op::CheckIndex => is(&[Int, Small], &[Small]),
        Op::NewRecord { shape, .. } => inst.args.len() == shape.width() && result == Some(Ref),
        Op::CallPrim(prim) => {
            fit(func, &inst.args, prim.words().map(|(slot, _)| slot.into()))
                && fit(
                    func,
                    &inst.results,
                    prim.slots.iter().map(|&slot| slot.into()),
                )
        }
        Op::CallClosure => inst
            .args
            .first()
            .is_some_and(|&closure| func.ty(closure).fits(Ref)),
        Op::Call(_) | Op::CallHost(_) | Op::Checkpoint(_) => true,
        Op::CheckStack | Op::Poll | Op::Reenter => is(&[], &[]),
        Op::CountDown => is(&[Small], &[]),
        Op::Guard(_) => is(&[Bool], &[]),
        Op::GuardSmall | Op::ClampSmall => is(&[Int], &[Small]),
        Op::GuardPlain => is(&[Ref], &[]),
        Op::GuardObject => is(&[Ref], &[Ref]) || is(&[Ref], &[]),
        Op::GuardFloatToSmall => is(&[Float], &[Small]),
        Op::Retain | Op::Release => is(&[Int], &[]) || is(&[Ref], &[]),
        Op::Seldom => is(&[], &[Bool]),
        Op::Observe(_) => [Int, Ref, Bool].iter().any(|&ty| is(&[ty], &[])),
    }
}

//! Checks that a function is well formed: dominance, block arguments and types.

use rustc_hash::FxHashSet;

use super::cfg::{Cfg, Dominators};
use super::{Def, Function, Inst, Op, Terminator, Ty, Value};

/// The first rule that `func` breaks.
pub fn verify(func: &Function) -> Result<(), String> {
    let cfg = Cfg::new(func);
    let dominators = Dominators::new(&cfg);
    let homes = cfg.homes(func);
    if !cfg.preds[func.entry].is_empty() {
        return Err("an edge leads to the entry block".to_owned());
    }
    let mut defined = FxHashSet::default();
    for &block in &cfg.order {
        let data = &func.blocks[block];
        let available =
            |defined: &FxHashSet<Value>, value: Value| match (func.def(value), homes[value]) {
                (Def::Constant(_), _) => Ok(()),
                (Def::Result(_) | Def::Param, Some(home))
                    if defined.contains(&value) && dominators.dominates(home, block) =>
                {
                    Ok(())
                }
                _ => Err(format!("{block} uses {value} where it is not defined")),
            };
        defined.extend(&data.params);
        for &id in &data.insts {
            let inst = &func.insts[id];
            func.uses(id)
                .try_for_each(|value| available(&defined, value))?;
            if !is_well_typed(func, inst) {
                return Err(format!(
                    "wrong types in {block}: {}",
                    super::print::inst(func, id)
                ));
            }
            if !inst.results.iter().all(|&result| defined.insert(result)) {
                return Err(format!("{} stands twice", super::print::inst(func, id)));
            }
        }
        data.terminator
            .uses()
            .try_for_each(|value| available(&defined, value))?;
        let well_typed = match &data.terminator {
            Terminator::Branch(condition, _) => func.ty(*condition) == Ty::Bool,
            Terminator::Switch(index, edges) => func.ty(*index).fits(Ty::Int) && !edges.is_empty(),
            Terminator::Return(values) => fit(func, values, func.results.iter().copied()),
            Terminator::Jump(_) | Terminator::Unreachable => true,
        };
        let params = |target| {
            func.blocks[target]
                .params
                .iter()
                .map(|&param| func.ty(param))
        };
        if !well_typed
            || !data
                .terminator
                .edges()
                .iter()
                .all(|edge| fit(func, &edge.args, params(edge.target)))
        {
            return Err(format!("wrong types at the end of {block}"));
        }
    }
    Ok(())
}

fn fit(func: &Function, values: &[Value], mut types: impl Iterator<Item = Ty>) -> bool {
    values
        .iter()
        .all(|&value| types.next().is_some_and(|ty| func.ty(value).fits(ty)))
        && types.next().is_none()
}

fn is_well_typed(func: &Function, inst: &Inst) -> bool {
    use Ty::{Bool, Float, Int, Lanes, Mask, Ref, Small};
    let is = |args: &[Ty], results: &[Ty]| {
        fit(func, &inst.args, args.iter().copied())
            && fit(func, &inst.results, results.iter().copied())
    };
    let addresses = |access: super::Access, more: usize| {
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
        Op::Pin => result.is_some_and(|ty| is(&[ty], &[ty])),
        Op::Load(access) => addresses(access, 0) && inst.results.len() == 1,
        Op::Store { access, .. } => addresses(access, 1) && inst.results.is_empty(),
        Op::UnshareAt { access, grow } => {
            addresses(access, usize::from(grow)) && result == Some(Ref)
        }
        Op::Unshare { grow } => is(&[Ref, Small][..=usize::from(grow)], &[Ref]),
        Op::NewRow { .. } => is(&[], &[Ref]),
        Op::Lengthen | Op::Length | Op::Variant => is(&[Ref], &[Small]),
        Op::Character => is(&[Int], &[Ref]),
        Op::ExtendWithDigits => is(&[Ref, Small], &[]),
        Op::Extend => is(&[Ref, Ref], &[]),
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
        Op::CheckStack | Op::Poll => is(&[], &[]),
        Op::Guard(_) => is(&[Bool], &[]),
        Op::GuardSmall | Op::ClampSmall => is(&[Int], &[Small]),
        Op::GuardPlain | Op::GuardObject => is(&[Ref], &[]),
        Op::GuardFloatToSmall => is(&[Float], &[Small]),
        Op::Retain | Op::Release => is(&[Int], &[]) || is(&[Ref], &[]),
    }
}

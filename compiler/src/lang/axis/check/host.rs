//! What passes between a host and a script: inputs, host functions and exported functions.

use super::{Checker, Function};
use crate::diagnostic::Diagnostics;
use crate::lang::axis::scope::Realm;
use crate::lang::axis::syntax::{Exprs, Name};
use crate::lang::axis::tree::{Access, Body, Home, Kind, Lambda, NodeId, Pattern, Tier, VarId};
use crate::lang::axis::types::Ty;
use crate::lang::axis::world::World;
use crate::lang::interface::{Environment, Type};
use crate::source::Span;

/// Runs `work` on a `Checker` that has no command to check.
fn with_typer<R>(
    world: &mut World,
    diagnostics: &mut Diagnostics,
    work: impl FnOnce(&mut Checker<'_>) -> R,
) -> R {
    work(&mut Checker::new(
        world,
        diagnostics,
        &Exprs::new(),
        Realm::Program,
    ))
}

/// Defines the host's functions and inputs, and gives the variables of the latter.
pub fn adopt(
    world: &mut World,
    environment: &Environment,
    diagnostics: &mut Diagnostics,
) -> Vec<VarId> {
    with_typer(world, diagnostics, |checker| {
        for (index, function) in environment.host_functions.iter().enumerate() {
            let argument = checker.host_tuple(&function.params);
            let result = checker.host_type(&function.result);
            let name = checker.host_name(&function.name);
            let ty = checker.world.types.function(argument, result);
            let def = checker
                .world
                .new_def(name, ty, Vec::new(), Tier::Script, Body::Host(index));
            checker.world.tree.defs[def].usage.effects = true;
            checker.overload(def);
        }
        let declare = |(name, ty): &(String, Type)| {
            let name = checker.host_name(name);
            let ty = checker.host_type(ty);
            checker.declare(name, ty, Home::Input)
        };
        environment.inputs.iter().map(declare).collect()
    })
}

/// A function of these parameters that calls `name` with them.
pub fn exported(
    world: &mut World,
    name: &str,
    params: &[Type],
    diagnostics: &mut Diagnostics,
) -> NodeId {
    with_typer(world, diagnostics, |checker| {
        let name = checker.host_name(name);
        let argument = checker.host_tuple(params);
        checker.functions.push(Function {
            result: Ty::ANY,
            outer_loops: 0,
            returns: false,
            captures: false,
        });
        let mut pattern = Pattern::default();
        let mut fields = Vec::new();
        for ty in checker.world.types.components(argument) {
            let variable = checker.new_local(name, ty, Access::Constant);
            pattern.components.push(Pattern::of(variable));
            fields.push(checker.read(variable, Span::NONE));
        }
        let pattern = if fields.len() == 1 {
            pattern.components.remove(0)
        } else {
            pattern
        };
        let fields = checker.tuple(fields, Span::NONE);
        let body = checker.call_name(name, fields, Span::NONE);
        let ty = checker.world.types.function(argument, checker.ty(body));
        let lambda = Lambda {
            pattern,
            this: None,
            body,
            returns: false,
            captures: false,
        };
        checker.add(Kind::Lambda(Box::new(lambda)), ty, Span::NONE)
    })
}

impl Checker<'_> {
    fn host_name(&mut self, name: &str) -> Name {
        Name {
            symbol: self.world.symbols.intern(name),
            span: Span::NONE,
        }
    }

    fn host_tuple(&mut self, types: &[Type]) -> Ty {
        let parts: Vec<Ty> = types.iter().map(|ty| self.host_type(ty)).collect();
        self.world.types.tuple(&parts)
    }

    fn host_type(&mut self, ty: &Type) -> Ty {
        match ty {
            Type::Nothing => Ty::VOID,
            Type::Bool => Ty::BOOL,
            Type::Int => Ty::INT,
            Type::Rational => Ty::RAT,
            Type::Float => Ty::FLOAT,
            Type::Text => Ty::STRING,
            Type::List(entry) | Type::Array(entry, _) => {
                let entry = self.host_type(entry);
                self.world.types.row(entry)
            }
        }
    }
}

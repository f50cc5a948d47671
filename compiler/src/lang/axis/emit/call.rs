//! Translates functions and calls.

use super::expr::then;
use super::{Emitter, Pending, Slot};
use crate::lang::axis::check::body_of;
use crate::lang::axis::native::Native;
use crate::lang::axis::scope::Realm;
use crate::lang::axis::tree::{Body, DefId, Kind, NodeId, Pattern, TypeArgs};
use crate::lang::axis::types::{Head, Ty};
use crate::source::Span;
use crate::typed::{Builder, ExprId, FuncId, LocalId};

/// Definitions.
impl<'b> Emitter<'_, 'b> {
    /// Declares a function of the type of a lambda.
    pub(super) fn declare_function(&mut self, name: &str, lambda: NodeId) -> FuncId {
        let ty = self.ground_of(lambda);
        self.declare_of_type(name, ty, self.node(lambda).span)
    }

    fn declare_of_type(&mut self, name: &str, ty: Ty, span: Span) -> FuncId {
        let b = self.builder.at(span);
        let parts = self.parts(ty);
        let params = self
            .components(parts[0])
            .into_iter()
            .map(|param| b.new_local("argument", self.lower(param)))
            .collect();
        b.declare_function(name, params, self.lower(parts[1]))
    }

    fn params(&self, function: FuncId) -> Vec<LocalId> {
        self.builder.program().functions[function].params.clone()
    }

    pub(super) fn define_lambda(&mut self, function: FuncId, node: NodeId) {
        let Kind::Lambda(lambda) = self.node(node).kind.clone() else {
            unreachable!("a function's code is a lambda")
        };
        let b = self.builder_at(node);
        let params = self.params(function);
        let mut statements = Vec::new();
        if let Some(this) = lambda.this {
            let slot = if lambda.captures {
                Slot::Local(b.this(function))
            } else {
                Slot::Function(function)
            };
            self.instance.locals.insert(this, slot);
        }
        if let [only] = params[..] {
            self.bind_parameter(b, &lambda.pattern, only, &mut statements);
        } else {
            if let Some(whole) = lambda.pattern.variable {
                statements.push(b.bind(
                    self.new_local(whole),
                    b.tuple(params.iter().map(|&param| b.local(param))),
                ));
            }
            for (pattern, &param) in lambda.pattern.components.iter().zip(&params) {
                self.bind_parameter(b, pattern, param, &mut statements);
            }
        }
        let outer = std::mem::replace(
            &mut self.instance.exit,
            lambda.returns.then(|| b.new_label()),
        );
        let body = then(b, statements, self.value(lambda.body));
        let result = b.program().functions[function].result;
        let exit = std::mem::replace(&mut self.instance.exit, outer);
        b.define_function(
            function,
            exit.map_or(body, |exit| b.block(exit, result, body)),
        );
    }

    fn bind_parameter(
        &mut self,
        b: Builder<'_>,
        pattern: &Pattern,
        param: LocalId,
        statements: &mut Vec<ExprId>,
    ) {
        for (index, component) in pattern.components.iter().enumerate() {
            self.bind(b, component, b.field(b.local(param), index), statements);
        }
        if let Some(variable) = pattern.variable {
            b.rename(
                param,
                &self.world.symbols[self.world.tree.variables[variable].name],
            );
            self.instance.locals.insert(variable, Slot::Local(param));
        }
    }

    /// The type of a definition at ground types.
    fn signature(&mut self, def: DefId, args: &[Ty]) -> Ty {
        let def = &self.world.tree.defs[def];
        let ty = self.world.types.substitute(def.ty, &def.vars, args);
        self.ground(ty)
    }

    /// The definition, with ground types, of which `def` may be just another name.
    pub(super) fn original(&mut self, mut def: DefId, args: &[Ty]) -> (DefId, TypeArgs) {
        let mut args = self.ground_all(args);
        while let Body::Static(value) = self.world.tree.defs[def].body
            && let Kind::Function(original, inner) = self.node(value).kind.clone()
        {
            let vars = self.world.tree.defs[def].vars.clone();
            let inner: Vec<Ty> = inner
                .iter()
                .map(|&ty| self.world.types.substitute(ty, &vars, &args))
                .collect();
            def = original;
            args = self.ground_all(&inner);
        }
        (def, args)
    }

    /// The function for a definition at ground types. Its body is translated later.
    fn instance(&mut self, def: DefId, args: TypeArgs) -> FuncId {
        let key = (def, args);
        if let Some(&known) = self.emitted.functions.get(&key) {
            return known;
        }
        let ty = self.signature(def, &key.1);
        let data = &self.world.tree.defs[def];
        let name = self.world.symbols[data.name].to_owned();
        let span = data.span;
        if !key.1.is_empty() {
            self.admit_instance(ty, span);
        }
        let function = self.declare_of_type(&name, ty, span);
        if self.world.tree.defs[def].is_cold {
            self.builder.mark_cold(function);
        }
        self.emitted.functions.insert(key.clone(), function);
        self.pending.push(Pending::Function(function, def, key.1));
        function
    }

    pub(super) fn define_instance(&mut self, function: FuncId, def: DefId, args: &TypeArgs) {
        self.assume(&self.world.tree.defs[def].vars.clone(), args);
        if let Body::Static(lambda) = body_of(self.world, def) {
            return self.define_lambda(function, lambda);
        }
        let b = self.builder.at(self.world.tree.defs[def].span);
        let arguments = self
            .params(function)
            .into_iter()
            .map(|param| b.local(param))
            .collect();
        b.define_function(function, self.apply(b, def, args.clone(), arguments));
    }

    pub(super) fn function_value(&mut self, b: Builder<'_>, def: DefId, args: &[Ty]) -> ExprId {
        let (def, args) = self.original(def, args);
        match self.world.tree.defs[def].body {
            Body::Computed(variable) => self.read_global(b, variable, args),
            _ => b.closure(self.instance(def, args)),
        }
    }
}

/// Calls.
impl<'b> Emitter<'_, 'b> {
    /// Evaluates an argument, and gives `call` its components.
    pub(super) fn spread(
        &mut self,
        b: Builder<'_>,
        argument: NodeId,
        call: impl FnOnce(&mut Self, Vec<ExprId>) -> ExprId,
    ) -> ExprId {
        let ty = self.ground_of(argument);
        let mut statements = Vec::new();
        let components = match (
            self.node(argument).kind.clone(),
            self.world.types.parts_if(ty, Head::Tuple),
        ) {
            (Kind::Tuple(fields), _) => self.values(&fields),
            (_, None) => vec![self.value(argument)],
            (_, Some(fields)) => {
                let whole = self.value(argument);
                let whole = self.keep(b, whole, &mut statements);
                (0..fields.len())
                    .map(|index| b.field(whole, index))
                    .collect()
            }
        };
        then(b, statements, call(self, components))
    }

    pub(super) fn call(
        &mut self,
        b: Builder<'b>,
        def: DefId,
        args: &[Ty],
        argument: NodeId,
    ) -> ExprId {
        let (def, args) = self.original(def, args);
        if matches!(self.world.tree.defs[def].body, Body::Native(Native::Join))
            && let Some(rows) = self.joinable(argument)
        {
            let ty = self.world.types.row(args[0]);
            let ty = self.lower(ty);
            return self.grow(b, ty, |emitter, row| emitter.extend_with_all(b, row, &rows));
        }
        self.spread(b, argument, |emitter, arguments| {
            emitter.apply(b, def, args, arguments)
        })
    }

    pub(super) fn call_computed(
        &mut self,
        b: Builder<'_>,
        function: NodeId,
        argument: NodeId,
    ) -> ExprId {
        if let Kind::Variable(variable, _) = self.node(function).kind
            && let Some(&Slot::Function(known)) = self.instance.locals.get(&variable)
        {
            return self.spread(b, argument, |_, arguments| b.call(known, arguments));
        }
        let mut closure = self.value(function);
        let mut statements = Vec::new();
        let is_ordered = self.node(function).effects || self.node(argument).effects;
        if is_ordered
            && self.head_of(argument) == Head::Tuple
            && !matches!(self.node(argument).kind, Kind::Tuple(_))
        {
            closure = self.keep(b, closure, &mut statements);
        }
        then(
            b,
            statements,
            self.spread(b, argument, |_, arguments| {
                b.call_closure(closure, arguments)
            }),
        )
    }

    /// Calls a private function of the prelude, which has one definition.
    pub(super) fn call_prelude(
        &mut self,
        b: Builder<'_>,
        name: &str,
        args: &[Ty],
        arguments: Vec<ExprId>,
    ) -> ExprId {
        let symbol = self.world.symbols.intern(name);
        let def = self.world.overloads(symbol, Realm::Prelude)[0];
        self.apply(b, def, args.into(), arguments)
    }

    /// Calls a definition, at ground types, with the components of its argument.
    pub(super) fn apply(
        &mut self,
        b: Builder<'_>,
        def: DefId,
        args: TypeArgs,
        arguments: Vec<ExprId>,
    ) -> ExprId {
        match self.world.tree.defs[def].body {
            Body::Static(_) | Body::Unread(_) => b.call(self.instance(def, args), arguments),
            Body::Computed(variable) => {
                b.call_closure(self.read_global(b, variable, args), arguments)
            }
            Body::Projector(_, field) => b.field(pack(b, arguments), field),
            Body::Missing => b.fail([b.text("this function is not available in jitc")]),
            Body::Native(native) => {
                let ty = self.signature(def, &args);
                let argument = self.parts(ty)[0];
                self.native(b, native, argument, arguments)
            }
            Body::Injector(_, variant) => {
                let ty = self.signature(def, &args);
                let union = self.parts(ty)[1];
                self.inject(
                    b,
                    union,
                    variant,
                    self.world.tree.defs[def].name,
                    pack(b, arguments),
                )
            }
            Body::Host(index) => {
                let result = self.world.types.parts(self.world.tree.defs[def].ty)[1];
                b.call_host(index, arguments, self.lower(result))
            }
        }
    }
}

/// An argument from its components.
pub(super) fn pack(b: Builder<'_>, components: Vec<ExprId>) -> ExprId {
    if let [only] = components[..] {
        only
    } else {
        b.tuple(components)
    }
}

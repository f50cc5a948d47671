//! Uses of the host's symbols: its memory, its generic functions, and those that it wrote in ExprTk.

use std::mem::take;
use std::ops::RangeInclusive;

use jitc_runtime::host::call::{self, Constant};
use jitc_runtime::host::{Arity, OfFloats};

use super::scope::{Meaning, Scope};
use super::{Checker, check_into};
use crate::diagnostic::Diagnostic;
use crate::lang::exprtk::kind::Kind;
use crate::lang::exprtk::library;
use crate::lang::exprtk::tree::{
    Bound, GenericCall, NodeId, Op, Operands, ScriptFunction, Variable,
};
use crate::lang::host::{Memory, Script, Shape, Symbol, SymbolKind, Use};
use crate::lang::kit::{Parse, Parsed};
use crate::source::{self, Origin, Span};
use crate::stack;
use crate::typed::{FuncId, Storage, TypeId};

impl Checker<'_, '_> {
    pub(super) fn resolve(&self, name: &str, usage: Use) -> Option<Symbol> {
        self.scope.resolver.as_ref()?(name, usage)
    }

    /// The use at `span` of the symbol that the host calls `name`.
    pub(super) fn given(&mut self, name: &str, symbol: Symbol, span: Span) -> Parsed<NodeId> {
        let node = match symbol.kind {
            SymbolKind::Constant(value) => self.tree.number(value, span),
            SymbolKind::Memory(memory) => {
                let kind = kind_of(&memory);
                let variable = Variable::Bound(self.tree.bound.len());
                self.tree.bound.push(Bound {
                    name: name.to_owned(),
                    memory,
                    is_read_only: symbol.is_read_only,
                });
                self.scope.remember(name, Meaning::Variable(variable, kind));
                self.tree.add(Op::Variable(variable), kind, span)
            }
            SymbolKind::BuiltIn(usual_name) => {
                return match library::find(&usual_name) {
                    Some(built_in) => self.built_in(built_in, span),
                    None => self.unknown(name, span),
                };
            }
            SymbolKind::Function(function) => {
                let Some(arguments) = self.numbers(span, function.arity().counts())? else {
                    return Ok(self.tree.invalid(self.since(span)));
                };
                return Ok(self.function_call(
                    function,
                    symbol.is_pure,
                    arguments,
                    self.since(span),
                ));
            }
            SymbolKind::Script(script) => {
                let id = stack::recurse(|| self.script_function(name, &script));
                let arity = script.params.len();
                return Ok(match self.numbers(span, arity..=arity)? {
                    Some(arguments) => {
                        self.tree
                            .add(Op::Script(id, arguments), Kind::Number, self.since(span))
                    }
                    None => self.tree.invalid(self.since(span)),
                });
            }
            SymbolKind::Generic(..) => {
                let arguments = self.optional_arguments()?;
                return Ok(self.generic_call(symbol, span, arguments));
            }
        };
        self.note_factor(node);
        Ok(node)
    }

    /// The arguments of a function of numbers, unless they have been reported.
    fn numbers(&mut self, name: Span, allowed: RangeInclusive<usize>) -> Parsed<Option<Operands>> {
        let arguments = self.optional_arguments()?;
        if !self.has_arity(name, arguments.len(), allowed) {
            return Ok(None);
        }
        if self.kinds(&arguments).contains(&Kind::Text) {
            self.report(self.mismatch_error(name, &arguments));
            return Ok(None);
        }
        Ok(Some(arguments))
    }

    fn function_call(
        &mut self,
        function: OfFloats,
        is_pure: bool,
        mut arguments: Operands,
        span: Span,
    ) -> NodeId {
        let constants = arguments.iter().map(|&node| self.tree.constant(node));
        if is_pure
            && !arguments.is_empty()
            && let Some(constants) = constants.collect()
        {
            return self.folded(function.fold(constants), span);
        }
        if let Arity::Between(..) = function.arity() {
            let count = self.tree.number(arguments.len() as f64, span);
            arguments.insert(0, count);
        }
        let op = Op::Function(self.tree.functions.len(), arguments);
        self.tree.functions.push(function.into());
        self.tree.add(op, Kind::Number, span)
    }

    pub(super) fn generic_call(
        &mut self,
        symbol: Symbol,
        name: Span,
        arguments: Operands,
    ) -> NodeId {
        let SymbolKind::Generic(signatures, function) = symbol.kind else {
            return self.reject(Diagnostic::error(
                name,
                "the host's handler is no generic function",
            ));
        };
        let kinds = self.kinds(&arguments);
        for (overload, signature) in signatures.split('|').enumerate() {
            let (result, params) = signature.split_once(':').unwrap_or(("T", signature));
            if fits(params.as_bytes(), &kinds) {
                let kind = if result == "S" {
                    Kind::Text
                } else {
                    Kind::Number
                };
                let span = self.since(name);
                if symbol.is_pure
                    && kind == Kind::Number
                    && let Some(mut constants) = self.constants(&arguments)
                {
                    return self.folded(call::fold(&*function, overload, &mut constants), span);
                }
                let call = GenericCall {
                    function,
                    overload,
                    arguments,
                };
                return self.tree.add(Op::Generic(Box::new(call)), kind, span);
            }
        }
        let usage = format!("`{signatures}`, where T is a number, V a vector and S a string");
        self.no_signature(name, &arguments, &[usage])
    }

    /// The values of some arguments, if there are any and all are constant.
    fn constants(&self, arguments: &[NodeId]) -> Option<Vec<Constant>> {
        let constant = |&node: &NodeId| match &self.tree[node].op {
            Op::Literal(bytes) => Some(Constant::Text(bytes.clone())),
            _ => self.tree.constant(node).map(Constant::Number),
        };
        let constants: Vec<Constant> = arguments.iter().map(constant).collect::<Option<_>>()?;
        (!constants.is_empty()).then_some(constants)
    }

    fn folded(&mut self, outcome: jitc_runtime::Result<f64>, span: Span) -> NodeId {
        match outcome {
            Ok(value) => self.tree.number(value, span),
            Err(fault) => self.reject(Diagnostic::error(span, fault.message())),
        }
    }

    /// Asks for the function that takes the list of a `return`, unless this is in a function's body.
    pub(super) fn find_return_handler(&mut self) {
        let is_in_function = self.tree.scripts.iter().any(|script| script.body.is_none());
        if !is_in_function
            && self.tree.return_handler.is_none()
            && let Some(symbol) = self.resolve("return", Use::Return)
            && let SymbolKind::Generic(_, handler) = symbol.kind
        {
            self.tree.return_handler = Some(handler);
        }
    }

    /// The function that the host calls before each iteration of the loop that starts with `keyword`.
    pub(super) fn loop_check(&mut self, keyword: Span) -> Option<usize> {
        self.scope.resolver.as_ref()?;
        let symbol = self.resolve(&self.text(keyword).to_ascii_lowercase(), Use::Loop)?;
        match symbol.kind {
            SymbolKind::Function(check) if check.arity() == Arity::Fixed(1) => {
                self.tree.functions.push(check.into())
            }
            _ => return None,
        }
        Some(self.tree.functions.len() - 1)
    }

    /// An assertion that calls the host's `handler` where it fails, and then gives 0.
    pub(super) fn handled_assert(
        &mut self,
        handler: Symbol,
        name: Span,
        given: &[NodeId],
    ) -> NodeId {
        let span = self.since(name);
        let condition = self.tree[given[0]].span;
        let text = self.text(condition);
        let offset = self.cursor.file.range(condition).start;
        let mut literal = |text: &str| {
            self.tree
                .add(Op::Literal(text.as_bytes().into()), Kind::Text, span)
        };
        let mut arguments: Operands = [text, "", ""].map(&mut literal).into_iter().collect();
        arguments[1..given.len()].copy_from_slice(&given[1..]);
        arguments.push(self.tree.number(offset as f64, span));
        let call = self.generic_call(handler, name, arguments);
        let [zero, one] = [0.0, 1.0].map(|value| self.tree.number(value, span));
        let op = Op::If {
            condition: given[0],
            then: one,
            otherwise: self
                .tree
                .add(Op::Sequence(vec![call, zero]), Kind::Number, span),
        };
        self.tree.add(op, Kind::Number, span)
    }

    /// Checks the body of a function at its first call.
    fn script_function(&mut self, name: &str, script: &Script) -> FuncId {
        let is_same = |known: &&ScriptFunction| known.identity == script.identity;
        if let Some(known) = self.tree.scripts.iter().find(is_same) {
            return known.id;
        }
        let file = self
            .context
            .sources
            .add(name, Origin::Text, source::normalise(&script.body));
        let start = file.as_ref().map_or(Span::NONE, |file| file.span(0..0));
        let b = self.context.builder.at(start);
        let dialect = &self.context.environment.dialect;
        let mut scope = Scope::new(dialect, Some(script.resolver.clone()));
        let mut params = Vec::new();
        for param in &script.params {
            let local = b.new_local(param, TypeId::FLOAT);
            let variable = Variable::Own(Storage::Local(local));
            scope.declare(param, Meaning::Variable(variable, Kind::Number), start);
            params.push(local);
        }
        let id = b.declare_function(name, params, TypeId::FLOAT);
        let position = self.tree.scripts.len();
        self.tree.scripts.push(ScriptFunction {
            identity: script.identity,
            id,
            body: None,
            declarations: Vec::new(),
        });
        let Ok(file) = file.map_err(|why| self.report(Diagnostic::error(Span::NONE, why))) else {
            return id;
        };
        // The body shares the tree's nodes, but has variables and returns of its own.
        let declarations = take(&mut self.tree.declarations);
        let returns = take(&mut self.tree.returns);
        let checked = check_into(take(&mut self.tree), self.context, &file, &mut scope);
        self.tree = checked.tree;
        self.tree.returns = returns;
        let function = &mut self.tree.scripts[position];
        function.body = checked.root;
        function.declarations = std::mem::replace(&mut self.tree.declarations, declarations);
        id
    }
}

fn kind_of(memory: &Memory) -> Kind {
    match *memory {
        Memory::Numbers {
            shape: Shape::One, ..
        } => Kind::Number,
        Memory::Numbers {
            shape: Shape::Fixed(length),
            ..
        } => Kind::Vector(Some(length)),
        Memory::Numbers {
            shape: Shape::View, ..
        } => Kind::Vector(None),
        Memory::Text(_) => Kind::Text,
    }
}

/// Whether arguments fit one signature. `T`, `V` and `S` are the kinds, and `?` is any. `*` repeats
/// the letter before it, or by itself stands for any arguments. `Z` stands for none.
fn fits(signature: &[u8], arguments: &[Kind]) -> bool {
    let admits = |letter: u8, kind: Kind| match kind {
        _ if letter == b'?' => true,
        Kind::Vector(_) => letter == b'V',
        Kind::Text => letter == b'S',
        _ => letter == b'T',
    };
    // For each count of arguments, whether the letters so far can take just those.
    let mut reached = vec![false; arguments.len() + 1];
    reached[0] = true;
    let mut previous = b'?';
    for &letter in signature.iter().filter(|&&letter| letter != b'Z') {
        if letter == b'*' {
            for (count, &kind) in arguments.iter().enumerate() {
                reached[count + 1] |= reached[count] && admits(previous, kind);
            }
            continue;
        }
        for (count, &kind) in arguments.iter().enumerate().rev() {
            reached[count + 1] = reached[count] && admits(letter, kind);
        }
        reached[0] = false;
        previous = letter;
    }
    reached[arguments.len()]
}

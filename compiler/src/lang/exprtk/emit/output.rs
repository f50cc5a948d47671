//! `print`, `return`, and what becomes of the program's value.

use rustc_hash::FxHashMap;

use super::Emitter;
use super::call::Argument;
use super::home::Home;
use super::vector::Length;
use crate::lang::exprtk::kind::Kind;
use crate::lang::exprtk::tree::{GenericCall, NodeId, Op, Tree};
use crate::lang::interface::{Environment, Mode};
use crate::typed::prim::{float, format};
use crate::typed::{Builder, ExprId, GlobalId, Label, Place, Type, TypeId};

const USUAL_FORMAT: &str = "%10.5f";

/// How a program hands over its value, or the list of a `return`.
pub struct Ending {
    /// The block that a `return` leaves, if there is one.
    label: Option<Label>,
    receiver: Receiver,
    /// The type of that block. For a host it is that of the program's value, or if there is a `return`,
    /// a union of that and a tuple for each shape of list.
    ty: TypeId,
    /// The variant of each such tuple.
    variants: FxHashMap<TypeId, usize>,
}

#[derive(Clone, Copy, PartialEq)]
enum Receiver {
    Host,
    /// The same, but a `return` calls the host's handler, and gives NaN.
    Handler,
    /// The block gives text, which is printed.
    Output,
    /// The same, but it is dropped.
    Nobody,
    /// The block is a function's body, and gives a float.
    Caller,
}

impl Ending {
    pub fn of_function(label: Label) -> Ending {
        Ending {
            label: Some(label),
            receiver: Receiver::Caller,
            ty: TypeId::FLOAT,
            variants: FxHashMap::default(),
        }
    }

    pub fn new(b: Builder<'_>, environment: &Environment, value: TypeId, tree: &Tree) -> Ending {
        let returns = &tree.returns;
        let embedded = environment.mode == Mode::Embedded;
        let label = (!returns.is_empty()).then(|| b.new_label());
        let mut ending = Ending {
            label,
            receiver: match embedded {
                true if tree.return_handler.is_some() && value == TypeId::FLOAT => {
                    Receiver::Handler
                }
                true => Receiver::Host,
                false if environment.is_quiet => Receiver::Nobody,
                false => Receiver::Output,
            },
            ty: TypeId::TEXT,
            variants: FxHashMap::default(),
        };
        if ending.receiver == Receiver::Handler {
            ending.ty = value;
        } else if embedded {
            let mut parts = vec![value];
            for tuple in returns
                .iter()
                .map(|shape| b.intern(Type::Tuple(shape.clone())))
            {
                ending.variants.entry(tuple).or_insert_with(|| {
                    parts.push(tuple);
                    parts.len() - 1
                });
            }
            ending.ty = if returns.is_empty() {
                value
            } else {
                b.intern(Type::Union(parts))
            };
        }
        ending
    }

    /// The step that evaluates `value` and hands it over, and the global that receives it.
    pub fn finish(&self, b: Builder<'_>, value: ExprId) -> (ExprId, Option<GlobalId>) {
        let value = match (self.receiver, self.label) {
            (Receiver::Host, Some(label)) => b.block(label, self.ty, b.inject(self.ty, 0, value)),
            (Receiver::Handler, Some(label)) => b.block(label, self.ty, value),
            (Receiver::Host | Receiver::Handler, None) => value,
            _ => return (self.print(b, b.prim(float::TO_TEXT, [value])), None),
        };
        let result = b.new_global("result", self.ty);
        (b.assign(Place::global(result), value), Some(result))
    }

    /// The step that prints `text` on a line, or the list of a `return` that it meets.
    pub fn print(&self, b: Builder<'_>, text: ExprId) -> ExprId {
        let text = self
            .label
            .map_or(text, |label| b.block(label, self.ty, text));
        if self.receiver == Receiver::Nobody {
            return b.discard(text);
        }
        b.print([text, b.text("\n")])
    }
}

/// A program's last statement, and those before it.
pub fn statements<'t>(tree: &'t Tree, root: &'t NodeId) -> (&'t NodeId, &'t [NodeId]) {
    match &tree[*root].op {
        Op::Sequence(all) if let Some(split) = all.split_last() => split,
        _ => (root, &[]),
    }
}

/// The pieces of a value's text in the notation `45`, `[1,2]` or `"a"`.
fn notation<'p>(b: Builder<'p>, value: Argument<'p>) -> Vec<ExprId> {
    match value {
        Argument::Number(_) => vec![b.prim(float::TO_TEXT, [value.value(b)])],
        Argument::Vector(..) => {
            vec![
                b.text("["),
                b.prim(format::JOIN_SHORTEST, [value.value(b), b.text(",")]),
                b.text("]"),
            ]
        }
        Argument::Text(text) => vec![b.text("\""), text, b.text("\"")],
    }
}

/// A list in the notation `[45,[1,2],"a"]`.
fn listed<'p>(b: Builder<'p>, values: Vec<Argument<'p>>) -> ExprId {
    let mut pieces = vec![b.text("[")];
    for (position, value) in values.into_iter().enumerate() {
        pieces.extend((position > 0).then(|| b.text(",")));
        pieces.extend(notation(b, value));
    }
    b.concat(pieces.into_iter().chain([b.text("]")]))
}

impl<'p> Emitter<'_, 'p> {
    /// Runs a command that ends in a vector or a string, and gives that as text. A prompt shows it
    /// whole, where a program's value would be the first element or NaN.
    pub(super) fn whole_reply(&mut self, root: NodeId) -> Option<ExprId> {
        let tree = self.tree;
        let b = self.at(root);
        let (&last, earlier) = statements(tree, &root);
        let declared = match &tree[last].op {
            Op::Declare(declaration) if declaration.kind.is_vector() => Some(declaration),
            _ if matches!(tree[last].kind, Kind::Vector(_) | Kind::Text) => None,
            _ => return None,
        };
        let mut before: Vec<ExprId> = earlier
            .iter()
            .map(|&statement| self.effect(statement))
            .collect();
        let value = match declared {
            Some(declaration) => {
                before.push(self.effect(last));
                let home = Home::Own(declaration.storage);
                Argument::Vector(home, Length::of(b, home, declaration.kind.length()).term(b))
            }
            None => self.arguments(&[last], &mut before)[0],
        };
        Some(b.after(before, b.concat(notation(b, value))))
    }

    /// Runs a program that ends in a string, and gives that.
    pub(super) fn final_text(&mut self, root: NodeId) -> ExprId {
        let (&last, earlier) = statements(self.tree, &root);
        let before = earlier.iter().map(|&statement| self.effect(statement));
        let before: Vec<ExprId> = before.collect();
        self.at(root).after(before, self.text(last))
    }

    pub(super) fn return_(&mut self, values: &[NodeId], b: Builder<'p>) -> ExprId {
        let label = self.ending.label;
        let label = label.expect("internal error: a `return` was not listed");
        if let (Receiver::Handler, Some(handler)) =
            (self.ending.receiver, &self.tree.return_handler)
        {
            let call = GenericCall {
                function: handler.clone(),
                overload: 0,
                arguments: values.into(),
            };
            let call = b.discard(self.generic_call(&call, Kind::Number, b));
            return b.seq([call, b.leave(label, b.float(f64::NAN))]);
        }
        let mut before = Vec::new();
        let values = self.arguments(values, &mut before);
        let ending = &self.ending;
        let list = match (ending.receiver, values.first()) {
            (Receiver::Host, _) => {
                let tuple = b.tuple(values.into_iter().map(|value| value.value(b)));
                b.inject(ending.ty, ending.variants[&b.ty(tuple)], tuple)
            }
            (Receiver::Output | Receiver::Nobody, _) => listed(b, values),
            (Receiver::Caller, Some(Argument::Number(first))) => first.float(),
            (Receiver::Caller | Receiver::Handler, _) => b.float(f64::NAN),
        };
        b.after(before, b.leave(label, list))
    }

    /// The statements that evaluate all of `values` and then print them.
    pub(super) fn print(
        &mut self,
        values: &[NodeId],
        ends_line: bool,
        b: Builder<'p>,
    ) -> Vec<ExprId> {
        let mut statements = Vec::new();
        let template = self.environment.print_format.as_deref();
        let template = b.text(template.unwrap_or(USUAL_FORMAT));
        let shown = |value: Argument<'p>| match value {
            Argument::Number(_) => b.prim(format::PRINTF, [value.value(b), template]),
            Argument::Vector(..) => {
                b.prim(format::JOIN_PRINTF, [value.value(b), template, b.text(" ")])
            }
            Argument::Text(text) => text,
        };
        let arguments = self.arguments(values, &mut statements);
        let line_end = ends_line.then(|| b.text("\n"));
        statements.push(b.print(arguments.into_iter().map(shown).chain(line_end)));
        statements
    }
}

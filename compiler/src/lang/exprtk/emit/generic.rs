//! Calls of the host's generic functions, which take their arguments by reference.
//!
//! As in ExprTk, the function can change a variable, a range of a string variable, and an element
//! of a fixed vector at a constant index. It gets a copy of anything else.

use jitc_runtime::host::call::{EMPTY_REPLY, ItemKind, Passing, Site};
use jitc_runtime::host::text::{Operand, Source};

use super::Emitter;
use super::home::Home;
use crate::lang::exprtk::kind::Kind;
use crate::lang::exprtk::tree::{GenericCall, NodeId, Op};
use crate::typed::prim::host;
use crate::typed::{Builder, ExprId, Storage, Type, TypeId};

/// An argument that has been evaluated.
#[derive(Clone, Copy)]
enum Argument<'t> {
    Copy(ExprId),
    Literal(&'t [u8]),
    Number(Home),
    Element(Home, i64),
    Vector(Home),
    /// With the start and the end of a range.
    Text(Home, Option<[ExprId; 2]>),
}

/// The words of a call, while they are being laid out.
struct Layout<'p> {
    b: Builder<'p>,
    site: Site,
    words: Vec<ExprId>,
    /// The program's own variables that are the first arguments, and come back after the result.
    returned: Vec<Storage>,
    /// Its own vectors, whose addresses the host is given.
    lent: Vec<Storage>,
}

impl<'t, 'p> Emitter<'t, 'p> {
    /// The call gives a float or a string, as `kind` says.
    pub(super) fn generic_call(
        &mut self,
        call: &GenericCall,
        kind: Kind,
        b: Builder<'p>,
    ) -> ExprId {
        let mut statements = Vec::new();
        let mut arguments = Vec::new();
        for &node in &call.arguments {
            arguments.push(self.generic_argument(node, &mut statements));
        }
        let mut layout = Layout::new(b, Site::new(call.overload, kind == Kind::Text), &arguments);
        for argument in arguments {
            let passing = layout.add(argument);
            layout.site.arguments.push(passing);
        }
        let Layout {
            site,
            words,
            returned,
            lent,
            ..
        } = layout;

        if let Some(items) = site.fixed_items() {
            let function =
                self.add_function(call.function.clone().with_items(call.overload, items));
            let reply = EMPTY_REPLY.map(|word| b.float(word)).into();
            let ty = b.intern(Type::Tuple(vec![TypeId::FLOAT; 2]));
            return b.after(
                statements,
                b.field(self.call_out(b, function, reply, ty), 1),
            );
        }

        // A row gets its address only when it is sure to move no more.
        statements.extend(lent.iter().map(|&row| make_unique(b, row)));
        let returned_types = returned.iter().map(|variable| b.ty(variable.read(b)));
        let ty = b.intern(Type::Tuple(
            [kind.ty()].into_iter().chain(returned_types).collect(),
        ));
        let function = self.add_function(call.function.clone().at(site));
        let results = b.save(self.call_out(b, function, words, ty), ty, &mut statements);
        for (position, variable) in returned.into_iter().enumerate() {
            statements.push(b.assign(variable.place(), b.field(results, position + 1)));
        }
        statements.extend(lent.iter().map(|&row| make_unique(b, row)));
        b.after(statements, b.field(results, 0))
    }

    fn generic_argument(&mut self, node: NodeId, before: &mut Vec<ExprId>) -> Argument<'t> {
        let tree = self.tree;
        let b = self.at(node);
        match (&tree[node].op, tree[node].kind) {
            (Op::Literal(bytes), _) => Argument::Literal(bytes),
            (&Op::Slice { text, start, end }, _) if let Some(home) = self.home_of(text) => {
                let range = self.range(b, home, start, end);
                Argument::Text(
                    home,
                    Some(range.map(|bound| b.save(bound, TypeId::INT, before))),
                )
            }
            (_, Kind::Text) => Argument::Text(self.stored(node, before), None),
            (_, Kind::Vector(_)) => Argument::Vector(self.stored(node, before)),
            (&Op::Variable(variable), _) => Argument::Number(self.home(variable)),
            (&Op::Element { vector, index }, _)
                if tree[vector].kind.length().is_some()
                    && let Some(home) = self.home_of(vector)
                    && let Some(index) = tree.constant(index) =>
            {
                Argument::Element(home, index as i64)
            }
            _ => Argument::Copy(b.save(self.number(node).float(), TypeId::FLOAT, before)),
        }
    }
}

fn make_unique(b: Builder<'_>, row: Storage) -> ExprId {
    b.assign(row.place(), b.prim(host::UNIQUE, [row.read(b)]))
}

impl<'p> Layout<'p> {
    /// It starts with the words that come back.
    fn new(b: Builder<'p>, site: Site, arguments: &[Argument<'_>]) -> Self {
        let mut layout = Layout {
            b,
            site,
            words: Vec::new(),
            returned: Vec::new(),
            lent: Vec::new(),
        };
        for argument in arguments {
            if let Argument::Number(Home::Own(variable)) | Argument::Text(Home::Own(variable), _) =
                *argument
                && !layout.returned.contains(&variable)
            {
                layout.returned.push(variable);
                layout.push(variable.read(b));
            }
        }
        layout.site.results += layout.returned.len();
        layout
    }

    /// Adds an argument, and gives its position among the words of the call.
    fn push(&mut self, word: ExprId) -> usize {
        let position = 1 + self.words.len();
        if self.b.ty(word) == TypeId::TEXT {
            self.site.texts.push(position);
        }
        self.words.push(word);
        position
    }

    fn word_of(&self, variable: Storage) -> usize {
        let position = self.returned.iter().position(|&other| other == variable);
        1 + position.expect("internal error: a variable has no word")
    }

    fn add(&mut self, argument: Argument<'_>) -> Passing {
        let b = self.b;
        match argument {
            Argument::Copy(number) => Passing::number(self.push(number)),
            Argument::Number(Home::Own(variable)) => Passing::number(self.word_of(variable)),
            Argument::Number(home) => self.numbers(home, Some(0)),
            Argument::Element(home, index) => self.numbers(home, Some(index)),
            Argument::Vector(home) => self.numbers(home, None),
            Argument::Literal(bytes) => self.site.literal(bytes).unwrap_or_else(|| {
                let source = Source::Word(self.push(b.text(bytes)));
                Passing::Text(Operand {
                    source,
                    range: None,
                })
            }),
            Argument::Text(home, range) => {
                let source = match home {
                    Home::Own(variable) => Source::Word(self.word_of(variable)),
                    Home::Text(text) => Source::Bound(text),
                    Home::Number(_) | Home::Vector(_) => {
                        unreachable!("internal error: this is no string")
                    }
                };
                let range = range.map(|bounds| bounds.map(|bound| self.push(bound)));
                self.site.bounds.extend(range.iter().flatten());
                let range = range.map(|[start, _]| start);
                Passing::Text(Operand { source, range })
            }
        }
    }

    /// Passes numbers where they are: all of them, or only the one at `index`.
    fn numbers(&mut self, home: Home, index: Option<i64>) -> Passing {
        let b = self.b;
        let ([address, length], size) = match home {
            Home::Number(at) | Home::Vector(at) => (at.extent(b), at.size()),
            Home::Own(row) => {
                if !self.lent.contains(&row) {
                    self.lent.push(row);
                }
                (
                    [
                        b.prim(host::ROW_ADDRESS, [row.read(b)]),
                        b.length(row.read(b)),
                    ],
                    8,
                )
            }
            Home::Text(_) => unreachable!("internal error: a string has no numbers"),
        };
        let kind = match (index, size) {
            (Some(_), 8) => ItemKind::Number,
            (None, 8) => ItemKind::Vector,
            (Some(_), _) => ItemKind::Single,
            (None, _) => ItemKind::SingleVector,
        };
        // An address counts pairs of bytes.
        let offset = index.unwrap_or(0) * size / 2;
        let length = index.map_or(length, |_| b.int(1));
        if let Some((address, length @ 1..)) = b.int_literal(address).zip(b.int_literal(length)) {
            return Passing::fixed(kind, address + offset, length as usize);
        }
        let word = self.push(b.plus(address, offset));
        self.push(length);
        Passing::Numbers(kind, word)
    }
}

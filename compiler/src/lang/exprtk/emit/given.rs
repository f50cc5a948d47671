//! Calls of the functions that the host gives as symbols.

use jitc_runtime::host::call::{Passing, Site};

use super::home::Home;
use super::{Emitter, output};
use crate::lang::exprtk::kind::Kind;
use crate::lang::exprtk::tree::{GenericCall, NodeId, Op, ScriptFunction};
use crate::typed::prim::host;
use crate::typed::{Builder, ExprId, Storage, Type, TypeId};

/// The arguments of a generic call, while they are being laid out.
#[derive(Default)]
struct Arguments {
    passing: Vec<Passing>,
    words: Vec<ExprId>,
    /// The variables whose new values follow the result, with their types.
    returned: Vec<(Home, TypeId)>,
    /// The rows that the host may have changed, each with the vector that it is a copy of.
    lent: Vec<(Storage, Option<Home>)>,
}

impl<'p> Emitter<'_, 'p> {
    /// Calls the host, which may move its views. `index` counts from the environment's first function.
    pub(super) fn call_out(
        &self,
        b: Builder<'p>,
        index: usize,
        args: Vec<ExprId>,
        ty: TypeId,
    ) -> ExprId {
        let call = b.call_host(index, args, ty);
        let refreshed = self.refreshed_views(b);
        if refreshed.is_empty() {
            return call;
        }
        b.share(call, |result| b.after(refreshed, result))
    }

    pub(super) fn refreshed_views(&self, b: Builder<'p>) -> Vec<ExprId> {
        self.views
            .iter()
            .filter_map(|view| view.refresh(b))
            .collect()
    }

    /// Calls one of the tree's functions of numbers.
    pub(super) fn call_function(&self, b: Builder<'p>, index: usize, args: Vec<ExprId>) -> ExprId {
        let index = self.environment.host_functions.len() + index;
        self.call_out(b, index, args, TypeId::FLOAT)
    }

    pub(super) fn floats(&mut self, nodes: &[NodeId]) -> Vec<ExprId> {
        nodes
            .iter()
            .map(|&node| self.number(node).float())
            .collect()
    }

    /// The call gives a float or a string, as `kind` says.
    pub(super) fn generic_call(
        &mut self,
        call: &GenericCall,
        kind: Kind,
        b: Builder<'p>,
    ) -> ExprId {
        let tree = self.tree;
        let mut statements = Vec::new();
        let mut evaluated = Vec::new();
        for &node in &call.arguments {
            evaluated.push(match tree[node].kind {
                Kind::Vector(_) | Kind::Text => self.stored(node, &mut statements),
                _ if let Op::Variable(variable) = tree[node].op => self.home(variable),
                _ => Home::Own(b.temporary(
                    self.number(node).float(),
                    TypeId::FLOAT,
                    &mut statements,
                )),
            });
        }
        let mut arguments = Arguments::default();
        for (&node, home) in call.arguments.iter().zip(evaluated) {
            let may_change = matches!(tree[node].op, Op::Variable(_)) && !tree.is_read_only(node);
            arguments.add(b, home, tree[node].kind, may_change, &mut statements);
        }

        let index = self.environment.host_functions.len() + self.host_functions.len();
        let site = Site {
            function: call.function.clone(),
            overload: call.overload,
            gives_text: kind == Kind::Text,
            arguments: arguments.passing,
        };
        self.host_functions.push(site.into_function());
        let mut types = vec![kind.ty()];
        types.extend(arguments.returned.iter().map(|&(_, ty)| ty));
        let ty = b.intern(Type::Tuple(types));
        let results = self.call_out(b, index, arguments.words, ty);
        let results = b.save(results, ty, &mut statements);
        for (position, (home, _)) in arguments.returned.into_iter().enumerate() {
            statements.push(home.write(b, b.field(results, position + 1)));
        }
        for (row, original) in arguments.lent {
            statements.push(make_unique(b, row));
            statements.extend(original.map(|home| home.write(b, row.read(b))));
        }
        b.after(statements, b.field(results, 0))
    }

    pub(super) fn define_script(&mut self, function: &ScriptFunction) {
        let root = function
            .body
            .expect("internal error: a function has no body");
        let b = self.at(root);
        let label = b.new_label();
        let outer = std::mem::replace(&mut self.ending, output::Ending::of_function(label));
        let hoisted = self.hoisted_variables(&function.declarations);
        let body = self.number(root).after(hoisted).float();
        b.define_function(function.id, b.block(label, TypeId::FLOAT, body));
        self.ending = outer;
    }
}

fn make_unique(b: Builder<'_>, row: Storage) -> ExprId {
    b.assign(row.place(), b.prim(host::UNIQUE, [row.read(b)]))
}

impl Arguments {
    /// The words are evaluated after all of `before`, so that no row moves once it has an address.
    fn add(
        &mut self,
        b: Builder<'_>,
        home: Home,
        kind: Kind,
        may_change: bool,
        before: &mut Vec<ExprId>,
    ) {
        let passing = match (home, kind) {
            (Home::Number(at), _) if !at.is_single => {
                self.words.push(at.extent(b)[0]);
                Passing::NumberAt
            }
            (Home::Vector(at), _) if !at.is_single => {
                self.words.extend(at.extent(b));
                Passing::Vector
            }
            (Home::Text(text), _) => {
                self.words.push(b.int(text));
                Passing::TextAt
            }
            (_, Kind::Vector(_)) => {
                let (row, original) = match home {
                    Home::Own(row) => (row, None),
                    _ => (
                        b.temporary(home.read(b), TypeId::FLOATS, before),
                        Some(home),
                    ),
                };
                before.push(make_unique(b, row));
                self.words.push(b.prim(host::ROW_ADDRESS, [row.read(b)]));
                self.words.push(b.length(row.read(b)));
                self.lent.push((row, original.filter(|_| may_change)));
                Passing::Vector
            }
            _ => {
                self.words.push(home.read(b));
                self.returned
                    .extend(may_change.then_some((home, kind.ty())));
                match kind {
                    Kind::Text => Passing::Text {
                        returned: may_change,
                    },
                    _ => Passing::Number {
                        returned: may_change,
                    },
                }
            }
        };
        self.passing.push(passing);
    }
}

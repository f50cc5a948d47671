//! A checked tree to the typed AST.
//!
//! Every expression has a value in ExprTk, but most are never used. So a node is emitted for what
//! is [wanted](Want) of it: a statement keeps no value, and a condition stays a bool.

mod assign;
mod call;
mod control;
mod generic;
mod given;
mod home;
mod output;
mod pieces;
mod text;
mod vector;

use home::Home;
use jitc_runtime::host::HostFunction;
use smallvec::SmallVec;

use super::term::Term;
use crate::lang::exprtk::kind::Kind;
use crate::lang::exprtk::tree::{NodeId, Op, Tree, Variable};
use crate::lang::interface::{Context, Environment, Mode, Unit};
use crate::lang::kit::Want;
use crate::stack;
use crate::typed::prim::int;
use crate::typed::{Builder, ExprId, TypeId};

/// Adds to `unit` the one step that runs a program, and all that goes with it.
pub fn emit(context: &Context<'_>, tree: &Tree, root: NodeId, unit: &mut Unit) {
    let b = context.builder.at(tree[root].span);
    let environment = context.environment;
    let (&last, _) = output::statements(tree, &root);
    let gives_text = environment.gives_text
        && environment.mode == Mode::Embedded
        && tree[last].kind == Kind::Text;
    let kind = if gives_text { Kind::Text } else { Kind::Number };
    let homes = home::of_bound(&tree.bound);
    let mut emitter = Emitter {
        b,
        tree,
        environment,
        views: (0..homes.len())
            .filter(|&index| homes[index].is_view())
            .collect(),
        homes,
        host_functions: tree.functions.clone(),
        loops: Vec::new(),
        pieces: pieces::Pieces::of(tree),
        ending: output::Ending::new(b, environment, kind.ty(), tree),
    };
    for function in &tree.scripts {
        emitter.define_script(function);
    }
    let mut first = emitter.checked_views(b);
    first.extend(emitter.hoisted_variables(&tree.declarations));
    let (step, result) = if environment.mode == Mode::Interactive
        && let Some(reply) = emitter.whole_reply(root)
    {
        (emitter.ending.print(b, b.after(first, reply)), None)
    } else {
        let value = match gives_text {
            true => b.after(first, emitter.final_text(root)),
            false => emitter.number(root).after(first).float(),
        };
        emitter.ending.finish(b, value)
    };
    unit.steps.push(step);
    unit.result = result;
    unit.is_long = emitter.pieces.count > 0;
    unit.host_functions = emitter.host_functions;
    unit.host_memory = tree
        .bound
        .iter()
        .map(|bound| bound.memory.clone())
        .collect();
}

struct Emitter<'a, 'p> {
    b: Builder<'p>,
    tree: &'a Tree,
    environment: &'a Environment,
    /// Those of the tree's bound memory.
    homes: Vec<Home>,
    /// The indices of the views among them.
    views: Vec<usize>,
    /// The tree's functions, and then those that are made for one place in the code.
    host_functions: Vec<HostFunction>,
    /// The loops whose bodies enclose the current node, innermost last.
    loops: Vec<control::Exits>,
    pieces: pieces::Pieces,
    ending: output::Ending,
}

impl<'p> Emitter<'_, 'p> {
    /// A builder whose run-time errors point at `node`.
    fn at(&self, node: NodeId) -> Builder<'p> {
        self.b.at(self.tree[node].span)
    }

    fn home(&self, variable: Variable) -> Home {
        match variable {
            Variable::Own(storage) => Home::Own(self.pieces.renamed(storage)),
            Variable::Bound(index) => self.homes[index],
        }
    }

    /// The home of `node`, if it is a variable.
    fn home_of(&self, node: NodeId) -> Option<Home> {
        match self.tree[node].op {
            Op::Variable(variable) => Some(self.home(variable)),
            _ => None,
        }
    }

    /// `node` as a part of something of this `kind`, whose value may be wanted.
    fn emit(&mut self, node: NodeId, kind: Kind, want: Want) -> ExprId {
        match (want, kind) {
            (Want::Effect, _) => self.effect(node),
            (Want::Value, Kind::Text) => self.text(node),
            (Want::Value, Kind::Vector(_)) => self.row(node),
            (Want::Value, _) => self.number(node).float(),
        }
    }

    /// The float, string or row that `node` is.
    fn value(&mut self, node: NodeId) -> ExprId {
        self.emit(node, self.tree[node].kind, Want::Value)
    }

    /// A void expression with the effects of `node`.
    fn effect(&mut self, node: NodeId) -> ExprId {
        let tree = self.tree;
        let b = self.at(node);
        stack::recurse(|| match (&tree[node].op, tree[node].kind) {
            (Op::Number(_) | Op::Literal(_) | Op::Variable(_), _) => b.void(),
            (Op::Assign { .. } | Op::Swap(..) | Op::Declare(_), _) => {
                self.change(node, Want::Effect)
            }
            (Op::Sequence(_) | Op::If { .. } | Op::EveryCase(_) | Op::Loop(_), _) => {
                self.control(node, Want::Effect)
            }
            (_, Kind::Text) => b.discard(self.text(node)),
            _ => b.discard(self.number(node).plain()),
        })
    }

    /// Any node as a number.
    fn number(&mut self, node: NodeId) -> Term<'p> {
        let tree = self.tree;
        let b = self.at(node);
        let is_piece = self.pieces.begin(node);
        let term = stack::recurse(|| match (&tree[node].op, tree[node].kind) {
            _ if is_piece => {
                let body = |emitter: &mut Self| emitter.number(node).float();
                Term::of(b, self.piece(&[node], TypeId::FLOAT, body))
            }
            (_, Kind::Text) => Term::constant(b, f64::NAN).after(vec![self.effect(node)]),
            (_, Kind::Vector(_)) => self.element(node, None, b),
            (&Op::Number(value), _) => Term::constant(b, value),
            (&Op::Variable(variable), _) => Term::of(b, self.home(variable).read(b)),
            (Op::Apply(formula, operands), _) => {
                let mut terms: SmallVec<[Term<'p>; 4]> = operands
                    .iter()
                    .map(|&operand| self.number(operand))
                    .collect();
                formula.apply(&mut terms, tree[node].has_effects)
            }
            (&Op::Reduce(reduction, vector), _) => self.reduce(reduction, vector, b),
            (&Op::Element { vector, index }, _) => self.element(vector, Some(index), b),
            (&Op::Size(whole), _) => {
                let length = match self.home_of(whole) {
                    Some(home) => home.length(b),
                    None => b.length(self.value(whole)),
                };
                Term::of(b, b.prim(int::TO_FLOAT, [length]))
            }
            (&Op::CompareTexts(order, left, right), _) => {
                Term::of(b, self.compare_texts(b, order, [left, right]))
            }
            (&Op::Search(search, left, right), _) => {
                Term::of(b, self.search(b, search, [left, right]))
            }
            (Op::TextInRange(operands), _) => self.text_in_range(operands, b),
            (Op::Assign { .. } | Op::Swap(..) | Op::Declare(_), _) => {
                Term::of(b, self.change(node, Want::Value))
            }
            (Op::Print { values, ends_line }, _) => {
                Term::constant(b, 0.0).after(self.print(values, *ends_line, b))
            }
            (Op::Return(values), _) => Term::of(b, self.return_(values, b)),
            (Op::Routine(routine, signature, arguments), _) => self
                .routine(routine, signature, arguments, b)
                .rounded(tree.is_single),
            (Op::Host(function, arguments), _) => {
                Term::of(b, self.host_call(*function, arguments, b))
            }
            (Op::Function(function, arguments), _) => {
                let arguments = self.floats(arguments);
                Term::of(b, self.call_function(b, *function, arguments))
            }
            (Op::Script(function, arguments), _) => {
                Term::of(b, b.call(*function, self.floats(arguments)))
            }
            (Op::Generic(call), _) => Term::of(b, self.generic_call(call, Kind::Number, b)),
            _ => Term::of(b, self.control(node, Want::Value)),
        });
        term.with_precision(tree.is_single)
    }
}

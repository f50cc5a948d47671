//! Differentiating the tree, once every name is resolved.
//!
//! A derivative shares nodes with its expression, so the emitter may translate a node several times.
//! That is sound because an expression that assigns, jumps or prints is refused. `None` stands for a
//! derivative that is zero, which keeps the others small.

use std::f64::consts::{FRAC_2_SQRT_PI, LN_2, LN_10};

use rustc_hash::{FxHashMap, FxHashSet};

use super::Checker;
use crate::diagnostic::Diagnostic;
use crate::lang::mathjson::number::Number;
use crate::lang::mathjson::operator::formula::{Formula, formula};
use crate::lang::mathjson::operator::{self, Arithmetic, Op};
use crate::lang::mathjson::tree::{Gather, Loop, Node, NodeId, VariableId};
use crate::stack::recurse;

/// The most nodes in a derivative, counting a shared one at each use.
const MOST_NODES: usize = 50_000;

macro_rules! slopes {
    ($($name:literal $($slope:tt),*;)*) => { &[$(($name, &[$(formula!($slope)),*])),*] };
}

/// The partial derivatives of operators, by each operand in turn.
const SLOPES: &[(&str, &[Formula])] = slopes! {
    "Square" (Multiply 2 a);
    "Sqrt" (Divide {0.5} (Sqrt a));
    "Root" (Divide 1 b (Power (Root a b) (Subtract b 1))), (Negate (Divide (Multiply (Root a b) (Ln a)) b b));
    "Power" (If (Equal b 0) 0 (If (Equal b 1) 1 (Multiply b (Power a (Subtract b 1))))), (Multiply (Power a b) (Ln a));
    "Abs" (Sign a);
    "Mod" 1, (Negate (Floor (Divide a b)));
    "Exp" (Exp a);
    "Ln" (Divide 1 a);
    "Lb" (Divide 1 (Multiply a {LN_2}));
    "Lg" (Divide 1 (Multiply a {LN_10}));
    "Log" (Divide 1 (Multiply a (Ln b))), (Negate (Divide (Log a b) b (Ln b)));
    "Sin" (Cos a);
    "Cos" (Negate (Sin a));
    "Tan" (Square (Sec a));
    "Arcsin" (Divide 1 (Sqrt (Subtract 1 (Square a))));
    "Arccos" (Negate (Divide 1 (Sqrt (Subtract 1 (Square a)))));
    "Arctan" (Divide 1 (Add 1 (Square a)));
    "Sinh" (Cosh a);
    "Cosh" (Sinh a);
    "Tanh" (Square (Sech a));
    "Arsinh" (Divide 1 (Hypot 1 a));
    "Arcosh" (Divide 1 (Sqrt (Subtract (Square a) 1)));
    "Artanh" (Divide 1 (Subtract 1 (Square a)));
    "Arctan2" (Divide b (Add (Square a) (Square b))), (Negate (Divide a (Add (Square a) (Square b))));
    "Hypot" (Divide a (Hypot a b)), (Divide b (Hypot a b));
    "Erf" (Multiply {FRAC_2_SQRT_PI} (Exp (Negate (Square a))));
    "Erfc" (Multiply {-FRAC_2_SQRT_PI} (Exp (Negate (Square a))));
};

const BESSEL_SLOPE: Formula =
    formula!((Divide (Subtract (BesselJ (Subtract a 1) b) (BesselJ (Add a 1) b)) 2));

type Derived = Result<Option<NodeId>, Box<Diagnostic>>;

struct Differentiator<'c, 'd> {
    checker: &'c mut Checker<'d>,
    known: FxHashMap<(NodeId, VariableId), Option<NodeId>>,
    /// The nodes whose derivative is being found. Meeting one again means recursion.
    under_way: FxHashSet<NodeId>,
    /// The value of each variable that a block inside the expression defines.
    definitions: FxHashMap<VariableId, NodeId>,
    sizes: FxHashMap<NodeId, usize>,
}

impl Checker<'_> {
    /// Replaces each [`Node::Derivative`] by its formula.
    pub(super) fn differentiate(&mut self) {
        let nodes = self.tree.nodes.keys();
        let mut differentiator = Differentiator {
            checker: self,
            known: FxHashMap::default(),
            under_way: FxHashSet::default(),
            definitions: FxHashMap::default(),
            sizes: FxHashMap::default(),
        };
        for node in nodes {
            if let Err(error) = differentiator.resolve(node) {
                self.errors.push(*error);
                return;
            }
        }
    }
}

impl<'d> Differentiator<'_, 'd> {
    fn refuse(&self, node: NodeId, what: &str) -> Box<Diagnostic> {
        let span = self.checker.tree.nodes[node].1;
        Diagnostic::error(span, format!("jitc cannot differentiate {what}")).into()
    }

    fn resolve(&mut self, node: NodeId) -> Result<(), Box<Diagnostic>> {
        let Node::Derivative { body, variable } = self.checker.tree.nodes[node].0 else {
            return Ok(());
        };
        let Node::Read { variable, .. } = self.checker.tree.nodes[variable].0 else {
            return Err(self.refuse(variable, "by something that is not a variable"));
        };
        // Only the blocks inside this expression make its variables depend on one another.
        self.definitions.clear();
        self.known.clear();
        let derived = self.derive(body, variable)?;
        let derived = self.or_zero(derived);
        if self.size(derived) > MOST_NODES {
            return Err(self.refuse(node, "this: the formula would be too large"));
        }
        self.checker.tree.nodes[node].0 = Node::Block(Vec::new(), vec![derived]);
        Ok(())
    }

    fn size(&mut self, node: NodeId) -> usize {
        if let Some(&size) = self.sizes.get(&node) {
            return size;
        }
        let mut size = 1usize;
        for child in self.checker.tree.nodes[node].0.children() {
            size = size.saturating_add(recurse(|| self.size(child)));
        }
        self.sizes.insert(node, size);
        size
    }

    fn or_zero(&mut self, derived: Option<NodeId>) -> NodeId {
        derived.unwrap_or_else(|| self.checker.integer(0))
    }

    fn derive(&mut self, node: NodeId, by: VariableId) -> Derived {
        if let Some(&known) = self.known.get(&(node, by)) {
            return Ok(known);
        } else if !self.under_way.insert(node) {
            return Err(self.refuse(node, "a recursive function"));
        }
        let definitions = std::mem::take(&mut self.definitions);
        if let Node::Derivative { .. } = self.checker.tree.nodes[node].0 {
            recurse(|| self.resolve(node))?;
            self.known.clear();
        }
        self.definitions = definitions;
        let outer = std::mem::replace(&mut self.checker.span, self.checker.tree.nodes[node].1);
        let derived = recurse(|| self.derive_anew(node, by))?;
        self.checker.span = outer;
        self.under_way.remove(&node);
        self.known.insert((node, by), derived);
        Ok(derived)
    }

    fn derive_all(
        &mut self,
        nodes: &[NodeId],
        by: VariableId,
    ) -> Result<Vec<Option<NodeId>>, Box<Diagnostic>> {
        nodes.iter().map(|&node| self.derive(node, by)).collect()
    }

    fn derive_anew(&mut self, node: NodeId, by: VariableId) -> Derived {
        let tree = &self.checker.tree;
        match tree.nodes[node].0.clone() {
            Node::Nothing | Node::Bool(_) | Node::Number(_) | Node::Text(_) => Ok(None),
            Node::Read { variable, .. } if variable == by => Ok(Some(self.checker.integer(1))),
            Node::Read { variable, .. } => match self.definitions.get(&variable) {
                Some(&value) => self.derive(value, by),
                None => Ok(None),
            },
            Node::Op(_, Op::Print, _) => Err(self.refuse(node, "`Print`")),
            Node::Op(_, Op::Defined(formula), operands) => {
                let expanded = self.checker.expand(formula, &operands);
                self.derive(expanded, by)
            }
            Node::Op(head, op, operands) => self.operation(node, head, op, &operands, by),
            Node::Block(variables, statements) => self.block(variables, statements, by),
            Node::Let(variables, values, body) => self.binding(&variables, &values, body, by),
            Node::Call { callee, args, .. } => {
                let lambda = match tree.nodes[callee].0 {
                    Node::Function(lambda) => Some(lambda),
                    Node::Read { variable, .. } => tree.known_function(variable),
                    _ => None,
                };
                let lambda = lambda.map(|lambda| &tree.lambdas[lambda]);
                let Some(lambda) = lambda.filter(|lambda| lambda.params.len() == args.len()) else {
                    return Err(self.refuse(node, "a call of a function that is not known here"));
                };
                self.binding(&lambda.params.clone(), &args, lambda.body, by)
            }
            Node::Which(mut arms, mut otherwise, choice) => {
                for [condition, branch] in &mut arms {
                    self.derive(*condition, by)?;
                    *branch = self.branch(*branch, by)?;
                }
                otherwise = self.branch(otherwise, by)?;
                Ok(Some(self.checker.add(Node::Which(arms, otherwise, choice))))
            }
            Node::Loop(repeated) => self.total(node, *repeated, by),
            Node::Integral {
                head,
                variable,
                bounds,
                body,
            } => {
                // Leibniz's rule.
                let inside = self.derive(body, by)?;
                let mut terms = Vec::from_iter(inside.map(|body| {
                    self.checker.add(Node::Integral {
                        head,
                        variable,
                        bounds,
                        body,
                    })
                }));
                for (bound, sign) in bounds.into_iter().zip([-1, 1]) {
                    if let Some(speed) = self.derive(bound, by)? {
                        let height = self
                            .checker
                            .add(Node::Let(vec![variable], vec![bound], body));
                        let sign = self.checker.integer(sign);
                        terms.push(self.product(vec![sign, height, speed]));
                    }
                }
                Ok(self.sum(terms))
            }
            _ => Err(self.refuse(node, "this expression")),
        }
    }

    /// A branch that has no value has no derivative either.
    fn branch(&mut self, branch: NodeId, by: VariableId) -> Result<NodeId, Box<Diagnostic>> {
        match self.checker.tree.nodes[branch].0 {
            Node::Nothing => Ok(branch),
            Node::Number(Number::Float(value)) if value.is_nan() => Ok(branch),
            _ => self.derive(branch, by).map(|derived| self.or_zero(derived)),
        }
    }

    /// A block that defines some variables, and then has a value.
    fn block(
        &mut self,
        variables: Vec<VariableId>,
        mut statements: Vec<NodeId>,
        by: VariableId,
    ) -> Derived {
        let last = statements.len() - 1;
        for &statement in &statements[..last] {
            let tree = &self.checker.tree;
            match tree.nodes[statement].0 {
                Node::Nothing => {}
                Node::Assign {
                    variable, value, ..
                } if variables.contains(&variable) && tree.variables[variable].assignments == 1 => {
                    self.derive(value, by)?;
                    self.definitions.insert(variable, value);
                }
                _ => return Err(self.refuse(statement, "a block with this statement")),
            }
        }
        Ok(self.derive(statements[last], by)?.map(|derived| {
            if last == 0 && variables.is_empty() {
                return derived;
            }
            statements[last] = derived;
            self.checker.add(Node::Block(variables, statements))
        }))
    }

    /// The chain rule, for a body whose `variables` have these `values`.
    fn binding(
        &mut self,
        variables: &[VariableId],
        values: &[NodeId],
        body: NodeId,
        by: VariableId,
    ) -> Derived {
        let speeds = self.derive_all(values, by)?;
        let mut paths: Vec<_> = variables.iter().copied().zip(speeds).collect();
        if !variables.contains(&by) {
            paths.push((by, Some(self.checker.integer(1))));
        }
        let mut terms = Vec::new();
        for (variable, speed) in paths {
            if let Some(speed) = speed
                && let Some(slope) = self.derive(body, variable)?
            {
                let slope = Node::Let(variables.to_vec(), values.to_vec(), slope);
                let slope = self.checker.add(slope);
                terms.push(self.product(vec![slope, speed]));
            }
        }
        Ok(self.sum(terms))
    }

    fn total(&mut self, node: NodeId, repeated: Loop<'d>, by: VariableId) -> Derived {
        let iterators: Vec<NodeId> = repeated
            .clauses
            .iter()
            .map(|clause| clause.iterator)
            .collect();
        let iterators = self.derive_all(&iterators, by)?;
        let body = self.derive(repeated.body, by)?;
        let is_fixed = iterators.iter().all(Option::is_none);
        let sum = |body, gather| {
            Node::Loop(Box::new(Loop {
                body,
                gather,
                ..repeated.clone()
            }))
        };
        match (repeated.gather, body) {
            (Gather::Total(_) | Gather::Series(_), None) if is_fixed => Ok(None),
            (
                gather @ (Gather::Total(Arithmetic::Add) | Gather::Series(Arithmetic::Add)),
                Some(body),
            ) if is_fixed => Ok(Some(self.checker.add(sum(body, gather)))),
            _ => Err(self.refuse(node, &format!("this `{}`", repeated.head))),
        }
    }

    fn operation(
        &mut self,
        node: NodeId,
        head: &'d str,
        op: Op,
        operands: &[NodeId],
        by: VariableId,
    ) -> Derived {
        let speeds = self.derive_all(operands, by)?;
        if speeds.iter().all(Option::is_none) || op.is_test() {
            return Ok(None);
        }
        match op {
            Op::Round(_) | Op::Sign => Ok(None),
            Op::Identity => Ok(speeds[0]),
            Op::Arithmetic(Arithmetic::Add) => Ok(self.sum(speeds.into_iter().flatten().collect())),
            Op::Arithmetic(Arithmetic::Subtract)
            | Op::Negate
            | Op::ToFloat
            | Op::Complex
            | Op::Part(_)
            | Op::List
            | Op::Point => {
                let speeds = speeds
                    .into_iter()
                    .map(|speed| self.or_zero(speed))
                    .collect();
                Ok(Some(self.checker.add(Node::Op(head, op, speeds))))
            }
            Op::Arithmetic(Arithmetic::Multiply) => Ok(self.product_rule(operands, &speeds)),
            Op::Arithmetic(Arithmetic::Divide) => {
                // (a / b)' = (a' - (a / b) b') / b.
                let mut terms = Vec::from_iter(speeds[0]);
                if let Some(below) = self.product_rule(&operands[1..], &speeds[1..]) {
                    let loss = self.product(vec![node, below]);
                    terms.push(self.checker.built_in("Negate", vec![loss]));
                }
                let quotient = self
                    .sum(terms)
                    .into_iter()
                    .chain(operands[1..].iter().copied());
                Ok(Some(self.checker.built_in("Divide", quotient.collect())))
            }
            Op::Extreme(_) if let [left, _] = *operands => {
                let is_left = self.checker.built_in("Same", vec![node, left]);
                let [left, right] = [speeds[0], speeds[1]].map(|speed| self.or_zero(speed));
                Ok(Some(self.checker.branch(is_left, left, right)))
            }
            _ => {
                let mut terms = Vec::new();
                for (position, speed) in speeds.into_iter().enumerate() {
                    let Some(speed) = speed else { continue };
                    let Some(slope) = self.slope(op, operands, position) else {
                        return Err(self.refuse(node, &format!("`{head}`")));
                    };
                    terms.push(self.product(vec![slope, speed]));
                }
                Ok(self.sum(terms))
            }
        }
    }

    /// The partial derivative of an operator by the operand at `position`.
    fn slope(&mut self, op: Op, operands: &[NodeId], position: usize) -> Option<NodeId> {
        let is = |name| operator::find(name, operands.len()).is_some_and(|found| found.is(op));
        if op == Op::Power
            && position == 0
            && let Node::Number(Number::Exact(exponent)) = &self.checker.tree.nodes[operands[1]].0
        {
            let lower = exponent - dashu_ratio::RBig::ONE;
            if exponent.is_zero() || lower.is_zero() {
                return Some(operands[1]);
            }
            let lower = self.checker.add(Node::Number(Number::Exact(lower)));
            let power = self.checker.built_in("Power", vec![operands[0], lower]);
            return Some(self.product(vec![operands[1], power]));
        }
        let formula = match SLOPES.iter().find(|entry| is(entry.0)) {
            Some((_, slopes)) => slopes.get(position)?,
            None if is("BesselJ") && position == 1 => &BESSEL_SLOPE,
            None => return None,
        };
        Some(self.checker.expand(formula, operands))
    }

    /// The factors are halved, so that the result has n log n nodes, where n terms would have n².
    fn product_rule(&mut self, factors: &[NodeId], speeds: &[Option<NodeId>]) -> Option<NodeId> {
        if factors.len() == 1 {
            return speeds[0];
        }
        let (left, right) = factors.split_at(factors.len() / 2);
        let mut terms = Vec::new();
        if let Some(speed) = self.product_rule(left, &speeds[..left.len()]) {
            terms.push(self.product([&[speed], right].concat()));
        }
        if let Some(speed) = self.product_rule(right, &speeds[left.len()..]) {
            terms.push(self.product([left, &[speed]].concat()));
        }
        self.sum(terms)
    }

    fn sum(&mut self, terms: Vec<NodeId>) -> Option<NodeId> {
        match terms[..] {
            [] | [_] => terms.first().copied(),
            _ => Some(self.checker.built_in("Add", terms)),
        }
    }

    fn product(&mut self, mut factors: Vec<NodeId>) -> NodeId {
        let nodes = &self.checker.tree.nodes;
        factors.retain(|&factor| !matches!(&nodes[factor].0, Node::Number(Number::Exact(value)) if value.is_one()));
        match factors[..] {
            [] => self.checker.integer(1),
            [factor] => factor,
            _ => self.checker.built_in("Multiply", factors),
        }
    }
}

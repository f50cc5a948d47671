//! A loop as a unit of compilation: a function of its free variables, entered in mid-run.
//!
//! The interpreter and lowering both follow this description, which is all that they share.
//!
//! ```text
//! arguments   index, count (of a counted loop) | row (of a `Collect`) | inputs
//! results     exit | row | outputs | the value of each exit, or zeros
//! ```
//!
//! Exit 0 is the loop's own end, and exit `k + 1` is a break to `exits[k]`. The unit takes over all
//! its arguments, so after a failure there is nothing to hand back.

use rustc_hash::FxHashSet;

use super::{ExprId, ExprKind, FuncId, Label, LocalId, Program, Root, TypeId};

/// What passes between a loop and the function around it.
pub struct Region {
    pub function: FuncId,
    /// A `Loop`, `For` or `Collect`. It is entered at the start of an iteration.
    pub root: ExprId,
    /// The variables from outside that it uses. A boxed one is passed as its cell.
    pub inputs: Vec<LocalId>,
    /// Closures that it makes again from the inputs, so that the optimiser sees what they capture.
    /// Each comes after those that it captures.
    pub closures: Vec<(LocalId, FuncId)>,
    /// The inputs that it changes, other than in a cell.
    pub changed: FxHashSet<LocalId>,
    /// Those of them that may be read afterwards.
    pub outputs: Vec<LocalId>,
    pub exits: Vec<(Label, TypeId)>,
}

impl Region {
    pub fn new(program: &Program, function: FuncId, root: ExprId) -> Region {
        let mut region = Region {
            function,
            root,
            inputs: Vec::new(),
            closures: Vec::new(),
            changed: FxHashSet::default(),
            outputs: Vec::new(),
            exits: Vec::new(),
        };
        let mut known = FxHashSet::default();
        let mut labels = FxHashSet::default();
        for expr in program.preorder(root) {
            match program.exprs[expr].kind {
                ExprKind::Let(local, _)
                | ExprKind::For { index: local, .. }
                | ExprKind::Collect { index: local, .. } => _ = known.insert(local),
                ExprKind::Block(label, _) => _ = labels.insert(label),
                ExprKind::Break(label, value) if !labels.contains(&label) => {
                    region.add_exit(label, program.ty(value));
                }
                ExprKind::Update(ref place, ..)
                    if let Root::Local(local) = place.root
                        && !program.locals[local].is_boxed() =>
                {
                    _ = region.changed.insert(local)
                }
                _ => {}
            }
        }
        for expr in program.preorder(region.body(program)) {
            for &local in program.locals_used_by(expr) {
                region.add_input(program, local, &mut known);
            }
        }
        let used_again = region.used_again(program);
        for &local in &region.inputs {
            let is_changed = region.changed.contains(&local);
            if is_changed && used_again.contains(&local) {
                region.outputs.push(local);
            }
        }
        region
    }

    /// What one iteration runs.
    pub fn body(&self, program: &Program) -> ExprId {
        match program.exprs[self.root].kind {
            ExprKind::Loop(body) | ExprKind::For { body, .. } | ExprKind::Collect { body, .. } => {
                body
            }
            _ => unreachable!("internal error: a region is not a loop"),
        }
    }

    fn add_exit(&mut self, label: Label, ty: TypeId) {
        match self.exits.iter_mut().find(|exit| exit.0 == label) {
            Some(exit) if ty != TypeId::NEVER => exit.1 = ty,
            Some(_) => {}
            None => self.exits.push((label, ty)),
        }
    }

    fn add_input(&mut self, program: &Program, local: LocalId, known: &mut FxHashSet<LocalId>) {
        if !known.insert(local) || program.constant_value(local).is_some() {
            return;
        }
        let function = &program.functions[self.function];
        let is_ours = function.this != Some(local) && !function.frame().captures.contains(&local);
        let Some(nested) = program.function_in(local).filter(|_| is_ours) else {
            return self.inputs.push(local);
        };
        for &captured in &program.functions[nested].frame().captures {
            crate::stack::recurse(|| self.add_input(program, captured, known));
        }
        self.closures.push((local, nested));
    }

    /// The variables that may be used once the loop has ended: those that the function names
    /// elsewhere, and all of the loop's own if another loop can start it again.
    fn used_again(&self, program: &Program) -> FxHashSet<LocalId> {
        let mut used = FxHashSet::default();
        let mut pending = vec![(program.functions[self.function].body(), false)];
        while let Some((expr, is_repeated)) = pending.pop() {
            if expr == self.root && !is_repeated {
                continue;
            }
            used.extend(program.locals_used_by(expr));
            let kind = &program.exprs[expr].kind;
            kind.for_each_child(|child| pending.push((child, is_repeated || kind.is_loop())));
        }
        used
    }
}

impl Program {
    /// `root` and the expressions in it, nested functions apart, in the order of the text.
    pub fn preorder(&self, root: ExprId) -> impl Iterator<Item = ExprId> {
        let mut pending = vec![root];
        std::iter::from_fn(move || {
            let expr = pending.pop()?;
            let first = pending.len();
            let kind = &self.exprs[expr].kind;
            kind.for_each_child(|child| pending.push(child));
            pending[first..].reverse();
            Some(expr)
        })
    }

    /// The variables that an expression itself reads, updates or captures.
    fn locals_used_by(&self, expr: ExprId) -> &[LocalId] {
        match &self.exprs[expr].kind {
            ExprKind::Local(local) => std::slice::from_ref(local),
            ExprKind::Update(place, ..) if let Root::Local(local) = &place.root => {
                std::slice::from_ref(local)
            }
            &ExprKind::Closure(function) => &self.functions[function].frame().captures,
            _ => &[],
        }
    }
}

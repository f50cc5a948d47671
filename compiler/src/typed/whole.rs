//! What can be known of a program once no more of it will come.

use std::sync::OnceLock;

use rustc_hash::{FxHashMap, FxHashSet};

use super::layout::CellClass;
use super::{ExprId, ExprKind, FuncId, GlobalId, Program, Root, Type, Update};

/// How many expressions are searched for a use of a variable, before one is assumed.
const LONGEST_SEARCH: usize = 4000;

/// How the host uses a program that is complete.
pub struct Whole {
    /// The functions that it runs, in this order, and then those that it may call.
    pub roots: Vec<FuncId>,
    /// The globals that it reads and writes itself.
    pub shared: FxHashSet<GlobalId>,
    /// Whether a failure ends the use of all other globals: the next run starts without their values.
    pub ends_on_failure: bool,
    pub definitions: OnceLock<FxHashMap<GlobalId, ExprId>>,
}

/// Variables that more than one function can reach.
#[derive(Clone, Copy)]
pub enum Shared {
    /// The global that has this word.
    Global(u32),
    Cells(CellClass),
}

impl Program {
    /// The expression that gives a global its only value, before anything can read it.
    pub(super) fn definition_of(&self, global: GlobalId) -> Option<ExprId> {
        let whole = self.whole.as_ref()?;
        let definitions = whole
            .definitions
            .get_or_init(|| self.find_definitions(whole));
        definitions.get(&global).copied()
    }

    fn find_definitions(&self, whole: &Whole) -> FxHashMap<GlobalId, ExprId> {
        let mut definitions = FxHashMap::default();
        let mut mentioned = whole.shared.clone();
        let mut visited = FxHashSet::default();
        let bodies = whole.roots.iter().map(|&root| self.functions[root].body());
        let mut statements: Vec<ExprId> = bodies.rev().collect();
        while let Some(statement) = statements.pop() {
            let (defined, code) = match self.exprs[statement].kind {
                ExprKind::Seq(ref inner) => {
                    statements.extend(inner.iter().rev());
                    continue;
                }
                ExprKind::Update(ref place, Update::Assign, value)
                    if let (Root::Global(global), []) = (place.root, &place.path[..]) =>
                {
                    (Some(global), value)
                }
                _ => (None, statement),
            };
            let mut pending = vec![code];
            while let Some(expr) = pending.pop() {
                let kind = &self.exprs[expr].kind;
                kind.for_each_child(|child| pending.push(child));
                match *kind {
                    ExprKind::Global(global) => _ = mentioned.insert(global),
                    ExprKind::Update(ref place, ..) if let Root::Global(global) = place.root => {
                        mentioned.insert(global);
                        definitions.remove(&global);
                    }
                    ExprKind::Call(function, _) | ExprKind::Closure(function)
                        if visited.insert(function) =>
                    {
                        pending.push(self.functions[function].body());
                    }
                    _ => {}
                }
            }
            match defined {
                Some(global) if mentioned.insert(global) => _ = definitions.insert(global, code),
                Some(global) => _ = definitions.remove(&global),
                None => {}
            }
        }
        definitions
    }

    fn has_word(&self, global: GlobalId, word: u32) -> bool {
        let global = &self.globals[global];
        (global.offset..global.offset + self.types.slots(global.ty).len())
            .contains(&(word as usize))
    }

    /// Whether nothing can read these variables once a run has failed.
    pub fn is_lost_on_failure(&self, variables: Shared) -> bool {
        let is_the_hosts = |&global: &GlobalId| match variables {
            Shared::Global(word) => self.has_word(global, word),
            Shared::Cells(_) => matches!(self.types[self.globals[global].ty], Type::Cell(_)),
        };
        let whole = self.whole.as_ref();
        whole.is_some_and(|whole| whole.ends_on_failure && !whole.shared.iter().any(is_the_hosts))
    }

    /// Whether a call of `function` may read or change these variables.
    pub fn may_touch(&self, function: FuncId, variables: Shared) -> bool {
        let is_among = |root: Root| match (root, variables) {
            (Root::Global(global), Shared::Global(word)) => self.has_word(global, word),
            (Root::Local(local), Shared::Cells(class)) => CellClass::of_local(local) == class,
            (Root::Cell(_), Shared::Cells(class)) => {
                self.types.cell_class(self.root_type(root)) == class
            }
            _ => false,
        };
        let mut visited = FxHashSet::from_iter([function]);
        let mut pending = vec![self.functions[function].body()];
        for _ in 0..LONGEST_SEARCH {
            let Some(expr) = pending.pop() else {
                return false;
            };
            let kind = &self.exprs[expr].kind;
            kind.for_each_child(|child| pending.push(child));
            let callee = match *kind {
                ExprKind::Global(global) if is_among(Root::Global(global)) => return true,
                ExprKind::Local(local) if is_among(Root::Local(local)) => return true,
                ExprKind::ReadCell(cell) if is_among(Root::Cell(cell)) => return true,
                ExprKind::Update(ref place, ..) if is_among(place.root) => return true,
                ExprKind::Call(callee, _) => callee,
                ExprKind::CallClosure(closure, _) => match self.known_function(closure) {
                    Some(callee) => callee,
                    None => return true,
                },
                _ => continue,
            };
            if visited.insert(callee) {
                pending.push(self.functions[callee].body());
            }
        }
        true
    }

    /// The constant that is kept in this word of the globals.
    pub fn constant_at(&self, word: u32) -> Option<&super::Constant> {
        let constants = self.constants.values().as_slice();
        let position = constants.binary_search_by_key(&(word as usize), |constant| constant.offset);
        Some(&constants[position.ok()?])
    }
}

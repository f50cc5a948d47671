//! What the prompt of `atlas` says about definitions, and its answers to `whattype` and `showall`.

use super::Checker;
use crate::lang::axis::syntax::{ExprId, ExprKind, Name};
use crate::lang::axis::tree::{Access, Action, DefId, VarId};
use crate::lang::axis::types::{Head, NameId, Ty};
use crate::lang::axis::world::World;
use crate::source::Span;

impl Checker<'_> {
    /// Adds a line that only a prompt shows.
    pub(super) fn reply(&mut self, line: impl FnOnce(&mut Self) -> String) {
        if self.replies {
            let line = line(self);
            self.actions.push(Action::Reply(line));
        }
    }

    fn answer(&mut self, lines: impl IntoIterator<Item = String>) {
        self.actions
            .push(Action::Reply(Vec::from_iter(lines).join("\n")));
    }

    fn is_constant(&self, variable: VarId) -> bool {
        self.world.tree.variables[variable].access != Access::Mutable
    }

    fn type_text(&self, variable: VarId) -> String {
        self.world.show(self.world.tree.variables[variable].ty)
    }

    fn kind_text(&self, variable: VarId) -> &'static str {
        if self.is_constant(variable) {
            "Constant"
        } else {
            "Variable"
        }
    }

    pub(super) fn variable_reply(&self, variable: VarId, previous: Option<VarId>) -> String {
        let name = self.text(self.world.tree.variables[variable].name);
        let overriding = previous.map_or(String::new(), |previous| {
            let constant = if self.is_constant(previous) {
                " (constant)"
            } else {
                ""
            };
            format!(
                " (overriding previous instance, which had type {}{constant})",
                self.type_text(previous)
            )
        });
        format!(
            "{} {name}: {}{overriding}",
            self.kind_text(variable),
            self.type_text(variable)
        )
    }

    /// A type inside the definition `id`, whose parameters take the first letters.
    fn part_text(&self, id: NameId, ty: Ty) -> String {
        self.world
            .types
            .show_with(ty, &self.world.types.names[id].params, &self.world.symbols)
    }

    pub(super) fn type_reply(&mut self, id: NameId, redefined: bool) -> String {
        let is_union = self.world.types.head(self.world.types.names[id].body) == Head::Union;
        let definition = &self.world.types.names[id];
        let name = self.text(definition.name);
        let verb = if redefined { "redefined" } else { "defined" };
        let line = format!(
            "Type name '{name}' {verb} as {}",
            self.part_text(id, definition.body)
        );
        let fields: Vec<&str> = definition
            .fields
            .iter()
            .flatten()
            .map(|&field| self.text(field))
            .collect();
        if fields.is_empty() {
            return line;
        }
        format!(
            "{line}\n  with {}: {}.",
            if is_union { "injectors" } else { "projectors" },
            fields.join(", ")
        )
    }

    /// A definition's argument and result types.
    fn arrow(&mut self, def: DefId) -> String {
        let World {
            types,
            tree,
            symbols,
            ..
        } = &mut *self.world;
        let sides = types.parts(tree.defs[def].ty);
        let vars = types.vars(tree.defs[def].ty);
        let [argument, result] = [0, 1].map(|side| types.show_with(sides[side], &vars, symbols));
        format!("  {argument}->{result}")
    }

    fn usable_overloads(&mut self, name: Name) -> Vec<DefId> {
        let defs = self.world.overloads(name.symbol, self.realm);
        defs.iter()
            .copied()
            .filter(|&def| self.world.tree.defs[def].usage.need.is_none())
            .collect()
    }

    /// `whattype expr`.
    pub(super) fn describe(&mut self, expr: ExprId) {
        let ExprKind::Name(symbol) = self.exprs[expr].kind else {
            let node = self.infer(expr);
            return self.answer([format!("Type: {}", self.world.show(self.ty(node)))]);
        };
        let name = Name {
            symbol,
            span: self.exprs[expr].span,
        };
        let variable = self.global(symbol);
        let defs = self.usable_overloads(name);
        let mut lines = Vec::new();
        let text = self.text(symbol).to_owned();
        if let Some(variable) = variable {
            lines.push(format!(
                "Identifier '{text}': {} of type {}",
                self.kind_text(variable),
                self.type_text(variable)
            ));
        }
        if !defs.is_empty() {
            let plural = if defs.len() == 1 { "" } else { "s" };
            lines.push(format!(
                "Identifier '{text}' can be used as function, having type{plural}:"
            ));
            lines.extend(defs.iter().map(|&def| self.arrow(def)));
        }
        if lines.is_empty() {
            self.infer(expr);
        }
        self.answer(lines);
    }

    /// `whattype Name`.
    pub(super) fn describe_type(&mut self, id: NameId) {
        let ty = self.world.named_type(id);
        let is_union = self.world.types.head(ty) == Head::Union;
        let parts = self.world.types.parts(ty);
        let definition = &self.world.types.names[id];
        let heading = if definition.params.is_empty() {
            "Type:"
        } else {
            "Type constructor:"
        };
        let mut lines = vec![
            heading.to_owned(),
            format!("  {} = ", self.part_text(id, ty)),
        ];
        for (at, (field, part)) in definition.fields.iter().zip(parts).enumerate() {
            let mark = if at == 0 {
                '('
            } else if is_union {
                '|'
            } else {
                ','
            };
            lines.push(format!(
                "  {mark} {} {}",
                self.part_text(id, part),
                field.map_or(".", |field| self.text(field))
            ));
        }
        match definition.fields.len() {
            0 => lines[1] += &self.part_text(id, definition.body),
            _ => lines.push("  )".to_owned()),
        }
        self.answer(lines);
    }

    /// `whattype name ?`.
    pub(super) fn describe_overloads(&mut self, name: Name) {
        let defs = self.usable_overloads(name);
        let heading = if defs.is_empty() {
            "No overloads for"
        } else {
            "Overloaded instances of"
        };
        let lines = std::iter::once(format!("{heading} '{}'", self.text(name.symbol)));
        let lines: Vec<String> = lines
            .chain(defs.iter().map(|&def| self.arrow(def)))
            .collect();
        self.answer(lines);
    }

    /// `showall`.
    pub(super) fn describe_all(&mut self) {
        let mut names: Vec<String> = self.world.global_names().map(str::to_owned).collect();
        names.sort_unstable();
        names.dedup();
        let mut functions = vec!["Overloaded operators and functions:".to_owned()];
        let mut variables = vec!["Global variables:".to_owned()];
        for text in names.iter().filter(|&text| text != "$") {
            let symbol = self.world.symbols.intern(text);
            for def in self.usable_overloads(Name {
                symbol,
                span: Span::NONE,
            }) {
                functions.push(format!(
                    "{text}: {}",
                    self.world.show(self.world.tree.defs[def].ty)
                ));
            }
            let variable = self
                .global(symbol)
                .filter(|&variable| self.world.tree.variables[variable].usage.need.is_none());
            variables
                .extend(variable.map(|variable| format!("{text}: {}", self.type_text(variable))));
        }
        self.answer(functions.into_iter().chain(variables));
    }
}

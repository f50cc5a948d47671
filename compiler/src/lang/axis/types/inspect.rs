//! Takes types apart, and says what they contain.

use rustc_hash::FxHashSet;
use smallvec::SmallVec;

use super::{Head, MAX_SIZE, NameId, Opaque, Parts, Ty, TyVar, Types};

impl Types {
    pub(super) fn follow(&self, mut ty: Ty) -> Ty {
        while let Head::Var(var) = self.entries[ty].head
            && let Some(binding) = self.variables[var].binding
        {
            ty = binding;
        }
        ty
    }

    /// What a named type stands for.
    pub(super) fn expand(&mut self, ty: Ty, name: NameId) -> Ty {
        self.entries[ty].expansion.unwrap_or_else(|| {
            let expansion = self.apply(name, &self.entries[ty].parts.clone());
            *self.entries[ty].expansion.insert(expansion)
        })
    }

    /// Looks through bound variables and abbreviations, and through recursive names if asked.
    pub(super) fn look_through(&mut self, mut ty: Ty, recursive: bool) -> Ty {
        loop {
            ty = self.follow(ty);
            match self.entries[ty].head {
                Head::Named(name) if recursive || !self.names[name].recursive => {
                    ty = self.expand(ty, name)
                }
                _ => return ty,
            }
        }
    }

    /// The constructor under any names.
    pub fn head(&mut self, ty: Ty) -> Head {
        let ty = self.look_through(ty, true);
        self.entries[ty].head
    }

    /// The parts under any names.
    pub fn parts(&mut self, ty: Ty) -> Parts {
        let ty = self.look_through(ty, true);
        self.entries[ty].parts.clone()
    }

    /// The parts of `ty`, if it has that constructor.
    pub fn parts_if(&mut self, ty: Ty, head: Head) -> Option<Parts> {
        (self.head(ty) == head).then(|| self.parts(ty))
    }

    /// The fields of a tuple, or else the type alone: the parameters that a function of it takes.
    pub fn components(&mut self, ty: Ty) -> Parts {
        self.parts_if(ty, Head::Tuple)
            .unwrap_or_else(|| Parts::from_slice(&[ty]))
    }

    /// The definition of `ty`, if it is a recursive name.
    pub fn recursive_name(&mut self, ty: Ty) -> Option<NameId> {
        let ty = self.look_through(ty, false);
        if let Head::Named(name) = self.entries[ty].head {
            Some(name)
        } else {
            None
        }
    }

    /// The types that lie inside a value of `ty` with only the constructors `through` in between.
    pub fn inline_parts(&mut self, ty: Ty, through: &[Head]) -> Vec<Ty> {
        let mut seen = FxHashSet::default();
        let mut found = Vec::new();
        let mut pending = vec![ty];
        while let Some(outer) = pending.pop() {
            if self.has_names(outer) && through.contains(&self.head(outer)) {
                for part in self.parts(outer) {
                    if seen.insert(part) {
                        found.push(part);
                        pending.push(part);
                    }
                }
            }
        }
        found
    }

    /// Whether a recursive type leads back to itself through tuples alone, and so has no value.
    pub fn contains_itself(&mut self, ty: Ty) -> bool {
        self.recursive_name(ty).is_some() && self.inline_parts(ty, &[Head::Tuple]).contains(&ty)
    }

    pub fn is_void(&mut self, ty: Ty) -> bool {
        self.look_through(ty, false) == Ty::VOID
    }

    pub fn has_vars(&self, ty: Ty) -> bool {
        self.entries[ty].contents.vars
    }

    pub fn has_error(&self, ty: Ty) -> bool {
        self.entries[self.follow(ty)].contents.error
    }

    pub fn has_names(&self, ty: Ty) -> bool {
        self.entries[ty].contents.names
    }

    /// Whether a value of the type might hold a function.
    pub fn may_hold_functions(&self, ty: Ty) -> bool {
        self.entries[ty].contents.functions
    }

    /// An opaque type in `ty` that the prelude does not implement.
    pub fn missing(&self, ty: Ty) -> Option<Opaque> {
        self.entries[ty].contents.missing
    }

    /// Whether a value of `ty` can hold an opaque one or a `Pol`, other than inside a function.
    pub fn holds_opaque(&mut self, ty: Ty) -> bool {
        let mut seen = FxHashSet::default();
        let mut pending = vec![ty];
        while let Some(ty) = pending.pop() {
            match self.head(ty) {
                Head::Opaque(_) | Head::Pol => return true,
                Head::Function => {}
                _ => pending.extend(self.parts(ty).into_iter().filter(|&part| seen.insert(part))),
            }
        }
        false
    }

    pub fn is_too_large(&self, ty: Ty) -> bool {
        self.entries[ty].contents.size > MAX_SIZE
    }

    /// Whether a context leaves nothing open.
    pub fn is_determined(&mut self, context: Ty) -> bool {
        let context = self.loosen(context);
        !self.entries[context].contents.any
    }

    /// The unbound variables of `ty`, in order of first occurrence.
    pub fn vars(&self, ty: Ty) -> Vec<TyVar> {
        let mut found = Vec::new();
        let mut pending = SmallVec::<[Ty; 8]>::from_slice(&[ty]);
        while let Some(ty) = pending.pop() {
            let entry = &self.entries[self.follow(ty)];
            match entry.head {
                Head::Var(var) if !found.contains(&var) => found.push(var),
                _ if entry.contents.vars => pending.extend(entry.parts.iter().rev().copied()),
                _ => {}
            }
        }
        found
    }

    /// The variables in which a value of type `ty` is polymorphic.
    pub fn free_vars(&self, ty: Ty) -> Vec<TyVar> {
        let mut vars = self.vars(ty);
        vars.retain(|&var| !self.variables[var].rigid);
        vars
    }
}

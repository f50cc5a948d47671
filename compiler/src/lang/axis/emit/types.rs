//! How the values of each axis type are held.
//!
//! | axis | typed AST |
//! | --- | --- |
//! | `vec` | a row of integers |
//! | `mat` | the number of rows, and a row of columns |
//! | `ratvec` | the numerators, and their denominator |
//! | `Split` | two integers |
//! | `Pol<K>` | a row of `(Split,K)`, a row of links and a count: see `pol.at` |
//! | an opaque type | as the type in its `opaque` line in the prelude |

use std::sync::Arc;

use super::Emitter;
use crate::lang::axis::prelude;
use crate::lang::axis::symbol::Symbol;
use crate::lang::axis::tree::{NodeId, TypeArgs};
use crate::lang::axis::types::{Head, Parts, Ty, TypeName};
use crate::lang::interface::Mode;
use crate::stack::recurse;
use crate::typed::{Builder, ExprId, Type, TypeId};

/// How a union knows the injector that made it, which is part of its printed form.
#[derive(Clone)]
pub enum Tags {
    /// The program uses one set of injectors for the type, or none.
    Fixed(Arc<[Option<Symbol>]>),
    /// Each payload is paired with the name of its injector.
    Stored,
}

impl Emitter<'_, '_> {
    /// A type of the checked tree, as it is in the current instance.
    pub(super) fn ground(&mut self, ty: Ty) -> Ty {
        self.world.types.ground(ty, &self.instance.type_args)
    }

    pub(super) fn ground_all(&mut self, types: &[Ty]) -> TypeArgs {
        types.iter().map(|&ty| self.ground(ty)).collect()
    }

    pub(super) fn ground_of(&mut self, node: NodeId) -> Ty {
        self.ground(self.node(node).ty)
    }

    pub(super) fn head_of(&mut self, node: NodeId) -> Head {
        let ty = self.ground_of(node);
        self.world.types.head(ty)
    }

    /// The ground parts of a ground type.
    pub(super) fn parts(&mut self, ty: Ty) -> Parts {
        self.world
            .types
            .parts(ty)
            .into_iter()
            .map(|part| self.ground(part))
            .collect()
    }

    /// The ground types of the parameters for an argument of a ground type.
    pub(super) fn components(&mut self, ty: Ty) -> Parts {
        self.world
            .types
            .components(ty)
            .into_iter()
            .map(|part| self.ground(part))
            .collect()
    }

    pub(super) fn type_of(&mut self, node: NodeId) -> TypeId {
        self.lower(self.node(node).ty)
    }

    pub(super) fn lower(&mut self, ty: Ty) -> TypeId {
        let ty = self.ground(ty);
        if let Some(&known) = self.emitted.types.get(&ty) {
            return known;
        }
        let b = self.builder;
        let id = if let Head::Opaque(opaque) = self.world.types.head(ty) {
            // No value of a missing type exists in code that runs.
            let representation = self.world.representation(opaque).unwrap_or(Ty::VOID);
            self.lower(representation)
        } else if self.world.types.recursive_name(ty).is_some() {
            let id = b.declare_type();
            self.emitted.types.insert(ty, id);
            b.define_type(id, recurse(|| self.representation(ty)));
            id
        } else {
            b.intern(recurse(|| self.representation(ty)))
        };
        *self.emitted.types.entry(ty).or_insert(id)
    }

    pub(super) fn lower_all(&mut self, types: &[Ty]) -> Vec<TypeId> {
        types.iter().map(|&ty| self.lower(ty)).collect()
    }

    fn representation(&mut self, ty: Ty) -> Type {
        let b = self.builder;
        let parts = self.parts(ty);
        match self.world.types.head(ty) {
            Head::Int => Type::Int,
            Head::Rat => Type::Rat,
            Head::Float => Type::Float,
            Head::Bool => Type::Bool,
            Head::String => Type::Text,
            Head::Vec => Type::Row(TypeId::INT),
            Head::Mat => Type::Tuple(vec![TypeId::INT, b.intern(Type::Row(TypeId::INTS))]),
            Head::RatVec => Type::Tuple(vec![TypeId::INTS, TypeId::INT]),
            Head::Split => Type::Tuple(vec![TypeId::INT; 2]),
            Head::Row => Type::Row(self.lower(parts[0])),
            Head::Pol => {
                let term = b.intern(Type::Tuple(self.lower_all(&[Ty::SPLIT, parts[0]])));
                Type::Tuple(vec![b.intern(Type::Row(term)), TypeId::INTS, TypeId::INT])
            }
            Head::Cell => Type::Cell(self.lower(parts[0])),
            Head::Tuple => Type::Tuple(self.lower_all(&parts)),
            Head::Union => {
                let mut payloads = self.lower_all(&parts);
                if matches!(self.tags(ty), Tags::Stored) {
                    for payload in &mut payloads {
                        *payload = b.intern(Type::Tuple(vec![*payload, TypeId::TEXT]));
                    }
                }
                if self.holds_itself(ty) {
                    Type::Boxed(payloads)
                } else {
                    Type::Union(payloads)
                }
            }
            Head::Function => {
                let params = self.components(parts[0]);
                Type::Function(self.lower_all(&params), self.lower(parts[1]))
            }
            Head::Opaque(_) => unreachable!("an opaque type is lowered as its representation"),
            // No value of these exists in code that runs.
            Head::Any | Head::Error | Head::Unbalanced | Head::Named(_) | Head::Var(_) => {
                Type::Tuple(Vec::new())
            }
        }
    }

    /// Whether a union would lie inside itself if it were stored inline. A recursive type and its
    /// expansions are equal, and so get the same answer.
    fn holds_itself(&mut self, union: Ty) -> bool {
        let types = &mut self.world.types;
        types
            .inline_parts(union, &[Head::Tuple, Head::Union])
            .into_iter()
            .any(|part| types.equal(part, union))
    }

    pub(super) fn tags(&mut self, union: Ty) -> Tags {
        // A later command may define more injectors.
        if self.mode == Mode::Interactive {
            return Tags::Stored;
        } else if let Some(known) = self.emitted.tags.get(&union) {
            return known.clone();
        }
        let parts = self.parts(union);
        let structure = self.world.types.intern(Head::Union, &parts);
        let mut found = Vec::new();
        for id in self.world.types.names.keys() {
            let TypeName {
                name,
                ref fields,
                injected,
                ..
            } = self.world.types.names[id];
            // The prelude's bodies are not checked yet, and so have not marked the unions that they make.
            let is_made = injected || prelude::MADE_UNIONS.contains(&&self.world.symbols[name]);
            if is_made
                && fields.len() == parts.len()
                && !found.contains(fields)
                && self.world.is_instance_of(structure, id)
            {
                found.push(self.world.types.names[id].fields.clone());
            }
        }
        let tags = if found.len() > 1 {
            Tags::Stored
        } else {
            Tags::Fixed(found.concat().into())
        };
        self.emitted.tags.entry(union).or_insert(tags).clone()
    }

    /// The name that a value shows for an injector.
    pub(super) fn tag_text(&self, injector: Option<Symbol>) -> &str {
        injector.map_or("", |injector| &self.world.symbols[injector])
    }

    pub(super) fn inject(
        &mut self,
        b: Builder<'_>,
        union: Ty,
        variant: usize,
        injector: Symbol,
        value: ExprId,
    ) -> ExprId {
        let payload = match self.tags(union) {
            Tags::Fixed(_) => value,
            Tags::Stored => b.tuple([value, b.text(self.tag_text(Some(injector)))]),
        };
        b.inject(self.lower(union), variant, payload)
    }

    pub(super) fn payload(
        &mut self,
        b: Builder<'_>,
        union: Ty,
        variant: usize,
        value: ExprId,
    ) -> ExprId {
        match self.tags(union) {
            Tags::Fixed(_) => b.payload(value, variant),
            Tags::Stored => b.field(b.payload(value, variant), 0),
        }
    }
}

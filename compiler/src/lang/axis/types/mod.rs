//! The types of axis: structural, with abbreviations, recursion and variables.

mod display;
mod inspect;
mod opaque;
mod relate;
mod unify;

use cranelift_entity::{PrimaryMap, entity_impl};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

pub use opaque::Opaque;
pub use relate::Floats;

use super::symbol::Symbol;
use crate::stack::recurse;

crate::typed::index! {
    /// An interned type.
    Ty "type";
    /// A type variable.
    TyVar "var";
    /// A definition made by `set_type`.
    NameId "name";
}

/// The most nodes in a type that is written out. Walks over types may take time in proportion.
pub const MAX_SIZE: u32 = 1 << 16;

/// The types that every program has, apart from the opaque ones.
const BUILT_IN: [&str; 11] = [
    "void", "int", "rat", "float", "bool", "string", "vec", "mat", "ratvec", "Split", "Pol",
];

/// The outermost constructor of a type.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Head {
    /// In a context, a part that may be of any type. No expression has it.
    Any,
    /// The type of an expression whose error has been reported. It fits everywhere.
    Error,
    /// The type of branches that did not balance, until a context converts them. It fits nowhere.
    Unbalanced,
    Int,
    Rat,
    Float,
    Bool,
    String,
    Vec,
    Mat,
    RatVec,
    Split,
    Opaque(Opaque),
    Row,
    Tuple,
    Union,
    /// Its parts are the argument and the result.
    Function,
    Pol,
    /// A changeable box that its copies share. Only the prelude can name it, as `_Cell<T>`.
    Cell,
    /// Its parts are the arguments of the name.
    Named(NameId),
    Var(TyVar),
}

pub type Parts = SmallVec<[Ty; 4]>;

/// Declares the types that are interned first, in this order.
macro_rules! common_types {
    ($($name:ident = $number:literal: $head:ident $($part:ident)*;)*) => {
        impl Ty {
            $(pub const $name: Ty = Ty($number);)*
        }
        const COMMON: &[(Head, &[Ty])] = &[$((Head::$head, &[$(Ty::$part),*])),*];
    };
}

common_types! {
    ANY = 0: Any;
    ERROR = 1: Error;
    UNBALANCED = 2: Unbalanced;
    VOID = 3: Tuple;
    INT = 4: Int;
    RAT = 5: Rat;
    FLOAT = 6: Float;
    BOOL = 7: Bool;
    STRING = 8: String;
    VEC = 9: Vec;
    MAT = 10: Mat;
    RATVEC = 11: RatVec;
    SPLIT = 12: Split;
    INT_PAIR = 13: Tuple INT INT;
    INTS = 14: Row INT;
    RATS = 15: Row RAT;
    VECS = 16: Row VEC;
    RATVECS = 17: Row RATVEC;
    INT_ROWS = 18: Row INTS;
    RAT_ROWS = 19: Row RATS;
}

impl Ty {
    /// The type with this reserved name.
    pub fn reserved(name: &str) -> Option<Ty> {
        Some(match name {
            "void" => Ty::VOID,
            "int" => Ty::INT,
            "rat" => Ty::RAT,
            "bool" => Ty::BOOL,
            "string" => Ty::STRING,
            "vec" => Ty::VEC,
            "mat" => Ty::MAT,
            "ratvec" => Ty::RATVEC,
            "Split" => Ty::SPLIT,
            _ if !name.starts_with(|first: char| first.is_ascii_uppercase()) => return None,
            _ => Opaque::named(name)?.ty(),
        })
    }
}

/// What a type holds anywhere inside, which lets walks stop early.
#[derive(Clone, Copy, Default)]
struct Contents {
    vars: bool,
    any: bool,
    error: bool,
    names: bool,
    functions: bool,
    missing: Option<Opaque>,
    size: u32,
}

struct Entry {
    head: Head,
    parts: Parts,
    contents: Contents,
    /// For a named type, what it stands for, once that is known.
    expansion: Option<Ty>,
}

/// What `set_type` defined.
pub struct TypeName {
    pub name: Symbol,
    pub params: Vec<TyVar>,
    pub body: Ty,
    /// The projector or injector of each part, if the definition names any.
    pub fields: Vec<Option<Symbol>>,
    /// Two recursive types are equal only if they have the same definition.
    pub recursive: bool,
    /// Whether any code uses one of its injectors.
    pub injected: bool,
    /// A missing type that a recursive definition reaches.
    pub missing: Option<Opaque>,
}

impl TypeName {
    /// An abbreviation without parameters or named parts.
    pub fn new(name: Symbol, body: Ty) -> Self {
        TypeName {
            name,
            params: Vec::new(),
            body,
            fields: Vec::new(),
            recursive: false,
            injected: false,
            missing: None,
        }
    }
}

struct Variable {
    binding: Option<Ty>,
    /// Inside its `any_type`, a variable stands for one unknown type, and cannot be bound.
    rigid: bool,
}

pub struct Types {
    entries: PrimaryMap<Ty, Entry>,
    interned: FxHashMap<(Head, Parts), Ty>,
    variables: PrimaryMap<TyVar, Variable>,
    /// The variables that were bound, in order, so that a trial can be taken back.
    trail: Vec<TyVar>,
    pub names: PrimaryMap<NameId, TypeName>,
}

impl Types {
    /// The common types, and the opaque ones, of which those that are not `implemented` are missing.
    pub fn new(implemented: impl Fn(Opaque) -> bool) -> Self {
        let mut types = Types {
            entries: PrimaryMap::with_capacity(256),
            interned: FxHashMap::with_capacity_and_hasher(256, Default::default()),
            variables: PrimaryMap::new(),
            trail: Vec::new(),
            names: PrimaryMap::new(),
        };
        for &(head, parts) in COMMON {
            types.intern(head, parts);
        }
        for opaque in Opaque::all() {
            let ty = types.intern(Head::Opaque(opaque), &[]);
            types.entries[ty].contents.missing = (!implemented(opaque)).then_some(opaque);
        }
        types
    }

    /// The names of the types that a program can use without defining them.
    pub fn built_in_names(&self) -> impl Iterator<Item = &str> {
        let implemented = Opaque::all().filter(|opaque| self.missing(opaque.ty()).is_none());
        let names = BUILT_IN.into_iter().chain(implemented.map(Opaque::name));
        names.map(|name| name as &str)
    }
}

/// Making types.
impl Types {
    pub fn intern(&mut self, head: Head, parts: &[Ty]) -> Ty {
        let key = (head, Parts::from_slice(parts));
        if let Some(&known) = self.interned.get(&key) {
            return known;
        }
        let mut contents = Contents {
            vars: matches!(head, Head::Var(_)),
            any: head == Head::Any,
            error: head == Head::Error,
            names: matches!(head, Head::Named(_)),
            functions: matches!(head, Head::Function | Head::Named(_)),
            missing: None,
            size: 1,
        };
        let mut expansion = None;
        if let Head::Named(name) = head {
            contents.missing = self.names[name].missing;
            expansion = (!self.names[name].recursive).then(|| self.apply(name, parts));
        }
        for &part in parts.iter().chain(&expansion) {
            let part = self.entries[part].contents;
            contents.vars |= part.vars;
            contents.any |= part.any;
            contents.error |= part.error;
            contents.names |= part.names;
            contents.functions |= part.functions;
            contents.missing = contents.missing.or(part.missing);
            contents.size = contents.size.saturating_add(part.size);
        }
        let ty = self.entries.push(Entry {
            head,
            parts: key.1.clone(),
            contents,
            expansion,
        });
        self.interned.insert(key, ty);
        ty
    }

    pub fn row(&mut self, entry: Ty) -> Ty {
        self.intern(Head::Row, &[entry])
    }

    /// A tuple, or the type itself if there is just one.
    pub fn tuple(&mut self, fields: &[Ty]) -> Ty {
        if let [only] = fields {
            *only
        } else {
            self.intern(Head::Tuple, fields)
        }
    }

    pub fn function(&mut self, argument: Ty, result: Ty) -> Ty {
        self.intern(Head::Function, &[argument, result])
    }

    pub fn new_rigid(&mut self) -> TyVar {
        self.variables.push(Variable {
            binding: None,
            rigid: true,
        })
    }

    /// Ends the scope of a rigid variable, which may then take any type.
    pub fn release(&mut self, var: TyVar) {
        self.variables[var].rigid = false;
    }

    pub fn var(&mut self, var: TyVar) -> Ty {
        self.intern(Head::Var(var), &[])
    }

    pub fn fresh(&mut self) -> Ty {
        let var = self.variables.push(Variable {
            binding: None,
            rigid: false,
        });
        self.var(var)
    }

    /// Rebuilds `ty` with `change` applied to each of its parts.
    fn map_parts(&mut self, ty: Ty, mut change: impl FnMut(&mut Types, Ty) -> Ty) -> Ty {
        let head = self.entries[ty].head;
        let mut parts = self.entries[ty].parts.clone();
        recurse(|| {
            for part in &mut parts {
                *part = change(self, *part);
            }
            self.intern(head, &parts)
        })
    }

    /// Follows bound variables, and replaces each unbound one for which `replace` has a type.
    fn map_vars(&mut self, ty: Ty, replace: &impl Fn(&Types, TyVar) -> Option<Ty>) -> Ty {
        let ty = self.follow(ty);
        match self.entries[ty].head {
            _ if !self.has_vars(ty) => ty,
            Head::Var(var) => replace(self, var).unwrap_or(ty),
            _ => self.map_parts(ty, |types, part| types.map_vars(part, replace)),
        }
    }

    /// `ty` without bound variables.
    pub fn resolve(&mut self, ty: Ty) -> Ty {
        self.map_vars(ty, &|_, _| None)
    }

    pub fn substitute(&mut self, ty: Ty, vars: &[TyVar], values: &[Ty]) -> Ty {
        self.map_vars(ty, &|_, var| {
            vars.iter()
                .position(|&other| other == var)
                .map(|at| values[at])
        })
    }

    /// `ty` with fresh variables in place of `vars`, and those variables.
    pub fn instantiate(&mut self, ty: Ty, vars: &[TyVar]) -> (Ty, Box<[Ty]>) {
        let fresh: Box<[Ty]> = vars.iter().map(|_| self.fresh()).collect();
        (self.substitute(ty, vars, &fresh), fresh)
    }

    /// `ty` as a context that binds none of its variables.
    pub fn loosen(&mut self, ty: Ty) -> Ty {
        self.map_vars(ty, &|types, var| {
            (!types.variables[var].rigid).then_some(Ty::ANY)
        })
    }

    /// A context as a type, with a fresh variable for each part that it leaves open.
    pub fn fill(&mut self, context: Ty) -> Ty {
        match self.entries[context] {
            Entry {
                head: Head::Any, ..
            } => self.fresh(),
            Entry {
                contents: Contents { any: true, .. },
                ..
            } => self.map_parts(context, Types::fill),
            _ => context,
        }
    }

    /// `ty` with no variable and no abbreviation. A variable without a value is void.
    pub fn ground(&mut self, ty: Ty, values: &FxHashMap<TyVar, Ty>) -> Ty {
        let ty = self.follow(ty);
        let Entry {
            head,
            contents,
            expansion,
            ..
        } = self.entries[ty];
        match (head, expansion) {
            _ if !contents.vars && !contents.names => ty,
            (Head::Var(var), _) => values.get(&var).copied().unwrap_or(Ty::VOID),
            (Head::Named(name), Some(expansion)) if !self.names[name].recursive => {
                recurse(|| self.ground(expansion, values))
            }
            _ => self.map_parts(ty, |types, part| types.ground(part, values)),
        }
    }

    fn apply(&mut self, name: NameId, args: &[Ty]) -> Ty {
        let params = self.names[name].params.clone();
        self.substitute(self.names[name].body, &params, args)
    }
}

//! Interned names.

use std::sync::Arc;

use cranelift_entity::{PrimaryMap, entity_impl};
use rustc_hash::FxHashMap;

crate::typed::index! {
    /// An identifier or an operator.
    Symbol "symbol";
}

#[derive(Default)]
pub struct Symbols {
    names: PrimaryMap<Symbol, Arc<str>>,
    by_name: FxHashMap<Arc<str>, Symbol>,
}

impl Symbols {
    pub fn intern(&mut self, name: &str) -> Symbol {
        self.by_name.get(name).copied().unwrap_or_else(|| {
            let name: Arc<str> = name.into();
            let symbol = self.names.push(name.clone());
            self.by_name.insert(name, symbol);
            symbol
        })
    }
}

impl std::ops::Index<Symbol> for Symbols {
    type Output = str;

    fn index(&self, symbol: Symbol) -> &str {
        &self.names[symbol]
    }
}

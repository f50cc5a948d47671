//! What a `jitc_compiler` has been told, and the programs that are made from that.

use jitc::host::Dialect;
use jitc::{Language, Program};

use crate::binding::{Binding, Copied, Memory};
use crate::status::{Failure, Outcome};
use crate::symbol::Resolver;

#[derive(Clone)]
pub struct Setup {
    pub language: Language,
    /// It has the functions, constants and limits.
    pub base: jitc::Compiler,
    pub bindings: Vec<Binding>,
    pub dialect: Dialect,
    pub resolver: Option<Resolver>,
}

impl Setup {
    pub fn change(&mut self, change: impl FnOnce(jitc::Compiler) -> jitc::Compiler) {
        let base = std::mem::replace(&mut self.base, jitc::Compiler::new(self.language));
        self.base = change(base);
    }

    /// Whether evaluating on columns needs a program of its own, whose variables are inputs.
    pub fn works_in_place(&self) -> bool {
        self.language == Language::ExprTk
    }

    /// A program, and the bindings that are its inputs.
    pub fn compile(&self, source: &str, for_columns: bool) -> Outcome<(Program, Vec<Copied>)> {
        let mut compiler = self.base.clone().dialect(self.dialect.clone());
        if let Some(resolver) = self.resolver {
            if for_columns {
                return Err(Failure::usage(
                    "an expression with a resolver has no columns",
                ));
            }
            compiler = compiler.resolver(resolver.into_closure());
        }
        for binding in &self.bindings {
            let has_column = for_columns && matches!(binding.memory, Memory::Variable(_));
            compiler = match self.works_in_place() && !has_column {
                // SAFETY: The header requires that the memory lasts as long as it is evaluated.
                true => compiler.bind(&binding.name, unsafe { binding.symbol() }),
                false => compiler.input(&binding.name, binding.ty()),
            };
        }
        let program = compiler.compile(source)?;
        let mut copied = Vec::new();
        // The inputs that are left are in the order of the bindings.
        let mut bindings = self.bindings.iter();
        for name in program.inputs() {
            let binding = bindings.find(|binding| binding.name == name).cloned();
            let input = program.input(name)?;
            copied.extend(binding.map(|binding| Copied { binding, input }));
        }
        Ok((program, copied))
    }
}

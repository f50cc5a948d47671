//! The host's values for a script's own definitions, and warnings of inputs that have no effect.

use std::sync::Arc;

use super::{Compiler, Error, Message, Value};
use crate::diagnostic::Diagnostic;
use crate::lang::interface::FrontEnd;
use crate::lang::parameter::Literal;
use crate::source::{SourceFile, SourceMap, Span};

#[derive(Clone, Default)]
pub struct Parameters {
    values: Vec<(String, Value)>,
    expected_inputs: Vec<String>,
}

impl Compiler {
    /// Replaces the initial value in the script's first top-level definition of `name`, as if the
    /// script had been written so. Compiling fails if there is no such definition.
    ///
    /// ```
    /// use jitc::{Compiler, Language};
    ///
    /// let compiler = Compiler::new(Language::ExprTk).initial_value("n", 5);
    /// let program = compiler.compile("const var n := 2; var v[n] := [3]; sum(v)")?;
    /// assert_eq!(program.instance().evaluate(&[])?, 15.0);
    /// # Ok::<(), jitc::Error>(())
    /// ```
    pub fn initial_value(mut self, name: &str, value: impl Into<Value>) -> Self {
        self.parameters.values.push((name.to_owned(), value.into()));
        self
    }

    /// Asks for a warning if a script never reads the input `name`, or hides it by a definition.
    pub fn expect_use(mut self, name: &str) -> Self {
        self.parameters.expected_inputs.push(name.to_owned());
        self
    }
}

impl Parameters {
    /// The file with the host's initial values in it.
    pub fn apply(
        &self,
        mut file: Arc<SourceFile>,
        front_end: &dyn FrontEnd,
        sources: &mut SourceMap,
    ) -> Result<Arc<SourceFile>, Error> {
        for (name, value) in &self.values {
            let Some(definition) = front_end.definition(&file, name) else {
                let text = format!("{} has no top-level definition of `{name}`", file.name);
                return Err(Error::usage(text));
            };
            let text = literal(value).and_then(|value| definition.replace(&file.text, &value));
            let unspeakable = || format!("the language has no literal for the value of `{name}`");
            let text = text.ok_or_else(|| Error::usage(unspeakable()))?;
            let changed = sources.add(&file.name, file.origin.clone(), text);
            file = changed.map_err(Error::usage)?;
        }
        Ok(file)
    }

    /// A warning for each expected input that has no effect. `used` are the file's free variables.
    pub fn warnings(
        &self,
        file: &SourceFile,
        used: &[String],
        front_end: &dyn FrontEnd,
        sources: &SourceMap,
    ) -> Vec<Message> {
        let mut warnings = Vec::new();
        for name in &self.expected_inputs {
            let is_used = used.contains(name);
            // Where a definition assigns to the input, that counts as a use.
            let hiding = front_end.definition(file, name).filter(|definition| {
                let before = &file.text[..definition.name.start];
                let value = &file.text[definition.value.clone()];
                !is_used || !mentions(before, name) && !mentions(value, name)
            });
            if let Some(definition) = hiding {
                let text = format!("this definition hides the input `{name}`");
                let help = format!("`--set {name}=...` replaces the value here");
                let warning = Diagnostic::warning(file.span(definition.name), text);
                warnings.push(warning.with_help(help));
            } else if !is_used {
                let text = format!("the script never reads the input `{name}`");
                let warning = Diagnostic::warning(Span::NONE, text);
                let others = words(&file.text).filter(|word| word != name);
                warnings.push(warning.with_suggestion(name, others));
            }
        }
        Message::all(warnings, sources)
    }
}

fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|character: char| character != '_' && !character.is_alphanumeric())
}

fn mentions(text: &str, name: &str) -> bool {
    words(text).any(|word| word == name)
}

fn literal(value: &Value) -> Option<Literal> {
    let digits = |value: &Value| Some(value.to_big()?.to_string());
    Some(match value {
        Value::Bool(value) => Literal::Bool(*value),
        Value::Int(_) | Value::BigInt(_) => Literal::Integer(digits(value)?),
        Value::Rational(parts) => Literal::Fraction(digits(&parts[0])?, digits(&parts[1])?),
        Value::Float(value) => Literal::Float(*value),
        Value::Text(text) => Literal::Text(text.clone()),
        Value::List(entries) => Literal::List(entries.iter().map(literal).collect::<Option<_>>()?),
        Value::Nothing | Value::Complex(..) | Value::Tuple(_) | Value::Function => return None,
    })
}

//! A script with its language and its data.

use jitc::{Compiler, Error, Instance, Language, Program};

use super::failure::{Failure, Outcome};
use super::inputs::Inputs;
use super::options::Checking;
use super::report::Reporter;
use super::script::Script;

pub struct Job {
    pub language: Language,
    script: Script,
    inputs: Inputs,
    /// Whether neither `--lang` nor an extension named the language.
    is_guess: bool,
}

impl Job {
    pub fn new(script: Script, checking: &Checking, reporter: Reporter) -> Outcome<Job> {
        let language = checking.language(Some(script.path()));
        Ok(Job {
            language,
            inputs: checking.data.read(Some(&script), language, reporter)?,
            is_guess: checking.lang.is_none() && Language::from_path(script.path()).is_none(),
            script,
        })
    }

    pub fn compile(&self, compiler: Compiler) -> Outcome<Program> {
        match self.inputs.compile(&self.script, compiler) {
            Err(Failure::Library(error)) if let Some(note) = self.note_on_language(&error) => {
                Err(Failure::Noted(error, note))
            }
            outcome => outcome,
        }
    }

    /// A script that was taken for axis may be in another language.
    fn note_on_language(&self, error: &Error) -> Option<String> {
        if !self.is_guess || error.kind() != jitc::ErrorKind::Rejected {
            return None;
        }
        let accepts = |&language: &Language| {
            let compiler = Compiler::new(language).engine(jitc::Engine::Interpreter);
            self.script.compile(&self.inputs.declare(compiler)).is_ok()
        };
        let others = [Language::MathJson, Language::ExprTk, Language::Azoth];
        match others.into_iter().find(accepts) {
            Some(other) => Some(format!(
                "this was read as axis; try `--lang {}`",
                other.name()
            )),
            None if self.script.path().is_file() => {
                Some("this was read as axis; `--lang` picks another language".to_owned())
            }
            None => None,
        }
    }

    pub fn instance(&self, program: &Program) -> Result<Instance, Error> {
        self.inputs.instance(program)
    }
}

//! Finds and reads included files.

use std::path::{Path, PathBuf};

use super::Script;
use crate::diagnostic::Diagnostic;
use crate::lang::axis::scope::Realm;
use crate::lang::axis::tree::Action;
use crate::source::{Origin, SourceFile, Span};
use crate::stack::recurse;

impl Script<'_, '_> {
    /// Whether the host allows files; if not, this reports it.
    pub(super) fn may_use_files(&mut self, span: Span) -> bool {
        let allowed = self.cx.environment.allow_files;
        if !allowed {
            self.cx.diagnostics.report(Diagnostic::error(
                span,
                "this script is not allowed to use files",
            ));
        }
        allowed
    }

    pub(super) fn include(
        &mut self,
        name: &str,
        again: bool,
        from: &SourceFile,
        realm: Realm,
        span: Span,
    ) {
        let found = self
            .cx
            .environment
            .allow_files
            .then(|| self.find(name, from, realm))
            .flatten();
        // The prelude is in scope already.
        if found.is_none() && (matches!(name, "basic" | "basic.at") || !self.may_use_files(span)) {
            return;
        }
        let read = found
            .ok_or_else(|| self.not_found(name, span))
            .and_then(|(path, realm)| {
                self.read_included(&path, again, realm)
                    .map_err(|message| Box::new(Diagnostic::error(span, message)))
            });
        if let Err(error) = read {
            self.cx.diagnostics.report(*error);
            self.abandoned = true;
        }
    }

    fn not_found(&self, name: &str, span: Span) -> Box<Diagnostic> {
        let error = Diagnostic::error(span, format!("cannot find the file `{name}` to include"));
        let folders = self
            .cx
            .environment
            .search_path
            .iter()
            .map(|folder| folder.display().to_string());
        Box::new(match folders.collect::<Vec<_>>().join(", ").as_str() {
            "" => error.with_help("a file that is not beside this one needs `--path FOLDER`"),
            folders => error.with_note(format!("it is neither beside this file nor in {folders}")),
        })
    }

    /// Looks beside the including file, and then along the search path. What lies in a folder of
    /// that path belongs to a library.
    fn find(&self, name: &str, from: &SourceFile, realm: Realm) -> Option<(PathBuf, Realm)> {
        let search_path = &self.cx.environment.search_path;
        let beside = match &from.origin {
            Origin::Path(path) => path.parent().unwrap_or(Path::new("")),
            Origin::Text | Origin::BuiltIn => Path::new(""),
        };
        let within = |folder: &Path| {
            [name.to_owned(), format!("{name}.at")]
                .map(|name| folder.join(name))
                .into_iter()
                .find(|path| path.is_file())
        };
        let Some(path) = within(beside) else {
            return search_path
                .iter()
                .find_map(|folder| within(folder))
                .map(|path| (path, Realm::Library));
        };
        let is_same = |other: PathBuf| other.canonicalize().ok() == path.canonicalize().ok();
        let in_library = realm == Realm::Library
            || search_path
                .iter()
                .filter_map(|folder| within(folder))
                .any(is_same);
        Some((
            path,
            if in_library {
                Realm::Library
            } else {
                Realm::Program
            },
        ))
    }

    /// The error is a message.
    fn read_included(&mut self, path: &Path, again: bool, realm: Realm) -> Result<(), String> {
        let identity = path.canonicalize().unwrap_or_else(|_| path.to_owned());
        if again && self.including.contains(&identity) {
            return Err(format!("{} includes itself without end", path.display()));
        }
        // Until its last step has run, a file does not count as included.
        if !again
            && (self.world.scope.has_included(&identity) || self.including.contains(&identity))
        {
            return Ok(());
        }
        let file = self.cx.sources.load(path)?;
        let replies = self.replies();
        let reply = |text: &str| {
            replies.then(|| vec![Action::Reply(format!("{text} file '{}'.", file.name))])
        };
        self.steps.extend(reply("Starting to read from"));
        self.including.push(identity.clone());
        recurse(|| self.read(&file, realm));
        self.including.pop();
        self.world.scope.step = self.steps.len();
        self.world.scope.include(identity);
        self.steps.extend(reply("Completely read"));
        Ok(())
    }
}

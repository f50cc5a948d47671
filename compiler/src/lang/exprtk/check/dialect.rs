//! Holds a text to the part of the language that its host allows.

use super::Checker;
use crate::diagnostic::{Diagnostic, Diagnostics};
use crate::lang::exprtk::syntax::Token;
use crate::lang::exprtk::tree::NodeId;
use crate::lang::host::Dialect;
use crate::lang::kit::{Parse, Parsed, Spanned};
use crate::source::{SourceFile, Span};

pub fn restrict(
    tokens: &mut [Spanned<Token>],
    file: &SourceFile,
    dialect: &Dialect,
    diagnostics: &mut Diagnostics,
) {
    if !dialect.is_case_sensitive && dialect.disabled.is_empty() {
        return;
    }
    for token in tokens {
        let text = &file.text[file.range(token.span)];
        let is_word = text.bytes().all(|byte| byte.is_ascii_alphabetic());
        if dialect.is_case_sensitive
            && is_word
            && text.bytes().any(|byte| byte.is_ascii_uppercase())
        {
            token.kind = Token::Name;
        }
        let is_disabled = dialect
            .disabled
            .iter()
            .any(|word| word.eq_ignore_ascii_case(text));
        if is_disabled && !matches!(token.kind, Token::Name | Token::End) {
            let message = format!("`{text}` is not allowed here");
            diagnostics.report(
                Diagnostic::error(token.span, message).with_note("the host has disabled it"),
            );
        }
    }
}

impl Checker<'_, '_> {
    /// Reads an expression or an operand, which is one level of recursion.
    pub(super) fn deeper(
        &mut self,
        read: impl FnOnce(&mut Self) -> Parsed<NodeId>,
    ) -> Parsed<NodeId> {
        if let Some(limit) = self.context.environment.dialect.deepest_recursion
            && self.recursion >= limit
        {
            return Err(too_deep(self.span(), "the parser's recursion", limit).into());
        }
        self.recursion += 1;
        let node = read(self);
        self.recursion -= 1;
        node
    }

    /// The node of the operator at `sign`, unless that nests too deeply.
    pub(super) fn within_depth(&mut self, node: NodeId, sign: Span) -> Parsed<NodeId> {
        match self.context.environment.dialect.deepest_operation {
            Some(limit) if self.tree[node].depth as usize > limit => {
                Err(too_deep(sign, "the depth of an operation", limit).into())
            }
            _ => Ok(node),
        }
    }
}

fn too_deep(span: Span, what: &str, limit: usize) -> Diagnostic {
    Diagnostic::error(span, "this is nested too deeply")
        .with_note(format!("the host limits {what} to {limit} levels"))
}

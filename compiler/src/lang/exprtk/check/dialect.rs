//! Holds a text's tokens to the part of the language that its host allows.

use crate::diagnostic::{Common, Diagnostic, Diagnostics};
use crate::lang::exprtk::syntax::Token;
use crate::lang::host::Dialect;
use crate::lang::kit::Spanned;
use crate::source::SourceFile;

pub fn restrict(
    tokens: &mut [Spanned<Token>],
    file: &SourceFile,
    dialect: &Dialect,
    diagnostics: &mut Diagnostics,
) {
    if !dialect.is_case_sensitive && dialect.disabled.is_empty() && dialect.most_nesting.is_none() {
        return;
    }
    let mut depth = 0;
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
        depth += token.kind.nesting();
        if let Some(limit) = dialect.most_nesting
            && token.kind.nesting() > 0
            && usize::try_from(depth - 1) == Ok(limit)
        {
            diagnostics.report(Common::TooDeep { limit }.at(token.span));
        }
    }
}

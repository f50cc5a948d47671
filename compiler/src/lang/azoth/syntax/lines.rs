//! Where a command at a prompt ends.

use super::expression::only_continues_expression;
use super::token::Kind;
use super::{parse, tokenise};
use crate::diagnostic::Diagnostics;
use crate::lang::interface::{LineScanner, Mode};
use crate::source::SourceFile;

/// Only the parser knows whether a command is whole. It is asked when the tokens leave a doubt:
/// outside every bracket and comment, and not straight after an operator.
#[derive(Default)]
pub struct Lines {
    text: String,
    open_brackets: isize,
    in_comment: bool,
    needs_operand: bool,
}

impl LineScanner for Lines {
    fn needs_more(&mut self, lines: &str) -> bool {
        self.text.extend([lines, "\n"]);
        let reopened = if self.in_comment { "/*" } else { "" };
        let file = SourceFile::detached([reopened, lines].concat());
        self.in_comment = false;
        for token in tokenise(&file, &mut Diagnostics::default()).tokens {
            match token.kind {
                Kind::End => break,
                // An unclosed string stays wrong on any further line, but a comment does not.
                Kind::Invalid => {
                    self.in_comment = &file.text[file.range(token.span)] == "/*";
                    return self.in_comment;
                }
                // These are operators too, but may end a range or a type.
                Kind::Range | Kind::RangeAbove | Kind::Coalesce => self.needs_operand = false,
                Kind::Plus | Kind::Minus | Kind::Else => self.needs_operand = true,
                kind => self.needs_operand = only_continues_expression(kind),
            }
            self.open_brackets += token.kind.nesting();
        }
        self.open_brackets > 0 || self.needs_operand || self.fails_at_end()
    }
}

impl Lines {
    fn fails_at_end(&self) -> bool {
        let file = SourceFile::detached(self.text.clone());
        let lexed = tokenise(&file, &mut Diagnostics::default());
        let mut diagnostics = Diagnostics::default();
        parse(&file, &lexed, Mode::Interactive, &mut diagnostics);
        let end = lexed.tokens.last().map(|end| end.span);
        diagnostics.into_vec().first().map(|error| error.span) == end
    }
}

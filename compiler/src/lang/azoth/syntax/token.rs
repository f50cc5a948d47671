//! Azoth's tokens, and the words that stand for what jitc does not run.

use cranelift_entity::{PrimaryMap, entity_impl};
use dashu_int::IBig;

use crate::diagnostic::Diagnostic;
use crate::lang::kit::{Spanned, Terminal, token_kinds};
use crate::source::Span;

crate::typed::index! {
    TextId "text";
    IntegerId "integer";
}

/// The tokens of a file, of which the last is [`Kind::End`], and the values that they refer to.
#[derive(Default)]
pub struct Tokens {
    pub tokens: Vec<Spanned<Kind>>,
    pub texts: PrimaryMap<TextId, Box<str>>,
    pub integers: PrimaryMap<IntegerId, IBig>,
}

token_kinds! {
    others {
        Name(TextId),
        Integer(IntegerId),
        Float(f64),
        /// A string is `StringStart`, then texts and holes in any order, then `StringEnd`.
        StringStart,
        Text(TextId),
        HoleStart,
        HoleEnd,
        StringEnd,
        Invalid,
        End,
    }
    keywords {
        And "and" As "as" Break "break" Const "const" Else "else" False "false" Fn "fn"
        Foreach "foreach" If "if" Iff "iff" Freeze "freeze" Move "move" Implies "implies" In "in" Iso "iso" Let "let"
        Loop "loop" Match "match" Mut "mut" Next "next" None "none" Not "not" Or "or"
        Public "public" Published "published" Return "return" True "true" Var "var" When "when" While "while"
        Xor "xor" Underscore "_" AsAborting "as!" AsOptional "as?"
        // These are only ever refused.
        Abstract "abstract" Continue "continue" Do "do" Float16 "float16" For "for" Import "import"
        Namespace "namespace" Null "null" Switch "switch" Throw "throw" Trait "trait" Unsafe "unsafe"
    }
    marks {
        // Each comes before the shorter ones that it starts with.
        Open "(" Close ")" OpenBrace "{" CloseBrace "}" OpenSquare "[" CloseSquare "]" OpenList "#[" OpenTuple "#(" OpenSet "#{"
        Semicolon ";" Comma "," Colon ":" RangeBetween "<..<" RangeAbove "<.." RangeBelow "..<" Range ".." Dot "."
        NotEqual "=/=" Equal "==" Gives "=>" Assign "=" AtMost "<=" Less "<" AtLeast ">=" Greater ">"
        PlusAssign "+=" Plus "+" Arrow "->" MinusAssign "-=" Minus "-" StarAssign "*=" Star "*"
        SlashAssign "/=" Slash "/" PercentAssign "%=" Percent "%" Caret "^"
        CoalesceAssign "??=" Coalesce "??" QuestionDot "?." Question "?"
        BarBar "||" Bar "|" NotIdentical "@=/=" Identical "@==" At "@" BangEqual "!=" Bang "!" AndAnd "&&"
    }
}

/// Words that are names here, and may be escaped all the same. Each has a meaning in some places,
/// or is one that Azoth's reference keeps for features outside the subset.
const ESCAPABLE: &str = "Any Metatype Self Tuple Type async await base cast checked class const_cast \
    copy decimal default defer delete drop dynamic_cast ensures enum explicit extend extension \
    external fallthrough fixed from get guard hides id implicit init internal invariant is lent may \
    new no operator otherwise overrides package params partial private protected real \
    reinterpret_cast repeat replace requires safe select self set size_of sizeof struct symmetric \
    then throws transmute try type ufixed unchecked uninitialized unless using value where with yield";

/// Whether a `\` may stand before `word`, which is not the name of a type.
pub fn is_escapable(word: &str) -> bool {
    Kind::keyword(word).is_some() || ESCAPABLE.split(' ').any(|own| own == word)
}

/// The words that the subset uses.
pub fn keywords<'a>() -> impl Iterator<Item = &'a str> {
    let is_refused = |kind: Kind| kind.refusal(Span::NONE).is_some();
    let used = KEYWORDS
        .iter()
        .filter(move |word| !Kind::keyword(word).is_some_and(is_refused));
    used.copied().chain(["is"])
}

/// The error for a feature of Azoth that jitc does not run.
pub fn unsupported(span: Span, feature: &str) -> Diagnostic {
    let message = format!("{feature} is outside the subset of Azoth that jitc runs");
    Diagnostic::error(span, message)
}

/// The feature outside the subset that an ordinary name introduces, where it cannot be a name.
pub fn feature_of_name(name: &str) -> Option<&'static str> {
    Some(match name {
        "async" => "`async` code",
        "await" => "`await` in async code",
        "throws" => "a `throws` clause",
        "try" => "`try`",
        "using" => "an import with `using`",
        "with" => "a `with` block",
        _ => return None,
    })
}

impl Kind {
    /// The error for a token that no program of the subset has.
    pub fn refusal(self, span: Span) -> Option<Diagnostic> {
        let reserved = |replacement: &str| {
            let message = format!(
                "`{}` is reserved, and has no meaning in Azoth",
                self.spelling()
            );
            Diagnostic::error(span, message).with_help(format!("write `{replacement}`"))
        };
        Some(match self {
            Kind::Do => reserved("loop { ...; if not condition => break; }"),
            Kind::For => reserved("foreach x in items { ... }"),
            Kind::Continue => reserved("next"),
            Kind::Switch => reserved("match"),
            Kind::Null => reserved("none"),
            Kind::BangEqual => reserved("=/="),
            Kind::Bang => reserved("not"),
            Kind::AndAnd => reserved("and"),
            Kind::BarBar => reserved("or"),
            Kind::Trait => unsupported(span, "a `trait` declaration"),
            Kind::Namespace => unsupported(span, "a `namespace` declaration"),
            Kind::Import => unsupported(span, "an `import` directive"),
            Kind::Abstract => unsupported(span, "an `abstract` class or member"),
            Kind::Unsafe => unsupported(span, "`unsafe` code with pointers"),
            Kind::Throw | Kind::Float16 => unsupported(span, &format!("`{}`", self.spelling())),
            Kind::QuestionDot => unsupported(span, "conditional access with `?.`"),
            Kind::At => unsupported(span, "a pointer"),
            Kind::OpenTuple => unsupported(span, "a tuple"),
            Kind::OpenSet => unsupported(span, "a set"),
            _ => return None,
        })
    }

    /// 1 for an opening bracket, -1 for a closing one, and otherwise 0.
    pub fn nesting(self) -> isize {
        match self {
            Kind::Open | Kind::OpenSquare | Kind::OpenBrace => 1,
            Kind::OpenList | Kind::OpenTuple | Kind::OpenSet => 1,
            Kind::Close | Kind::CloseSquare | Kind::CloseBrace => -1,
            _ => 0,
        }
    }
}

impl Terminal for Kind {
    const END: Kind = Kind::End;
    const INVALID: Kind = Kind::Invalid;

    fn spelling(self) -> &'static str {
        self.fixed_spelling()
    }

    fn noun(self) -> Option<&'static str> {
        match self {
            Kind::Integer(_) | Kind::Float(_) => Some("a number"),
            Kind::StringStart | Kind::Text(_) | Kind::HoleStart => Some("a string"),
            Kind::HoleEnd | Kind::StringEnd => Some("the end of the interpolation"),
            Kind::End => Some("the end of the text"),
            _ => None,
        }
    }
}

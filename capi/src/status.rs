//! Failures as C sees them: a status, and messages that the thread can ask for.

use std::cell::RefCell;
use std::ffi::{CString, c_char, c_int};
use std::panic::{AssertUnwindSafe, catch_unwind};

use jitc::{Error, ErrorKind, Message};

/// `jitc_status`
#[derive(Clone, Copy)]
#[repr(C)]
pub enum Status {
    Ok,
    Rejected,
    Usage,
    Runtime,
    Recursion,
    Memory,
    Timeout,
    Cancelled,
    Output,
    Host,
    Internal,
    Codegen,
}

pub type Outcome<T = ()> = Result<T, Failure>;

pub enum Failure {
    Library(Error),
    Other(Status, String),
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Failure::Library(error)
    }
}

impl Failure {
    pub fn usage(text: impl Into<String>) -> Self {
        Failure::Other(Status::Usage, text.into())
    }

    #[cold]
    fn record(self) -> Status {
        match self {
            Failure::Library(error) => {
                record(error.messages());
                status_of(error.kind())
            }
            Failure::Other(status, text) => {
                keep(
                    &format!("error: {text}"),
                    vec![Kept::new(&text, None, false)],
                );
                status
            }
        }
    }
}

fn status_of(kind: ErrorKind) -> Status {
    match kind {
        ErrorKind::Rejected => Status::Rejected,
        ErrorKind::Usage => Status::Usage,
        ErrorKind::Recursion => Status::Recursion,
        ErrorKind::Memory => Status::Memory,
        ErrorKind::Timeout => Status::Timeout,
        ErrorKind::Cancelled => Status::Cancelled,
        ErrorKind::Output(_) => Status::Output,
        ErrorKind::Host => Status::Host,
        ErrorKind::Codegen => Status::Codegen,
        _ => Status::Runtime,
    }
}

/// Does the work of one C function. No panic leaves it.
#[inline]
pub fn guard(work: impl FnOnce() -> Outcome) -> Status {
    let finish = || work().map_or_else(Failure::record, |()| Status::Ok);
    catch_unwind(AssertUnwindSafe(finish)).unwrap_or_else(|_| {
        Failure::Other(Status::Internal, "jitc met a bug of its own".to_owned()).record()
    })
}

/// `jitc_message`
#[repr(C)]
pub struct CMessage {
    text: *const c_char,
    line: usize,
    column: usize,
    offset: usize,
    length: usize,
    is_warning: c_int,
}

/// A message, with the text that it points into.
struct Kept {
    message: CMessage,
    _text: CString,
}

impl Kept {
    fn new(text: &str, position: Option<jitc::Position>, is_warning: bool) -> Kept {
        let text = c_string(text);
        let (line, column, bytes) =
            position.map_or((0, 0, 0..0), |at| (at.line, at.column, at.bytes));
        let offset = bytes.start;
        let length = bytes.len();
        let is_warning = is_warning.into();
        Kept {
            message: CMessage {
                text: text.as_ptr(),
                line,
                column,
                offset,
                length,
                is_warning,
            },
            _text: text,
        }
    }
}

thread_local! {
    /// The messages as one text, and one by one.
    static LAST: RefCell<(CString, Vec<Kept>)> = RefCell::default();
}

fn c_string(text: &str) -> CString {
    CString::new(text.replace('\0', "\u{fffd}")).unwrap_or_default()
}

pub fn record(messages: &[Message]) {
    let kept =
        |message: &Message| Kept::new(message.text(), message.position(), message.is_warning());
    let rendered: Vec<String> = messages.iter().map(Message::to_string).collect();
    keep(&rendered.join("\n\n"), messages.iter().map(kept).collect());
}

/// A thread that is ending may have lost its storage already, and then keeps no message.
fn keep(rendered: &str, messages: Vec<Kept>) {
    _ = LAST.try_with(|last| last.replace((c_string(rendered), messages)));
}

#[unsafe(no_mangle)]
extern "C" fn jitc_get_message(index: usize) -> *const CMessage {
    let message = LAST.try_with(|last| {
        last.borrow()
            .1
            .get(index)
            .map(|kept| &raw const kept.message)
    });
    message.ok().flatten().unwrap_or_default()
}

#[unsafe(no_mangle)]
extern "C" fn jitc_error() -> *const c_char {
    LAST.try_with(|last| last.borrow().0.as_ptr())
        .unwrap_or(c"".as_ptr())
}

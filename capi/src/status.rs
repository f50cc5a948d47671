//! Failures as C sees them: a status, and messages that the thread can ask for.

use std::cell::RefCell;
use std::ffi::{CString, c_char, c_int};
use std::mem::MaybeUninit;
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
                _ = LAST.try_with(|last| last.borrow_mut().bad_index = error.bad_index());
                status_of(error.kind())
            }
            Failure::Other(status, text) => {
                keep(
                    &format!("error: {text}"),
                    vec![Kept::new(&text, "", None, false)],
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
    marked: CString,
}

impl Kept {
    fn new(text: &str, marked: &str, position: Option<jitc::Position>, is_warning: bool) -> Kept {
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
            marked: c_string(marked),
        }
    }
}

/// What the latest failure or compilation had to say.
#[derive(Default)]
struct Report {
    rendered: CString,
    messages: Vec<Kept>,
    bad_index: Option<(i64, usize)>,
}

thread_local! {
    static LAST: RefCell<Report> = RefCell::default();
}

fn c_string(text: &str) -> CString {
    CString::new(text.replace('\0', "\u{fffd}")).unwrap_or_default()
}

pub fn record(messages: &[Message]) {
    let kept = |message: &Message| {
        Kept::new(
            message.text(),
            message.marked(),
            message.position(),
            message.is_warning(),
        )
    };
    let rendered: Vec<String> = messages.iter().map(Message::to_string).collect();
    keep(&rendered.join("\n\n"), messages.iter().map(kept).collect());
}

/// A thread that is ending may have lost its storage already, and then keeps no message.
fn keep(rendered: &str, messages: Vec<Kept>) {
    let report = Report {
        rendered: c_string(rendered),
        messages,
        bad_index: None,
    };
    _ = LAST.try_with(|last| last.replace(report));
}

#[unsafe(no_mangle)]
extern "C" fn jitc_get_message(index: usize) -> *const CMessage {
    let message = LAST.try_with(|last| {
        last.borrow()
            .messages
            .get(index)
            .map(|kept| &raw const kept.message)
    });
    message.ok().flatten().unwrap_or_default()
}

#[unsafe(no_mangle)]
extern "C" fn jitc_error() -> *const c_char {
    LAST.try_with(|last| last.borrow().rendered.as_ptr())
        .unwrap_or(c"".as_ptr())
}

#[unsafe(no_mangle)]
extern "C" fn jitc_get_marked(index: usize) -> *const c_char {
    let marked = LAST.try_with(|last| Some(last.borrow().messages.get(index)?.marked.as_ptr()));
    marked.ok().flatten().unwrap_or(c"".as_ptr())
}

#[unsafe(no_mangle)]
extern "C" fn jitc_get_bad_index(
    index: Option<&mut MaybeUninit<isize>>,
    length: Option<&mut MaybeUninit<usize>>,
) -> c_int {
    let found = LAST.try_with(|last| last.borrow().bad_index).ok().flatten();
    let (Some(found), Some(index), Some(length)) = (found, index, length) else {
        return 0;
    };
    index.write(found.0 as isize);
    length.write(found.1);
    1
}

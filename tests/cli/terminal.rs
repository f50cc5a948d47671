//! Runs `jitc` on a pseudo-terminal, and types at it.

use std::io::{Read, Write};
use std::process::Child;
use std::sync::Arc;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::time::Duration;

use pty_process::blocking::{Command, Pty};

/// Only a test that is about to fail waits this long.
const PATIENCE: Duration = Duration::from_secs(60);

pub struct Terminal {
    pty: Arc<Pty>,
    child: Child,
    shown: Receiver<Vec<u8>>,
    /// What has been shown since the last match.
    unread: String,
    _state: tempfile::TempDir,
}

impl Terminal {
    pub fn start(args: &[&str], environment: &[(&str, &str)]) -> Terminal {
        let (pty, pts) = pty_process::blocking::open().unwrap();
        let state = tempfile::tempdir().unwrap();
        pty.resize(pty_process::Size::new(24, 120)).unwrap();
        let command = Command::new(crate::JITC)
            .args(args)
            .env_remove("NO_COLOR")
            .env("TERM", "xterm");
        let command = command
            .env("XDG_STATE_HOME", state.path())
            .envs(environment.iter().copied());
        let child = command.spawn(pts).unwrap();
        let pty = Arc::new(pty);
        let (sender, shown) = mpsc::channel();
        let reader = pty.clone();
        std::thread::spawn(move || {
            let mut buffer = [0; 4096];
            while let Ok(count @ 1..) = (&*reader).read(&mut buffer) {
                _ = sender.send(buffer[..count].to_vec());
            }
        });
        Terminal {
            pty,
            child,
            shown,
            unread: String::new(),
            _state: state,
        }
    }

    pub fn press(&mut self, keys: &str) -> &mut Self {
        (&*self.pty).write_all(keys.as_bytes()).unwrap();
        self
    }

    /// Waits until `text` is shown, and passes over all up to its end.
    #[track_caller]
    pub fn expect(&mut self, text: &str) -> &mut Self {
        loop {
            if let Some(start) = self.unread.find(text) {
                self.unread.drain(..start + text.len());
                return self;
            }
            assert!(
                self.read(),
                "jitc ended before it showed {text:?}: {:?}",
                self.unread
            );
        }
    }

    /// Waits for the end, and gives the exit status with all that was shown since the last match.
    pub fn finish(&mut self) -> (i32, String) {
        while self.read() {}
        (
            self.child
                .wait()
                .unwrap()
                .code()
                .expect("a signal ended jitc"),
            std::mem::take(&mut self.unread),
        )
    }

    /// Whether there was any more to read.
    #[track_caller]
    fn read(&mut self) -> bool {
        match self.shown.recv_timeout(PATIENCE) {
            Ok(bytes) => self.unread.push_str(&String::from_utf8_lossy(&bytes)),
            Err(RecvTimeoutError::Disconnected) => return false,
            Err(RecvTimeoutError::Timeout) => panic!("jitc is silent after {:?}", self.unread),
        }
        true
    }
}

impl Drop for Terminal {
    fn drop(&mut self) {
        _ = self.child.kill();
        _ = self.child.wait();
    }
}

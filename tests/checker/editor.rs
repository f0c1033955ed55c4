//! Working under the TLA+ extension of VS Code: the messages that it reads, the setup, and the Java that it calls.

mod messages;
#[cfg(unix)]
mod workspace;

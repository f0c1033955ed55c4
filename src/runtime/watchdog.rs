//! Holds work to the limits on time and memory, and to Ctrl-C.
//!
//! The work runs on a thread of its own while the caller's thread watches. At a limit it raises the
//! work's stop flag and waits a moment, so that solvers in other processes are ended. Work that does
//! not stop is left behind: the answer does not wait for it.

use std::any::Any;
use std::num::NonZero;
use std::panic::{self, AssertUnwindSafe};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::{Duration, Instant};

use tlasym_tla::stack;

use crate::api::{Error, ErrorKind, Options};
use crate::runtime::memory::{self, MEGABYTE};
use crate::runtime::{Context, Halt, Printer};

/// How often the limits are looked at.
const POLL: Duration = Duration::from_millis(10);

/// How long stopped work has to end.
const GRACE: Duration = Duration::from_millis(500);

/// Is told, at every poll, the time since the start and how far the work is.
pub(crate) type Observer = Box<dyn Fn(Duration, &str)>;

/// The limits of one command. Its clock starts when it is made, and runs through every phase.
pub(crate) struct Watchdog {
    started: Instant,
    timeout: Option<Duration>,
    memory: usize,
    workers: usize,
    interrupt: Arc<AtomicBool>,
    observer: Option<Observer>,
    printer: Option<Printer>,
}

impl Watchdog {
    pub fn new(options: &Options) -> Self {
        let cores = || thread::available_parallelism().map_or(1, NonZero::get);
        Self {
            started: Instant::now(),
            timeout: options.timeout,
            memory: options.memory_mb.map_or_else(memory::default_limit, |mb| mb.saturating_mul(MEGABYTE)),
            workers: options.workers.unwrap_or_else(cores).max(1),
            interrupt: options.interrupt.clone(),
            observer: None,
            printer: None,
        }
    }

    /// Has progress shown by `observer`.
    pub fn observed_by(self, observer: Observer) -> Self {
        Self { observer: Some(observer), ..self }
    }

    /// Has what the spec prints shown by `printer`.
    pub fn printing_to(self, printer: Option<Printer>) -> Self {
        Self { printer, ..self }
    }

    /// Leaves later work a single thread.
    pub fn use_one_core(&mut self) {
        self.workers = 1;
    }

    /// The time since the start.
    pub fn elapsed(&self) -> Duration {
        self.started.elapsed()
    }

    /// Fresh surroundings for work within these limits.
    pub fn context(&self) -> Context {
        let mut context = Context::default();
        // An eighth is left for what no engine counts, such as the spec and the stacks.
        context.memory = self.memory / 8 * 7;
        context.workers = self.workers;
        context.shortest = true;
        context.deadline = self.timeout.and_then(|timeout| self.started.checked_add(timeout));
        context.printer = self.printer.clone();
        context
    }

    /// Runs `work` until it ends or a limit is reached. A limit is an error of kind `Limit` that says
    /// how far the work got; a panic is one of kind `Internal`.
    pub fn run<T: Send + 'static>(
        &self,
        context: &Context,
        work: impl FnOnce(&Context) -> Result<T, Error> + Send + 'static,
    ) -> Result<T, Error> {
        let (sender, receiver) = mpsc::channel();
        let inner = context.clone();
        spawn("work", move || work(&inner), move |result| drop(sender.send(result)))?;
        let progress = || context.with_messages(|messages| messages.progress.clone());
        let result = loop {
            match receiver.recv_timeout(POLL) {
                Ok(result) => break result,
                Err(RecvTimeoutError::Disconnected) => break Err(Error::internal("the work left no result")),
                Err(RecvTimeoutError::Timeout) => {}
            }
            if let Some(limit) = self.reached_limit() {
                context.stop.store(true, Ordering::Relaxed);
                // An error now is most likely a result of the stop, as when Ctrl-C also ends a solver.
                break match receiver.recv_timeout(GRACE) {
                    Ok(Ok(value)) => Ok(value),
                    _ => Err(Error::new(ErrorKind::Limit, limit)),
                };
            }
            if let Some(observer) = &self.observer {
                observer(self.elapsed(), &progress());
            }
        };
        result.map_err(|mut error| {
            let progress = progress();
            if error.kind == ErrorKind::Limit && !progress.is_empty() {
                error.message = format!("{}; so far: {progress}", error.message);
            }
            error
        })
    }

    fn reached_limit(&self) -> Option<String> {
        if self.interrupt.load(Ordering::Relaxed) {
            return Some("interrupted".to_owned());
        }
        if let Some(timeout) = self.timeout.filter(|timeout| self.elapsed() >= *timeout) {
            return Some(format!("the time limit of {} s was reached", timeout.as_secs_f64()));
        }
        let over = memory::resident().is_some_and(|bytes| bytes > self.memory);
        over.then(|| format!("the memory limit of {} MB was reached", self.memory / MEGABYTE))
    }
}

/// Runs `work` on a thread with a stack deep enough for the evaluator, and hands its result, or its
/// panic as an internal error, to `deliver`.
pub(crate) fn spawn<T, E: From<Halt>>(
    name: &str,
    work: impl FnOnce() -> Result<T, E> + Send + 'static,
    deliver: impl FnOnce(Result<T, E>) + Send + 'static,
) -> Result<(), Halt> {
    let body = move || {
        let result = panic::catch_unwind(AssertUnwindSafe(work));
        deliver(result.unwrap_or_else(|payload| Err(of_panic(payload.as_ref()).into())));
    };
    match stack::thread().name(name.to_owned()).spawn(body) {
        Ok(_) => Ok(()),
        Err(error) => Err(Halt::Declined(format!("the system gives no thread to work on: {error}"))),
    }
}

/// Runs `work` on this thread, and raises `inner`, its stop flag, at `deadline` or when `outer` is raised.
pub(crate) fn until<T>(
    deadline: Instant,
    outer: &AtomicBool,
    inner: &AtomicBool,
    work: impl FnOnce() -> Result<T, Halt>,
) -> Result<T, Halt> {
    thread::scope(|scope| {
        let (_running, ended) = mpsc::channel::<()>();
        let timer = thread::Builder::new().spawn_scoped(scope, move || {
            while ended.recv_timeout(POLL) == Err(RecvTimeoutError::Timeout) {
                inner.store(outer.load(Ordering::Relaxed) || Instant::now() > deadline, Ordering::Relaxed);
            }
        });
        timer.map_or(Err(Halt::OutOfMemory), |_| work())
    })
}

/// A caught panic as our own fault.
pub(crate) fn of_panic(payload: &(dyn Any + Send)) -> Halt {
    let text = payload
        .downcast_ref::<&str>()
        .copied()
        .or_else(|| payload.downcast_ref::<String>().map(String::as_str));
    Halt::Internal(format!("panic: {}", text.unwrap_or("no message")))
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Runs work that never looks at its stop flag.
    fn run_deaf_work(options: &Options) -> Error {
        let watchdog = Watchdog::new(options);
        let context = watchdog.context();
        context.progress("3 steps".to_owned());
        let (_keep, never) = mpsc::channel::<()>();
        watchdog.run(&context, move |_| Ok(never.recv())).unwrap_err()
    }

    #[test]
    fn work_that_cannot_be_stopped_is_left_behind() {
        let error = run_deaf_work(&Options { timeout: Some(Duration::ZERO), ..Options::default() });
        assert_eq!(error.kind, ErrorKind::Limit);
        assert_eq!(error.message, "the time limit of 0 s was reached; so far: 3 steps");
    }

    #[test]
    fn an_interrupt_ends_the_wait() {
        let error = run_deaf_work(&Options { interrupt: Arc::new(true.into()), ..Options::default() });
        assert_eq!(error.message, "interrupted; so far: 3 steps");
    }

    #[test]
    #[cfg(target_os = "linux")]
    fn the_memory_limit_ends_the_wait() {
        let error = run_deaf_work(&Options { memory_mb: Some(1), ..Options::default() });
        assert!(error.message.starts_with("the memory limit of 1 MB"), "{error}");
    }

    #[test]
    fn a_panic_is_an_internal_error() {
        let watchdog = Watchdog::new(&Options::default());
        let error = watchdog.run::<()>(&watchdog.context(), |_| panic!("a slip")).unwrap_err();
        assert_eq!((error.kind, error.message.as_str()), (ErrorKind::Internal, "panic: a slip"));
    }
}
